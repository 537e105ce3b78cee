"""The heat maps, and the figures of SNR against cost."""

from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np
from matplotlib.ticker import MaxNLocator

from ..sweeping.grid import Label
from ..sweeping.table import Sweep, cost_columns, pareto_front
from .canvas import COLOURS, Drawing, best_over, canvas, dots, name_ticks, short
from .curves import axis, best_places, line_keys

COST_FIGURES = ("cost-logic", "cost-dsp")

_COSTS = {
    "adder_bits": "adder bits",
    "dsp_blocks": "DSP blocks",
    "synth_logic": "logic cells after synthesis",
    "synth_dsp_blocks": "DSP blocks after synthesis",
}


def map_pairs(varied: Mapping[str, list[Label]]) -> list[tuple[str, str]]:
    """The keys of each heat map: all pairs of the three keys with the most values."""
    keys = sorted((key for key in varied if len(varied[key]) > 1), key=lambda key: -len(varied[key]))
    return list(combinations(keys[:3], 2))


def heat_map(table: Sweep, across: str, up: str) -> Drawing:
    """SNR by two keys."""
    caption = best_over(table, [across, up])
    drawing = Drawing(f"map-{across}-{up}", f"SNR by {across} and {up}", caption)
    columns, rows, best = axis(table, across), axis(table, up), best_places(table, [across, up])
    cells = np.array(
        [[table[best[x, y]]["snr_db"] if (x, y) in best else np.nan for x in columns] for y in rows]
    )
    if np.isnan(cells).any():
        drawing.caption += "Blank cells were not measured: the table gives the reasons."
    with canvas(drawing, across, up) as axes:
        image = axes.imshow(cells, origin="lower", aspect="auto", interpolation="none", cmap="viridis")
        axes.figure.colorbar(image, label="SNR (dB)").ax.grid(False)
        axes.grid(False)
        name_ticks(axes, "x", columns)
        name_ticks(axes, "y", rows)
        if len(columns) <= 20 and len(rows) <= 20:
            middle = (np.nanmin(cells) + np.nanmax(cells)) / 2
            for y, x in np.argwhere(np.isfinite(cells)):
                text = f"{cells[y, x]:.{int(len(columns) <= 10)}f}"
                ink = "black" if cells[y, x] > middle else "white"
                axes.text(x, y, text, ha="center", va="center", fontsize=8, color=ink)
    return drawing


def against_costs(table: Sweep) -> Iterator[Drawing]:
    """SNR against logic, and against DSP blocks, each with its Pareto front."""
    measured = [place for place, row in enumerate(table) if row["status"] == "ok"]
    families = [key for key in line_keys(table, "") if len(table.varied[key]) < len(COLOURS)][:1]
    groups: dict[str, list[int]] = {}
    for place in measured:
        name = "".join(f"{key} = {table[place][key]}" for key in families)
        groups.setdefault(name or "measured", []).append(place)
    for name, cost in zip(COST_FIGURES if measured else (), cost_columns(table), strict=False):
        caption = f"No point reaches a higher SNR than the front with as few {_COSTS[cost]}."
        drawing = Drawing(name, f"SNR against {_COSTS[cost]}", caption)
        with canvas(drawing, _COSTS[cost], "SNR (dB)") as axes:
            look = {
                "ls": "none",
                "mew": 0,
                **({"ms": 6} if len(measured) <= 200 else {"ms": 3, "alpha": 0.45}),
            }
            for (label, places), colour in zip(groups.items(), COLOURS, strict=False):
                x = [table[place][cost] for place in places]
                dots(axes, drawing, table, places, x, color=colour, label=short(label, 36), **look)
            front = sorted(pareto_front(table, cost), key=lambda place: table[place][cost])
            ring = {"color": "black", "lw": 1, "mfc": "none", "ms": 9 if len(front) <= 40 else 5, "mew": 0.8}
            x = [table[place][cost] for place in front]
            dots(axes, drawing, table, front, x, drawstyle="steps-post", label="Pareto front", **ring)
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
        yield drawing
