"""The figure of SNR against one key."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ..sweeping.measure import NO_ERROR_DB
from ..sweeping.table import Sweep
from .canvas import COLOURS, Drawing, best_over, canvas, dots, name_ticks, short
from .curves import KNEE_DB, Curve, axis, curves, is_numeric, line_keys

_RING = {"marker": "o", "ms": 13, "mfc": "none", "mew": 1.5, "ls": "none"}
#: The most room above the highest floor or point, in dB.
_ABOVE = 12


def against_key(table: Sweep, key: str) -> Drawing:
    """SNR against one key, with floors and knees."""
    drawing, lines, values = Drawing(f"snr-{key}", f"SNR against {key}"), curves(table, key), axis(table, key)
    numeric = is_numeric(values)
    position = {value: value if numeric else index for index, value in enumerate(values)}
    drawn = [table[place] for line in lines for place in line.places]
    floors = [row["kernel_db"] for row in drawn if (row["kernel_db"] or NO_ERROR_DB) < NO_ERROR_DB]
    top = max([*floors, *(row["snr_db"] for row in drawn)]) + _ABOVE
    with canvas(drawing, key, "SNR (dB)") as axes:
        legend, kinds = [], {}
        for index, (line, colour) in enumerate(zip(lines, COLOURS, strict=False)):
            apart = 0 if numeric else (index - (len(lines) - 1) / 2) * 0.07
            x = [float(position[table[place][key]]) + apart for place in line.places]
            joined = {"ls": "-" if numeric else "none", "ms": 5 if len(x) <= 40 else 2}
            legend.append(dots(axes, drawing, table, line.places, x, color=colour, **joined))
            legend[-1].set_label(short(line.name, 36) or "measured")
            limits = [("kernel_db", "kernel's floor", "--")]
            if len(lines) == 1 and numeric:
                limits += [("mu_db", "μ alone", ":"), ("arithmetic_db", "arithmetic alone", "-.")]
            for column, label, dashes in limits:
                y = np.array([table[place][column] for place in line.places], float)
                y[y >= NO_ERROR_DB] = np.nan
                look: dict[str, Any] = (
                    {"ls": dashes} if numeric and len(x) > 1 else {"ls": "none", "marker": "_", "ms": 14}
                )
                if (y < top).any() and floors:
                    axes.plot(x, y, color=colour if len(lines) > 1 else "#555555", lw=1, zorder=1.9, **look)
                    kinds[label] = look
            if line.knee is not None:
                _knee(axes, table, key, line, colour, labelled=len(lines) <= 4)
                kinds["knee"] = {**_RING, "ms": 10}
        legend += [
            Line2D([], [], color="#555555", lw=1, label=label, **look) for label, look in kinds.items()
        ]
        axes.legend(handles=legend, loc="upper left", bbox_to_anchor=(1, 1))
        if axes.get_ylim()[1] > top:
            axes.set_ylim(axes.dataLim.ymin - _ABOVE / 4, top)
        if not numeric:
            axes.set_xlim(-0.5, len(values) - 0.5)
            name_ticks(axes, "x", values)
        elif all(isinstance(value, int) for value in values):
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4, 5, 10], min_n_ticks=1))
    drawing.caption = _caption(table, key, lines)
    return drawing


def _caption(table: Sweep, key: str, lines: list[Curve]) -> str:
    keys, caption = line_keys(table, key), ""
    knees = [
        f"{key} = {table[line.knee][key]}" + (f" for {line.name}" if line.name else "")
        for line in lines
        if line.knee is not None
    ]
    if knees:
        caption = f"Knee, beyond which less than {KNEE_DB:g} dB is gained: {'; '.join(knees)}. "
    elif is_numeric(table.varied[key]):
        caption = "No line climbs and then levels off within this range, so none has a knee. "
    if len(keys) == 1 and len(lines) < len(table.varied[keys[0]]):
        caption += f"{len(lines)} of the {len(table.varied[keys[0]])} values of {keys[0]} are drawn. "
    return caption + best_over(table, [key, *keys])


def _knee(axes: Axes, table: Sweep, key: str, line: Curve, colour: str, *, labelled: bool) -> None:
    row = table[line.knee or 0]
    axes.plot(row[key], row["snr_db"], color=colour, zorder=1.95, gid=f"knee-{line.knee}-{key}", **_RING)
    if labelled:
        text = f"{row[key]}: {row['snr_db']:.1f} dB"
        where = {"xytext": (6, -16), "textcoords": "offset points"}
        axes.annotate(text, (row[key], row["snr_db"]), color=colour, fontsize=9, **where)
