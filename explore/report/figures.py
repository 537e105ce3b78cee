"""The figures of a sweep, as SVG."""

import io
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ..sweeping.grid import Label
from ..sweeping.measure import NO_ERROR_DB
from ..sweeping.table import Sweep, cost_columns, pareto_front
from .curves import KNEE_DB, Curve, axis, best_places, curves, is_numeric, line_keys

COST_FIGURES = ("cost-logic", "cost-dsp")

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#555555")
_COSTS = {
    "adder_bits": "adder bits",
    "dsp_blocks": "DSP blocks",
    "synth_logic": "logic cells after synthesis",
    "synth_dsp_blocks": "DSP blocks after synthesis",
}
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "splinehdl",  # the same figure gives the same bytes
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "legend.fontsize": 9,
}
_RING = {"marker": "o", "ms": 13, "mfc": "none", "mew": 1.5, "ls": "none"}
#: How far above the best point another source's limit is still worth the room, in dB.
_ABOVE = 40


@dataclass
class Drawing:
    """One figure. `marks` has, for the id of each group of dots, the place in the table of each dot."""

    name: str
    title: str
    caption: str = ""
    svg: str = ""
    marks: dict[str, list[int]] = field(default_factory=dict)


def map_pairs(varied: Mapping[str, list[Label]]) -> list[tuple[str, str]]:
    """The keys of each heat map: all pairs of the three keys with the most values."""
    keys = sorted((key for key in varied if len(varied[key]) > 1), key=lambda key: -len(varied[key]))
    return list(combinations(keys[:3], 2))


def against_key(table: Sweep, key: str) -> Drawing:
    """SNR against one key, with floors and knees."""
    drawing, lines, values = Drawing(f"snr-{key}", f"SNR against {key}"), curves(table, key), axis(table, key)
    numeric, keys = is_numeric(values), line_keys(table, key)
    position = {value: value if numeric else index for index, value in enumerate(values)}
    top = max(table[place]["snr_db"] for line in lines for place in line.places) + _ABOVE
    with _canvas(drawing, key, "SNR (dB)") as axes:
        legend, kinds = [], {}
        for index, (line, colour) in enumerate(zip(lines, _COLOURS, strict=False)):
            apart = 0 if numeric else (index - (len(lines) - 1) / 2) * 0.07
            x = [float(position[table[place][key]]) + apart for place in line.places]
            joined = {"ls": "-" if numeric else "none", "ms": 5 if len(x) <= 40 else 2}
            legend.append(_dots(axes, drawing, table, line.places, x, color=colour, **joined))
            legend[-1].set_label(_short(line.name, 36) or "measured")
            limits = [("kernel_db", "kernel's floor", "--")]
            if len(lines) == 1 and numeric:
                limits += [("mu_db", "μ alone", ":"), ("arithmetic_db", "arithmetic alone", "-.")]
            for column, label, dashes in limits:
                y = np.array([table[place][column] for place in line.places], float)
                y[y >= (NO_ERROR_DB if column == "kernel_db" else min(top, NO_ERROR_DB))] = np.nan
                look = {"ls": dashes} if numeric and len(x) > 1 else {"ls": "none", "marker": "_", "ms": 14}
                if np.isfinite(y).any() and table[line.places[0]]["kernel_db"] is not None:
                    axes.plot(x, y, color=colour if len(lines) > 1 else "#555555", lw=1, zorder=1.9, **look)
                    kinds[label] = look
            if line.knee is not None:
                _knee(axes, table, key, line, colour, labelled=len(lines) <= 4)
                kinds["knee"] = {**_RING, "ms": 10}
        legend += [
            Line2D([], [], color="#555555", lw=1, label=label, **look) for label, look in kinds.items()
        ]
        axes.legend(handles=legend, loc="upper left", bbox_to_anchor=(1, 1))
        if not numeric:
            axes.set_xlim(-0.5, len(values) - 0.5)
            _name_ticks(axes, "x", values)
        elif all(isinstance(value, int) for value in values):
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4, 5, 10], min_n_ticks=1))
    knees = [
        f"{key} = {table[line.knee][key]}" + (f" for {line.name}" if line.name else "")
        for line in lines
        if line.knee is not None
    ]
    if knees:
        drawing.caption = f"Knee, beyond which less than {KNEE_DB:g} dB is gained: {'; '.join(knees)}. "
    elif numeric:
        drawing.caption = "No line climbs and then levels off within this range, so none has a knee. "
    if len(keys) == 1 and len(lines) < len(table.varied[keys[0]]):
        drawing.caption += f"{len(lines)} of the {len(table.varied[keys[0]])} values of {keys[0]} are drawn. "
    drawing.caption += _best_over(table, [key, *keys])
    return drawing


