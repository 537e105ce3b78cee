"""CSV and other text: a row for each sample time, and a column for each channel."""

import csv
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import numpy as np

from ...model.common.errors import SplineError
from ...model.common.files import replacing
from ..stimuli import Floats
from .blanks import Blanks
from .dialect import NUMBER, Rows
from .headings import axis_of, names_of
from .hex_text import hex_error, is_hex
from .reader import Hints, Signal
from .table import find_table
from .timing import Timing
from .writer import Content, Put, Writer

_CELLS = 1 << 14


class TextSignal(Signal):
    """Opening one reads it through, since any sample with a point makes all of them floating point."""

    format = "csv"

    def __init__(self, path: Path, hints: Hints) -> None:
        super().__init__(path, hints)
        self._table = table = find_table(path, hints)
        if hints.columns:
            leaves = [[probe.name.rpartition("/")[2] for probe in table.probes]] if table.probes else []
            self._choose(table.width, [*table.headings, *leaves])
        else:
            self._limit(len(table.numeric) - 1)
            self.columns = list(table.numeric)
        timing, blanks = Timing(table, hints, self.columns), Blanks(table)
        fractional = self._survey(timing, blanks)
        timing.settle()
        self.columns, self.rate = timing.columns, timing.rate
        #: The time of the first row in seconds, if the file says.
        self.start_time = timing.start
        self._limit(self.channels)
        for column in self.columns if table.probes else ():
            table.probes[column].check(path)
        self.integer = self.holds_codes = bool(table.probes) or not fractional.intersection(self.columns)
        self.encoding = "integer text" if self.integer else "decimal text"
        #: The heading of each channel, if the file has headings.
        self.names = [names_of(table.headings, table.numeric)[i] for i in self.columns if table.headings]
        self.notes += timing.notes
        self._note_rows(complete=timing.complete)
        if not timing.complete and not table.across:
            self.notes += blanks.judge(self.frames, self._last_line, assume_even=hints.assume_even)
        if not hints.columns:
            self._note_unused(timing.stamped)

    def _cell(self, frame: int, column: int) -> str:
        number, _ = next(islice(self._table.rows(), frame, None))
        return self._table.place(number, column)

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

    def _numbers(self, block: Rows, column: int) -> Floats:
        table = self._table
        cells = table.dialect.column(block, column)
        if table.probes:
            if None not in (codes := list(map(table.probes[column].code, cells))):
                return np.array(codes, float)
            raise self._bad_cell(*block[codes.index(None)], column)
        if all(map(NUMBER.fullmatch, cells)):
            return np.array(cells, float)
        line, row = next(row for row, cell in zip(block, cells, strict=True) if not NUMBER.fullmatch(cell))
        raise self._bad_cell(line, row, column)

    def _bad_cell(self, number: int, row: list[str], column: int) -> SplineError:
        table = self._table
        if column >= len(row):
            return SplineError(
                f"{self.path}, line {number}: the row ends before column {column + 1}.\n"
                "Complete it, or remove it if the file was truncated there."
            )
        cell, place = row[column], table.place(number, column)
        if table.probes:
            probe = table.probes[column]
            return SplineError(
                f"{place}: {cell[:40]!r} is no {probe.radix} value of {probe.name}.\n"
                "Export the capture again, and do not save it from a spreadsheet."
            )
        if is_hex(cell):
            return hex_error(self.path, table.start if table.across else number, cell)
        cause = f"{cell[:40]!r} is not a number" if cell else "the cell is empty"
        example = "-1234,5" if table.dialect.decimal_comma else "-1234.5"
        return SplineError(
            f"{place}: {cause}.\n"
            f"Write numbers like {example}, start a remark with #, or choose other --columns."
        )

    def _survey(self, timing: Timing, blanks: Blanks) -> set[int]:
        """Counts the rows, and returns the columns in which a sample has a point or an exponent."""
        table, fractional, rows = self._table, set(), self._table.rows(blanks.see)
        self.frames = self._last_line = 0
        while block := list(islice(rows, max(1, _CELLS // table.width))):
            self.frames, self._last_line = self.frames + len(block), block[-1][0]
            for line, row in block:
                if len(row) > table.width and any(row[table.width :]):
                    if word := next((cell for cell in row if is_hex(cell) and len(cell) > 2), None):
                        raise hex_error(self.path, line, word)
                    raise SplineError(
                        f"{self.path}, line {line}: the row has {len(row)} cells, and others have "
                        f"{table.width}.\nLook for a stray separator, or start a remark with #."
                    )
            for column in set(self.columns) - fractional:
                if re.search("[.eE]", "".join(table.dialect.column(block, column))):
                    fractional.add(column)
            timing.watch(block)
        return fractional

    def _note_rows(self, *, complete: bool) -> None:
        """Names each choice between a sample and none, where the file leaves it open."""
        table, path = self._table, self.path
        _, first_row = next(table.rows())
        counted = [list(map(str, range(start, start + len(first_row)))) for start in (0, 1)]
        # With no times to tell, a second heading may be a sample that an instrument marked with a word.
        if (table.skips_numbers or len(table.headings) > 1) and not (complete and table.headings):
            self.notes.append(f"the samples of {path} start at line {table.start}: all above is left out.")
        elif len(first_row) > 1 and first_row in counted and not (table.headings or self.integer):
            self.notes.append(
                f"{path}, line {table.start} is taken as samples. If it numbers the columns, start it with #."
            )
        if table.across:
            self.notes.append(
                f"{path} has a single row, which is taken as {self.frames} samples of one channel. "
                f"For one sample of each channel, give --channels {self.frames}."
            )
        elif self.channels > max(8, self.frames) and not table.headings and not self.hints.channels:
            self.notes.append(
                f"{path} is taken as {self.channels} channels of {self.frames} samples. "
                "If time runs along its rows, transpose it."
            )

    def _note_unused(self, stamped: set[int]) -> None:
        table = self._table
        if table.probes:
            left = [p.name for i, p in enumerate(table.probes) if i not in table.numeric and not p.is_own]
            if left:
                self.notes.append(
                    f"probes of {self.path} that are single bits or no numbers are left out: "
                    f"{', '.join(left)}. Every row is a sample, whatever a valid flag says."
                )
            return
        _, first_row = next(table.rows())
        for column in sorted(set(range(table.width)) - {*table.numeric, *table.aside, *stamped}):
            headings = [row[column] for row in table.headings]
            if any(first_row[column : column + 1]):
                cause = "it is not all numbers"
                if (axis := axis_of(headings, likely=not column)) and axis.is_time:
                    cause += ", so the rows are taken as evenly spaced"
                self.notes.append(f"column {column + 1} of {self.path} is left out: {cause}.")
            elif any(headings) and not table.stated.rate:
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
        names = names or [f"channel {i + 1}" for i in range(source.channels) if timed]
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
                time = "time (s)" if content.rate and content.rate <= 1 else "time"  # whole steps need a unit
                table.writerow([time] * timed + headings)
            yield put


def _heading(name: str, quantity: str) -> str:
    """Spreadsheets run a name that starts like a formula, and this reader takes a number for a sample."""
    text = name if quantity == "value" else f"{name} {quantity}"
    return f"'{text}" if re.match(r"[-+=@#%.0-9]|$", text) else text
