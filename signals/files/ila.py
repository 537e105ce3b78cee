"""The CSV of Vivado's integrated logic analyser: a row of probes, a row of radixes, then the samples."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...model.common.errors import SplineError
from .dialect import Dialect, Line, is_comment

#: The columns that count rows.
COUNTERS = ("sample in buffer", "sample in window")
_RADIXES = {
    "HEX": (16, re.compile("[0-9a-fA-F]+")),
    "OCTAL": (8, re.compile("[0-7]+")),
    "BINARY": (2, re.compile("[01]+")),
    "UNSIGNED": (10, re.compile("[0-9]{1,1300}")),
    "SIGNED": (10, re.compile("[-+]?[0-9]{1,1300}")),
}
_LABEL = re.compile(r"(?i)\bradix\s*[-–]\s*")
_RADIX = re.compile(rf"(?i)\b({'|'.join(_RADIXES)})\b")
_FAR = 1 << 1000


@dataclass(frozen=True)
class Probe:
    """A column of the analyser. Its width is 0 if the name has no range and the values are not bits."""

    name: str
    radix: str
    width: int

    def code(self, cell: str) -> int | None:
        """The value of a cell, or None if the probe cannot have it. Bit patterns are two's complement."""
        base, digits = _RADIXES[self.radix]
        if not digits.fullmatch(cell):
            return None
        value, size = int(cell, base), 1 << self.width
        if self.width and not (-size // 2 if self.radix == "SIGNED" else 0) <= value < size:
            return None
        if self.width > 1 and self.radix != "UNSIGNED" and value >= size // 2:
            value -= size
        return max(-_FAR, min(value, _FAR))

    def check(self, path: Path) -> None:
        """Refuses a probe that cannot be read as a channel."""
        if self.is_own:
            raise SplineError(f"{path}: {self.name} is the analyser's own, and no channel.\nChoose a probe.")
        if self.radix not in _RADIXES:
            cause = f"has the radix {self.radix}" if self.radix else "has no radix, so it may be hex"
            raise SplineError(
                f"{path}: {self.name} {cause}.\nUnder the names, state one of {', '.join(_RADIXES)} for "
                "each column, in a row like Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX."
            )
        if not self.width and _RADIXES[self.radix][0] != 10:
            raise SplineError(
                f"{path}: {self.name} is {self.radix} of no stated width, so its sign bit is not known.\n"
                f"Head it like {self.name}[15:0]."
            )

    @property
    def is_own(self) -> bool:
        """Whether the analyser added it."""
        return self.name.casefold() in COUNTERS or self.name == "TRIGGER"

    @property
    def is_signal(self) -> bool:
        """Whether it holds numbers, and is not the analyser's own."""
        return not self.is_own and self.radix in ("", *_RADIXES)


def find_probes(head: Sequence[Line]) -> tuple[Dialect, int, tuple[Probe, ...]] | None:
    """The dialect, the last line of the headings and the probes, if these lines start such a file."""
    head = [line for line in head if not is_comment(line[1])]
    for index, (_, line) in enumerate(head[:32]):
        below = head[index + 1][1] if index + 1 < len(head) else ""
        named = any(counter in line.casefold() for counter in COUNTERS)
        only_radixes = not re.search(r"\w", _RADIX.sub("", below)) and re.search(r"\[[0-9]+:[0-9]+\]", line)
        stated = bool(_RADIX.search(below) and (named or only_radixes or _LABEL.search(below)))
        if not (stated or named):
            continue
        dialect = Dialect(next((mark for mark in ";|,\t" if mark in line), ","))
        names = dialect.cells(line)
        radixes = [_LABEL.sub("", cell).upper() for cell in dialect.cells(below)] if stated else []
        index += stated
        rows = [dialect.cells(line) for _, line in head[index + 1 :]]
        probes = []
        for column, name in enumerate(
            names[: max((i + 1 for i, name in enumerate(names) if name), default=0)]
        ):
            cells = {row[column] for row in rows if column < len(row)}
            probes.append(_probe(name, "".join(radixes[column : column + 1]), cells))
        return dialect, head[index][0], tuple(probes)
    return None


def _probe(name: str, radix: str, cells: set[str]) -> Probe:
    ranges = re.findall(r"\[ *(-?[0-9]{1,4}) *: *(-?[0-9]{1,4}) *\]", name)
    width = abs(int(ranges[-1][0]) - int(ranges[-1][1])) + 1 if ranges else int(cells <= {"0", "1"})
    if not radix and (width == 1 or any(cell.startswith("-") for cell in cells)):
        radix = "SIGNED"  # older versions state none, and only this one has signs
    return Probe(name, radix, width)
