"""What tones showed, as a table for the terminal."""

from collections.abc import Sequence

from ..gateware.files.response import rounded
from ..signals.promises import MEANINGS, ToneReport


def promise_lines(report: ToneReport, engine: str) -> list[str]:
    """A title, then a row for each promise. `engine` names what was measured."""
    rows: list[Sequence[str]] = [("dB", "asked", "ideal", engine, "worst tone", "")]
    for each in report.promises:
        figures = map(each.shown, (each.asked, each.ideal, each.measured))
        rows.append((MEANINGS[each.name], *figures, rounded(each.frequency), "" if each.kept else "BROKEN"))
    if report.thd_n is not None:
        rows.append(("THD+N in the passband", "", "", f"{report.thd_n:.1f}", "", ""))
    return [report.title, *(f"  {line}" for line in table(rows))]


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """The first column to the left, and the others to the right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]).rstrip() for row in rows]
