"""What all figures share: their look, and their way into SVG."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..sweeping.grid import Label
from ..sweeping.table import Sweep

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#555555")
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


@dataclass
class Drawing:
    """One figure. `marks` has, for the id of each group of dots, the place in the table of each dot."""

    name: str
    title: str
    caption: str = ""
    svg: str = ""
    marks: dict[str, list[int]] = field(default_factory=dict)


@contextmanager
def canvas(drawing: Drawing, across: str, up: str) -> Iterator[Axes]:
    """Yields the axes, and then puts the figure into `drawing`."""
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the viewer's fonts draw the text
        figure = Figure(figsize=(7.6, 4.2), layout="constrained")
        yield figure.add_subplot(xlabel=across, ylabel=up)
        text = io.StringIO()
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    drawing.svg = text.getvalue()[text.getvalue().index("<svg") :]


def dots(axes: Axes, drawing: Drawing, table: Sweep, places: list[int], x: list, **look: object) -> Line2D:
    """Plots the SNR of these points as dots that the page can link to their rows."""
    name = f"dots-{drawing.name}-{len(drawing.marks)}"
    drawing.marks[name] = places
    (line,) = axes.plot(x, [table[place]["snr_db"] for place in places], marker="o", gid=name)
    line.update(look)
    return line


def name_ticks(axes: Axes, side: str, values: Sequence[Label]) -> None:
    """Labels the places 0, 1, ... on the side x or y: as many as can be read."""
    places = list(range(len(values)))[:: -(-len(values) // 20)]
    names = [short(str(values[place]), 22) for place in places]
    crowded = side == "x" and max(map(len, names)) * len(names) > 60
    tilt = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    getattr(axes, f"set_{side}ticks")(places, names, **tilt)


def best_over(table: Sweep, shown: list[str]) -> str:
    """The caption's sentence on the keys that a figure does not show."""
    rest = [key for key, values in table.varied.items() if key not in shown and len(values) > 1]
    return f"Each value is the best over {' and '.join(rest)}. " if rest else ""


def short(text: str, most: int) -> str:
    """A name that fits a legend."""
    text = "".join(letter if letter.isprintable() else "?" for letter in text)
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-most // 2 :]}"
