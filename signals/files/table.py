"""Finds the table of numbers in a text file: its columns, its headings and its first row."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise
from pathlib import Path

from ...model.common.errors import SplineError
from .dialect import TAIL, Dialect, Line, find_dialect, is_comment, is_number, is_word, lines
from .headings import regrouped
from .hex_text import hex_error, is_hex, refuse_hex_heading, refuse_hex_samples
from .ila import COUNTERS, Probe, find_probes
from .preamble import Stated, is_setting, read_settings, side_blocks, side_heading, split_setting
from .reader import Hints
from .timestamps import STAMP

#: The lines that the layout is judged by.
_HEAD = 1000


@dataclass(frozen=True)
class Table:
    """The layout of a text file."""

    path: Path
    dialect: Dialect
    #: The last line above the samples that holds text, and the line of the first samples, from 1.
    top: int
    start: int
    #: The cells in a row, and those of them that hold numbers.
    width: int
    numeric: tuple[int, ...]
    #: The rows above the samples that have a word for every numeric column: names, units.
    headings: tuple[list[str], ...] = ()
    #: Whether a line above the samples may be a damaged one: it has a number, and is no remark.
    skips_numbers: bool = False
    #: What an instrument's settings say, and the columns that hold them beside the samples.
    stated: Stated = field(default_factory=Stated)
    aside: tuple[int, ...] = ()
    #: What each column holds, if a logic analyser wrote the file.
    probes: tuple[Probe, ...] = ()
    #: The columns of the only row, if the samples run along it. Each then counts as a row.
    across: range | None = None

    def rows(self, on_blank: Callable[[int, str], None] | None = None) -> Iterator[tuple[int, list[str]]]:
        """The number and the cells of each row of samples. `on_blank` is told of empty lines."""
        for number, line in lines(self.path, on_blank):
            if number >= self.start and not is_comment(line):
                if self.across is None:
                    yield number, self.dialect.cells(line)
                else:
                    cells = self.dialect.cells(line)
                    yield from ((column + 1, [cells[column]]) for column in self.across)

    def place(self, number: int, column: int) -> str:
        """A cell's place in words, from the number that `rows` gives."""
        line, column = (self.start, number) if self.across else (number, column + 1)
        return f"{self.path}, line {line}, column {column}"


def find_table(path: Path, hints: Hints) -> Table:
    """Judges the layout by the file's first lines, and refuses one that can be read in two ways."""
    head = list(islice(lines(path), _HEAD))
    if found := find_probes(head):
        return _analyser_table(path, head, *found)
    dialect = find_dialect(path, [line for line in head if not is_comment(line[1])], hints)
    rows = [dialect.cells(line.lstrip("#% ") if is_comment(line) else line) for _, line in head]
    blocks = side_blocks(rows)
    aside = tuple(start + i for start in blocks for i in range(3))
    numbers = [
        ()
        if is_comment(line)
        else tuple(i for i, cell in enumerate(row) if is_number(cell) and i not in aside)
        for (_, line), row in zip(head, rows, strict=True)
    ]
    numeric = _numeric_columns(path, head, rows, numbers)
    widths = [len(row) for row, found in zip(rows, numbers, strict=True) if found == numeric]
    width = max(widths) if dialect.separator else min(widths)  # "2024 run" is no sample with a remark
    first, headings = _first_row(head, rows, numbers, numeric, width)
    samples = [
        (number, row) for (number, line), row in zip(head[first:], rows[first:], strict=True)
        if not is_comment(line)
    ]  # fmt: skip
    if first and not is_comment(head[first - 1][1]):
        refuse_hex_heading(path, (head[first - 1][0], rows[first - 1]), samples)
    if not hints.columns:
        refuse_hex_samples(path, samples)
    if blocks:
        headings = [side_heading(rows, blocks, max(width, blocks[-1] + 5))]
    above = head[:first]
    settings = rows[:first] if dialect.separator else [split_setting(line) for _, line in above]
    settings += [row[start : start + 3] for start in blocks for row in rows[first : first + 32]]
    table = Table(
        path,
        dialect,
        top=above[-1][0] if above else 0,
        start=head[first][0],
        width=width,
        numeric=numeric,
        headings=tuple(headings),
        skips_numbers=any(re.search(r"\b[0-9]", line) and not is_comment(line) for _, line in above),
        stated=read_settings(settings),
        aside=aside,
    )
    one_row = len(samples) == 1 and len(head) < _HEAD and len(numeric) > 1 and not headings
    if one_row and not hints.columns and hints.channels in (None, 1):
        return _along_the_row(table, samples[0][1])
    return table