def heat_map(table: Sweep, across: str, up: str) -> Drawing:
    """SNR by two keys."""
    caption = _best_over(table, [across, up])
    drawing = Drawing(f"map-{across}-{up}", f"SNR by {across} and {up}", caption)
    columns, rows, best = axis(table, across), axis(table, up), best_places(table, [across, up])
    cells = np.array(
        [[table[best[x, y]]["snr_db"] if (x, y) in best else np.nan for x in columns] for y in rows]
    )
    if np.isnan(cells).any():
        drawing.caption += "Blank cells were not measured: the table gives the reasons."
    with _canvas(drawing, across, up) as axes:
        image = axes.imshow(cells, origin="lower", aspect="auto", interpolation="none", cmap="viridis")
        axes.figure.colorbar(image, label="SNR (dB)").ax.grid(False)
        axes.grid(False)
        _name_ticks(axes, "x", columns)
        _name_ticks(axes, "y", rows)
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
    families = [key for key in line_keys(table, "") if len(table.varied[key]) < len(_COLOURS)][:1]
    groups: dict[str, list[int]] = {}
    for place in measured:
        name = "".join(f"{key} = {table[place][key]}" for key in families)
        groups.setdefault(name or "measured", []).append(place)
    for name, cost in zip(COST_FIGURES if measured else (), cost_columns(table), strict=False):
        caption = f"No point reaches a higher SNR than the front with as few {_COSTS[cost]}."
        drawing = Drawing(name, f"SNR against {_COSTS[cost]}", caption)
        with _canvas(drawing, _COSTS[cost], "SNR (dB)") as axes:
            look = {
                "ls": "none",
                "mew": 0,
                **({"ms": 6} if len(measured) <= 200 else {"ms": 3, "alpha": 0.45}),
            }
            for (label, places), colour in zip(groups.items(), _COLOURS, strict=False):
                x = [table[place][cost] for place in places]
                _dots(axes, drawing, table, places, x, color=colour, label=_short(label, 36), **look)
            front = sorted(pareto_front(table, cost), key=lambda place: table[place][cost])
            ring = {"color": "black", "lw": 1, "mfc": "none", "ms": 9 if len(front) <= 40 else 5, "mew": 0.8}
            x = [table[place][cost] for place in front]
            _dots(axes, drawing, table, front, x, drawstyle="steps-post", label="Pareto front", **ring)
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
        yield drawing


@contextmanager
def _canvas(drawing: Drawing, across: str, up: str) -> Iterator[Axes]:
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the viewer's fonts draw the text
        figure = Figure(figsize=(7.6, 4.2), layout="constrained")
        yield figure.add_subplot(xlabel=across, ylabel=up)
        text = io.StringIO()
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    drawing.svg = text.getvalue()[text.getvalue().index("<svg") :]


def _dots(axes: Axes, drawing: Drawing, table: Sweep, places: list[int], x: list, **look: object) -> Line2D:
    name = f"dots-{drawing.name}-{len(drawing.marks)}"
    drawing.marks[name] = places
    (line,) = axes.plot(x, [table[place]["snr_db"] for place in places], marker="o", gid=name)
    line.update(look)
    return line


def _knee(axes: Axes, table: Sweep, key: str, line: Curve, colour: str, *, labelled: bool) -> None:
    row = table[line.knee or 0]
    axes.plot(row[key], row["snr_db"], color=colour, zorder=1.95, gid=f"knee-{line.knee}-{key}", **_RING)
    if labelled:
        text = f"{row[key]}: {row['snr_db']:.1f} dB"
        where = {"xytext": (6, -16), "textcoords": "offset points"}
        axes.annotate(text, (row[key], row["snr_db"]), color=colour, fontsize=9, **where)


def _name_ticks(axes: Axes, side: str, values: Sequence[Label]) -> None:
    places = list(range(len(values)))[:: -(-len(values) // 20)]
    names = [_short(str(values[place]), 22) for place in places]
    crowded = side == "x" and max(map(len, names)) * len(names) > 60
    tilt = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    getattr(axes, f"set_{side}ticks")(places, names, **tilt)


def _best_over(table: Sweep, shown: list[str]) -> str:
    rest = [key for key, values in table.varied.items() if key not in shown and len(values) > 1]
    return f"Each value is the best over {' and '.join(rest)}. " if rest else ""


def _short(text: str, most: int) -> str:
    text = "".join(letter if letter.isprintable() else "?" for letter in text)
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-most // 2 :]}"
