"""Finds the table of numbers in a text file: its separator, decimal mark, headings and first row."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from ...model.errors import SplineError
from ...model.files import encoding_of
from .reader import Hints

NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|(?i:nan|inf|infinity))")
#: What spreadsheets and loggers leave where a number is missing.
_MISSING = re.compile(r"(?i)|n/?a|null|none|#n/a|#[a-z/0]+[!?]|#{3,}")
#: Begins like a number, so it is more likely a damaged one than a heading.
_NUMBER_LIKE = re.compile(r"[-+(<>~]?\s*[.,]?\d")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+")
_PAIR = r"[-+]?[0-9]+,[0-9]+(?:[eE][-+]?[0-9]+)?"
_SPACED_PAIRS = re.compile(rf"({_PAIR}|[-+]?[0-9]+)(\s+({_PAIR}|[-+]?[0-9]+))+")
_LONGEST_LINE = 1 << 16
#: The lines that the layout is judged by, and the last few of them, which are past any titles.
_HEAD, _TAIL = 1000, 8

Line = tuple[int, str]


@dataclass(frozen=True)
class Dialect:
    """How a line divides into cells. With no separator, white space divides it."""

    separator: str | None
    decimal_comma: bool = False

    def cells(self, line: str) -> list[str]:
        """The cells with no quotes or outer spaces."""
        if '"' in line:
            cells = next(
                csv.reader([line.strip(" ")], delimiter=self.separator or " ", skipinitialspace=True)
            )
        elif self.separator:
            cells = line.split(self.separator)
        else:  # a space that does not break may mark thousands
            cells = re.split("[ \t]+", line.strip())
        return [cell.strip() for cell in cells]

    def plain(self, cell: str) -> str:
        """A number as Python spells it. A point among decimal commas is spoilt: it may mark thousands."""
        return cell.replace(".", "?").replace(",", ".") if self.decimal_comma else cell


@dataclass(frozen=True)
class Table:
    """The layout of a text file."""

    path: Path
    dialect: Dialect
    #: The line of the first samples, from 1.
    start: int
    #: The cells in a row, and those of them that hold numbers.
    width: int
    numeric: tuple[int, ...]
    #: The rows above the samples that have a word for every numeric column: names, units.
    headings: tuple[list[str], ...]
    #: Whether a line above the samples may be a damaged one: it has a number, and is no remark.
    skips_numbers: bool

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The line number and the cells of each row of samples."""
        for number, line in _lines(self.path):
            if number >= self.start and not _is_comment(line):
                yield number, self.dialect.cells(line)


def find_table(path: Path, hints: Hints) -> Table:
    """Judges the layout by the file's first lines, and refuses one that can be read in two ways."""
    head = list(islice(_lines(path), _HEAD))
    dialect = _dialect(path, [(number, line) for number, line in head if not _is_comment(line)], hints)
    rows = [dialect.cells(line.lstrip("#% ") if _is_comment(line) else line) for _, line in head]
    numbers = [
        () if _is_comment(line) else tuple(i for i, cell in enumerate(row) if _is_number(cell))
        for (_, line), row in zip(head, rows, strict=True)
    ]
    votes = Counter([found for found in numbers if found][-_TAIL:])
    if not votes:
        example = f", line {head[-1][0]}: {head[-1][1][:40]!r} is no number, and the file" if head else ""
        raise SplineError(f"{path}{example} holds no samples.\nGive a row of numbers for each sample time.")
    numeric = _numeric_columns(votes, numbers)
    first = next(i for i, found in enumerate(numbers) if set(numeric) <= set(found))
    widths = [len(row) for row, found in zip(rows, numbers, strict=True) if found == numeric]
    width = max(widths) if dialect.separator else min(widths)  # "2024 run" is no sample with a remark

    def picked(index: int) -> list[str]:
        return [rows[index][i] if i < len(rows[index]) else "" for i in numeric]

    def is_heading(index: int) -> bool:
        """All words, but for a blank over a row index, or channel numbers above the units."""
        cells = picked(index)
        if len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))]:  # as pandas writes
            return index == 0
        return all(cells[1:]) and any(map(_is_word, cells)) and (index < first - 1 or not has_number(index))

    def has_number(index: int) -> bool:
        return any(map(_is_number, picked(index)))

    while first and not _is_comment(head[first - 1][1]) and head[first - 1][0] == head[first][0] - 1:
        cells = picked(first - 1)
        under_heading = first > 1 and all(map(_is_word, picked(first - 2)))
        damaged = not any(map(_is_word, cells)) and any(cells)
        if is_heading(first - 1) or not (damaged or (under_heading and has_number(first - 1))):
            break
        first -= 1  # a row of samples with a bad cell, which must be reported and not taken for a title
    headings = []
    for index in range(first - 1, max(first - 4, -1), -1):
        if not is_heading(index):
            break
        names = [" ".join(rows[index])] if width == 1 else rows[index]
        headings.insert(0, names + [""] * (width - len(names)))
    skipped = any(re.search(r"\b[0-9]", line) and not _is_comment(line) for _, line in head[:first])
    return Table(path, dialect, head[first][0], width, numeric, tuple(headings), skipped)


def _numeric_columns(votes: Counter[tuple[int, ...]], numbers: list[tuple[int, ...]]) -> tuple[int, ...]:
    """Those of the last rows, unless most rows have more: a column that stops early is a fault to report."""
    last = max(votes, key=lambda found: (votes[found], len(found)))
    return Counter(found for found in numbers if set(last) <= set(found)).most_common(1)[0][0]


def _lines(path: Path) -> Iterator[Line]:
    """The lines that hold anything. Titles may be in any code page, since digits are the same in all."""
    with path.open("rb") as file:
        encoding = encoding_of(file.read(4))
    with path.open(encoding=encoding, errors="replace") as file:
        for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), ""), 1):
            if len(line) == _LONGEST_LINE or "\0" in line:
                raise SplineError(
                    f"{path}, line {number}: this is binary, or too long for a row of samples.\n"
                    "Time must run down the rows. For a binary file, give --format."
                )
            if line.strip(' \t\n,;|"\xa0\x1a'):
                yield number, line.rstrip("\n").replace("−", "-")


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%")) and not _MISSING.fullmatch(
        re.split("[,;|\t]", line)[0].strip()
    )


def _is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell.replace(",", ".")))


def _is_word(cell: str) -> bool:
    return not (_is_number(cell) or _MISSING.fullmatch(cell) or _NUMBER_LIKE.match(cell))


def _dialect(path: Path, head: list[Line], hints: Hints) -> Dialect:
    tail = [line for _, line in head if re.search("[0-9]", line)][-_TAIL:]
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
    commas = [(n, cell) for n, line in head for cell in cells(line) if "," in cell and _is_number(cell)]
    in_tail = any("," in cell and _is_number(cell) for line in tail for cell in cells(line))
    if not in_tail and any("." in cell and _is_number(cell) for line in tail for cell in cells(line)):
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