def _analyser_table(
    path: Path, head: list[Line], dialect: Dialect, top: int, probes: tuple[Probe, ...]
) -> Table:
    """Its channels are the buses, or the single bits if it has no bus."""
    signals = [i for i, probe in enumerate(probes) if probe.is_signal]
    channels = [i for i in signals if probes[i].width != 1] or signals
    start = next((number for number, line in head if number > top and not is_comment(line)), 0)
    if not start or not channels:
        raise SplineError(f"{path} holds no samples of a probe.\nExport a capture with a bus in it.")
    counters = [i for i, probe in enumerate(probes) if probe.name.casefold() in COUNTERS]
    names = [probe.name for probe in probes]
    return Table(path, dialect, top, start, len(probes), (*counters, *channels), (names,), probes=probes)


def _along_the_row(table: Table, row: list[str]) -> Table:
    """One channel, whose name may stand before its samples."""
    named = is_word(row[0]) and not any(map(is_number, row[0].split()))
    end = max(i + 1 for i, cell in enumerate(row) if cell)
    return replace(table, width=1, numeric=(0,), headings=([row[0]],) * named, across=range(named, end))


def _numeric_columns(
    path: Path, head: list[Line], rows: list[list[str]], numbers: list[tuple[int, ...]]
) -> tuple[int, ...]:
    """Those of the last rows, unless most rows have more: a column that stops early is a fault to report."""
    votes = Counter([found for found in numbers if found][-TAIL:])
    if not votes:
        if head and is_hex(word := rows[-1][0]) and re.search("[0-9]|^(?i:f+)$", word):
            raise hex_error(path, head[-1][0], word)
        example = f", line {head[-1][0]}: {head[-1][1][:40]!r} is no number, and the file" if head else ""
        raise SplineError(f"{path}{example} holds no samples.\nGive a row of numbers for each sample time.")
    last = set(max(votes, key=lambda found: (votes[found], len(found))))
    return Counter(found for found in numbers if last <= set(found)).most_common(1)[0][0]


def _remarked(row: list[str]) -> bool:
    """Whether a line is like "about 12", which unlike "Gain: 12" or "Channel 1" is no setting or name."""
    return len(row) == 2 and row[0].isalpha() and row[0].islower() and is_number(row[1])


def _first_row(
    head: list[Line],
    rows: list[list[str]],
    numbers: list[tuple[int, ...]],
    numeric: tuple[int, ...],
    width: int,
) -> tuple[int, list[list[str]]]:
    """The index of the first row of samples, good or damaged, and the headings above it."""
    first = next(i for i, found in enumerate(numbers) if set(numeric) <= set(found))

    def picked(index: int) -> list[str]:
        return [rows[index][i] if i < len(rows[index]) else "" for i in numeric]

    def is_heading(index: int) -> bool:
        """All words, but for a blank over a row index, or channel numbers above the units."""
        cells = picked(index)
        if len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))]:  # as pandas writes
            return index == 0
        return all(cells[1:]) and any(map(is_word, cells)) and (index < first - 1 or not has_number(index))

    def has_number(index: int) -> bool:
        return any(map(is_number, picked(index)))

    def may_be_sample(index: int) -> bool:
        cells = picked(index)
        repeated = rows[index] in (rows[index - 1] if index else None, rows[index + 1])
        unknown = len(cells) > 1 and set(cells) in ({"x"}, {"X"}, {"z"})  # as a simulator prints it
        worded = index > 0 and len(rows[index - 1]) == width == 1 and _remarked(rows[index])
        stamped = any(all(map(STAMP.fullmatch, pair)) for pair in zip(*rows[index : index + 2], strict=False))
        if stamped and len(rows[index]) == width:
            return True
        if any(cells) and (repeated or unknown or (worded and not is_comment(head[index - 1][1]))):
            return True
        if is_heading(index):
            return False
        damaged = any(cells) and not any(map(is_word, cells))
        under_heading = index > 0 and all(map(is_word, picked(index - 1)))
        leads_with_number = is_number(cells[0]) and len(rows[index]) == width
        return damaged or leads_with_number or (under_heading and has_number(index))

    # A row of samples with a bad cell must be reported, and not taken for a title.
    spacing = 2 if all(below[0] - line[0] == 2 for line, below in pairwise(head[max(0, first - 1) :])) else 1
    while first and not is_comment(head[first - 1][1]) and head[first][0] - head[first - 1][0] <= spacing:
        if not may_be_sample(first - 1):
            break
        first -= 1
    headings = []
    for index in range(first - 1, max(first - 4, -1), -1):
        names = regrouped(rows[index], width)
        names = names + [""] * (width - len(names))
        if not is_heading(index) or (headings and is_setting(names, numeric)):
            break
        headings.insert(0, names)
    return first, headings
