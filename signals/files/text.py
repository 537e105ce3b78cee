"""CSV and other text: a row for each sample time, and a column for each channel."""

import csv
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import numpy as np

from ...model.errors import SplineError
from ...model.files import replacing
from ..stimuli import Floats
from .clock import Clock
from .reader import Hints, Signal
from .table import NUMBER, find_table
from .writer import Content, Put, Writer

Rows = list[tuple[int, list[str]]]
_CELLS = 1 << 14


class TextSignal(Signal):
    """Opening one reads it through, since any sample with a point makes all of them floating point."""

    format = "csv"

    def __init__(self, path: Path, hints: Hints) -> None:
        super().__init__(path, hints)
        self._table = table = find_table(path, hints)
        #: The time of the first row in seconds, if there is a time column.
        self.start_time: float | None = None
        if hints.columns:
            self._choose(table.width, table.headings)
        else:
            self._limit(len(table.numeric) - 1)
            self.columns = list(table.numeric)
        clocks = self._clocks()
        fractional = self._survey(clocks)
        self._read_clocks(clocks)
        self._limit(self.channels)
        self.integer = self.holds_codes = not fractional.intersection(self.columns)
        self.encoding = "integer text" if self.integer else "decimal text"
        #: The heading of each channel, if the file has headings.
        self.names = [self._name(column) for column in self.columns] if table.headings else []
        self._note_rows()
        if not hints.columns:
            self._note_unused()

    def _chunks(self, frames: int) -> Iterator[Floats]:
        rows = self._table.rows()
        most = max(1, _CELLS // self._table.width)  # cells take far more memory as text than as numbers
        while True:
            parts = []
            for start in range(0, frames, most):
                if block := list(islice(rows, min(most, frames - start))):
                    parts.append(np.stack([self._numbers(block, column) for column in self.columns], axis=1))
            if not parts:
                return
            yield np.concatenate(parts)

    def _place(self, frame: int) -> str:
        return f"line {next(islice(self._table.rows(), frame, None))[0]}"

    def _cells(self, block: Rows, column: int) -> list[str]:
        plain = self._table.dialect.plain
        return [plain(row[column]) if column < len(row) else "" for _, row in block]

    def _numbers(self, block: Rows, column: int) -> Floats:
        cells = self._cells(block, column)
        if all(map(NUMBER.fullmatch, cells)):
            return np.array(cells, float)
        line, row = next(row for row, cell in zip(block, cells, strict=True) if not NUMBER.fullmatch(cell))
        if column >= len(row):
            raise SplineError(
                f"{self.path}, line {line}: the row ends before column {column + 1}.\n"
                "Complete it, or remove it if the file was truncated there."
            )
        cause = f"{row[column][:40]!r} is not a number" if row[column] else "the cell is empty"
        example = "-1234,5" if self._table.dialect.decimal_comma else "-1234.5"
        raise SplineError(
            f"{self.path}, line {line}, column {column + 1}: {cause}.\n"
            f"Write numbers like {example}, start a remark with #, or choose other --columns."
        )

    def _name(self, column: int) -> str:
        """The nearest heading that tells the channels apart, which a row of units does not."""
        headings = self._table.headings
        return max(headings, key=lambda row: len({row[i] for i in self._table.numeric}))[column]

    def _clocks(self) -> dict[int, Clock]:
        """The columns that may be no channel: the first, and those with a name like time or index."""
        table = self._table
        if len(table.numeric) < 2:
            return {}
        clocks = {column: Clock([row[column] for row in table.headings]) for column in table.numeric}
        return {
            column: clock
            for column, clock in clocks.items()
            if (column == table.numeric[0] or clock.is_time or clock.may_be_time or clock.may_be_index)
            and not (self.hints.columns and column in self.columns)
        }

    def _survey(self, clocks: dict[int, Clock]) -> set[int]:
        """Counts the rows, and returns the columns in which a sample has a point or an exponent."""
        table, fractional, rows = self._table, set(), self._table.rows()
        self.frames = self._last_line = 0
        while block := list(islice(rows, max(1, _CELLS // table.width))):
            self.frames, self._last_line = self.frames + len(block), block[-1][0]
            for line, row in block:
                if len(row) > table.width and any(row[table.width :]):
                    raise SplineError(
                        f"{self.path}, line {line}: the row has {len(row)} cells, and others have "
                        f"{table.width}.\nLook for a stray separator, or start a remark with #."
                    )
            for column in set(self.columns) - fractional:
                if re.search("[.eE]", "".join(self._cells(block, column))):
                    fractional.add(column)
            for column, clock in clocks.items():
                times = [cell if NUMBER.fullmatch(cell) else "nan" for cell in self._cells(block, column)]
                with np.errstate(all="ignore"):
                    clock.watch(np.array(times, float), [line for line, _ in block])
        return fractional

    def _read_clocks(self, clocks: dict[int, Clock]) -> None:
        """Takes the columns that count time or rows out of the channels, and the rate from the time."""
        for column, clock in clocks.items():
            is_time = clock.is_time or (clock.may_be_time and clock.is_even)
            if column in self.columns:
                doubtful = not clock.is_time and self.hints.channels == self.channels
                if self.channels == 1 or doubtful:
                    continue
                if is_time or (clock.may_be_index and clock.is_even):
                    self.columns.remove(column)
                elif clock.is_ramp and self.hints.channels == self.channels - 1:
                    self.columns.remove(column)
                    self.notes.append(f"column {column + 1} of {self.path} is left out: it rises like time.")
                elif clock.is_ramp and column == self._table.numeric[0]:
                    rest = ",".join(str(other + 1) for other in self.columns[1:9])
                    raise SplineError(
                        f"{self.path}, column {column + 1} rises in even steps: "
                        "it may be time, or a channel.\n"
                        f"Leave it out with --columns {rest}, or keep it with --channels {self.channels}."
                    )
            if is_time and self.rate is None:
                self.rate = clock.rate
                if self.rate:
                    self.start_time = clock.first / 10 ** (clock.exponent or 0)
                elif clock.fault:
                    self.notes.append(
                        f"{self.path}, line {clock.fault}: the time in column {column + 1} is not one "
                        "even step on. The rows are taken as evenly spaced, at an unknown rate."
                    )

    def _note_rows(self) -> None:
        """Names each choice between a sample and none, where the file leaves it open."""
        table, path = self._table, self.path
        _, first_row = next(table.rows())
        counted = [list(map(str, range(start, start + len(first_row)))) for start in (0, 1)]
        # With no times to tell, a second heading may be a sample that an instrument marked with a word.
        if table.skips_numbers or (len(table.headings) > 1 and self.rate is None):
            self.notes.append(f"the samples of {path} start at line {table.start}: all above is left out.")
        elif len(first_row) > 1 and first_row in counted and not (table.headings or self.integer):
            self.notes.append(
                f"{path}, line {table.start} is taken as samples. If it numbers the columns, start it with #."
            )
        if (skipped := self._last_line - table.start + 1 - self.frames) and self.rate is None:
            self.notes.append(
                f"{path} has blank rows or remarks among its samples, which are taken as no gap: {skipped}."
            )

    def _note_unused(self) -> None:
        table = self._table
        _, first_row = next(table.rows())
        for column in range(table.width):
            if column not in table.numeric and any(first_row[column : column + 1]):
                self.notes.append(f"column {column + 1} of {self.path} is left out: it is not all numbers.")
            elif column not in table.numeric and any(row[column] for row in table.headings):
                self.notes.append(f"column {column + 1} of {self.path} is left out: it is empty.")


class TextWriter(Writer):
    """UTF-8 with decimal points. It has headings and a time column if the input has."""

    format = "csv"

    def __init__(self, path: Path, content: Content) -> None:
        super().__init__(path, content)
        self._use_number_scale(codes=content.source.integer)
        self._integer = content.source.integer and content.rounded
        self.encoding = "integer text" if self._integer else "decimal text"

    @contextmanager
    def _open(self) -> Iterator[Put]:
        content, source = self.content, self.content.source
        names, start = (source.names, source.start_time) if isinstance(source, TextSignal) else ([], None)
        timed = start is not None and content.rate is not None
        frames = 0

        def put(chunk: Floats) -> None:
            nonlocal frames
            rows = chunk.reshape(-1, content.columns).astype(np.int64 if self._integer else float).tolist()
            if start is not None and content.rate is not None:
                offsets = np.arange(frames, frames + len(rows)) + float(content.phase / content.step)
                times = (start + offsets / float(content.rate)).tolist()
                rows = [[f"{time:.15g}", *row] for time, row in zip(times, rows, strict=True)]
            table.writerows(rows)
            frames += len(rows)

        with replacing(self.path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
            separator = "\t" if self.path.suffix.lower() in (".tsv", ".txt") else ","
            table = csv.writer(file, delimiter=separator, lineterminator="\n")
            if names:
                headings = [_heading(name, quantity) for name in names for quantity in content.quantities]
                table.writerow(["time"] * timed + headings)
            yield put


def _heading(name: str, quantity: str) -> str:
    """Spreadsheets run a name that starts like a formula, and this reader takes a number for a sample."""
    text = name if quantity == "value" else f"{name} {quantity}"
    return f"'{text}" if re.match(r"[-+=@#%.0-9]|$", text) else text
