"""The lines and cells of a text file: its encoding, separator, decimal mark and remarks."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from ...model.common.errors import SplineError
from ...model.common.files import encoding_of
from .reader import Hints

NUMBER = re.compile(r"[-+]?(?:(?:[0-9]++\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|(?i:nan|inf|infinity))")
#: What spreadsheets, meters and simulators leave where a number is missing.
_MISSING = re.compile(r"(?i)|n/?a|null|none|#n/?[abdv]|#¡?[a-z/0]+[!?]|#{3,}|ovld|overload|x{3,}|z{3,}")
#: Begins like a number, so it is more likely a damaged one than a heading.
_NUMBER_LIKE = re.compile(r"[-+(<>~]?\s*[.,]?\d")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+")
_PAIR = r"[-+]?[0-9]+,[0-9]+(?:[eE][-+]?[0-9]+)?"
_SPACED_PAIRS = re.compile(rf"({_PAIR}|[-+]?[0-9]+)(\s+({_PAIR}|[-+]?[0-9]+))+")
#: The most characters in a line of a table, and in the one line that may hold a whole signal.
_LONGEST_LINE, _LONGEST_ROW = 1 << 16, 1 << 25
#: The last few lines that a layout is judged by are past any titles.
TAIL = 8

Line = tuple[int, str]
#: The number and the cells of each row.
Rows = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Dialect:
    """How a line divides into cells. With no separator, white space divides it."""

    separator: str | None
    decimal_comma: bool = False

    def cells(self, line: str) -> list[str]:
        """The cells with no quotes or outer spaces."""
        if '"' in line:
            reader = csv.reader([line.strip(" ")], delimiter=self.separator or " ", skipinitialspace=True)
            try:
                cells = next(reader)
            except csv.Error:  # a quote is open for longer than any cell, so the line is no row of numbers
                cells = [line]
        elif self.separator:
            cells = line.split(self.separator)
        else:  # a space that does not break may mark thousands
            cells = re.split("[ \t]+", line.strip())
        return list(map(str.strip, cells))

    def column(self, block: Rows, column: int) -> list[str]:
        """Numbers as Python spells them. A point among decimal commas is spoilt: it may mark thousands."""
        cells = [row[column] if column < len(row) else "" for _, row in block]
        return [cell.replace(".", "?").replace(",", ".") for cell in cells] if self.decimal_comma else cells


def lines(path: Path, on_blank: Callable[[int, str], None] | None = None) -> Iterator[Line]:
    """The lines that hold anything. Titles may be in any code page, since digits are the same in all."""
    with path.open("rb") as file:
        encoding = encoding_of(file.read(4))
    long_lines = 0
    with path.open(encoding=encoding, errors="replace") as file:
        for number, line in enumerate(iter(lambda: file.readline(_LONGEST_ROW), ""), 1):
            if len(line) >= _LONGEST_LINE or "\0" in line:
                long_lines += 1
                if long_lines > 1 or len(line) == _LONGEST_ROW or "\0" in line:
                    raise SplineError(
                        f"{path}, line {number}: this is binary, or too long for a row of samples.\n"
                        "Time must run down the rows. For a binary file, give --format."
                    )
            if line.strip(' \t\n,;|"\xa0\x1a'):
                yield number, line.rstrip("\n").replace("−", "-")
            elif on_blank:
                on_blank(number, line)


def is_comment(line: str) -> bool:
    """Whether a line is a remark, which a spreadsheet's #N/A is not."""
    marked = ("#" in line or "%" in line) and line.lstrip().startswith(("#", "%"))
    return marked and not _MISSING.fullmatch(re.split("[,;|\t]", line)[0].strip())


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with either decimal mark."""
    return bool(NUMBER.fullmatch(cell.replace(",", ".")))


def is_word(cell: str) -> bool:
    """Whether a cell is neither a number, nor a damaged or a missing one."""
    return not (is_number(cell) or _MISSING.fullmatch(cell) or _NUMBER_LIKE.match(cell))


def find_dialect(path: Path, head: list[Line], hints: Hints) -> Dialect:
    """The separator and the decimal mark of the last lines of `head`."""
    tail = [line for _, line in head if re.search("[0-9]", line)][-TAIL:]
    bare = [re.sub('"[^"]*"', "0", line).strip() for line in tail]
    marks = [mark for mark in ";|\t," if 2 * sum(mark in line for line in bare) >= max(1, len(bare))]
    if marks[:1] == ["\t"] and all(re.search(r",\s", line) for line in bare if "\t" in line):
        marks = [","]
    separator = marks[0] if marks else None
    if separator == "," and 2 * sum(bool(_SPACED_PAIRS.fullmatch(line)) for line in bare) > len(bare):
        separator = None
    if separator == "," and _commas_are_decimal(path, head, hints):
        return Dialect(";", decimal_comma=True)
    cells = Dialect(separator).cells
    commas = [(n, cell) for n, line in head for cell in cells(line) if "," in cell and is_number(cell)]
    in_tail = any("," in cell and is_number(cell) for line in tail for cell in cells(line))
    if not in_tail and any("." in cell and is_number(cell) for line in tail for cell in cells(line)):
        return Dialect(separator)
    if commas and not hints.full_scale and all(_THOUSANDS.fullmatch(cell) for _, cell in commas):
        raise SplineError(
            f"{path}, line {commas[0][0]}: the comma in {commas[0][1]} may mark decimals or thousands.\n"
            "Save codes with no thousands separator, or give --full-scale for decimals."
        )
    return Dialect(separator, decimal_comma=bool(commas))


def _commas_are_decimal(path: Path, head: list[Line], hints: Hints) -> bool:
    """Whether lines like 0,25 are one number each, and not two."""
    rows = [(number, line.strip()) for number, line in head if NUMBER.match(line.strip())]
    titles = [line for number, line in head if rows and number < rows[0][0]]
    names = titles[-1].count(",") + 1 if titles else 0
    pairs = [(number, line) for number, line in rows if "," in line]
    if not pairs or not all(re.fullmatch(f"{_PAIR}(,{_PAIR})*", line) for _, line in pairs):
        return False
    number, line = pairs[0]
    cells = line.count(",") + 1
    if names == cells:
        return False
    fractions = [cell for _, row in pairs for cell in row.split(",")[1::2]]
    wholes = [cell for _, row in rows for cell in row.split(",")[::2]]
    certain = "-0" in wholes or any(re.match("0[0-9]|[0-9]+[eE]", cell) for cell in fractions)
    possible = 2 * names == cells or hints.full_scale or all(cell in ("0", "1", "-1") for cell in wholes)
    if not (certain or possible) or hints.channels == cells or len(hints.columns) > 1:
        return False
    if cells > 2:
        raise SplineError(
            f"{path}, line {number}: commas in {line[:40]} may mark both columns and decimals.\n"
            f"Save it with semicolons between the columns, or give --channels {cells} for whole numbers."
        )
    if certain or hints.channels == 1:
        return True
    raise SplineError(
        f"{path}, line {number}: {line} may be one number with a decimal comma, or two channels.\n"
        "Say which with --channels 1 or --channels 2."
    )
