"""What the ports of a core did, clock by clock.

A trace is recorded as text, by the Verilog harness or by a cocotb coroutine: one line for each rising edge,
with every port in hexadecimal just before that edge.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...model.filters.positions import Tuning
from ...model.spec.ports import Port, padded

_UNKNOWN = 16
_DIGITS = np.full(256, _UNKNOWN, np.uint8)
_DIGITS[list(b"0123456789abcdef")] = range(16)


def digits(port: Port) -> int:
    """The characters that a port takes in a line."""
    return -(-port.width // 4)


@dataclass(frozen=True)
class Trace:
    """For each port its hexadecimal digits, of shape (clocks, digits), from clock `start` on."""

    start: int
    columns: Mapping[str, NDArray[np.uint8]]

    @classmethod
    def parse(cls, text: bytes, table: Mapping[str, Port], start: int) -> "Trace":
        """Reads lines that hold the ports of `table`, in its order."""
        ends = np.cumsum([digits(port) for port in table.values()])
        rows = _DIGITS[np.frombuffer(text, np.uint8)].reshape(-1, ends[-1] + 1)
        return cls(start, dict(zip(table, np.split(rows, ends, axis=1), strict=False)))

    def __len__(self) -> int:
        return len(self.columns["rst"])

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def clocks(self, rows: NDArray[np.intp]) -> NDArray[np.int64]:
        """The clocks of some rows. A trace with the column `clock` leaves out rows that repeat the last."""
        return self.unsigned("clock", rows) if "clock" in self else self.start + rows

    def clock(self, row: int) -> int:
        return int(self.clocks(np.array([row]))[0])

    def part(self, first: int, end: int) -> "Trace":
        """The rows from `first` up to `end`."""
        return Trace(self.start + first, {name: rows[first:end] for name, rows in self.columns.items()})

    def after(self, earlier: "Trace") -> "Trace":
        """This trace with the one just before it in front."""
        joined = {name: np.concatenate([earlier.columns[name], rows]) for name, rows in self.columns.items()}
        return Trace(earlier.start, joined)

    def high(self, name: str) -> NDArray[np.bool_]:
        """Where a port of one bit is 1."""
        return self.columns[name][:, 0] == 1

    def unknown(self, name: str) -> NDArray[np.bool_]:
        """Where a port has a bit that is X or Z."""
        return (self.columns[name] == _UNKNOWN).any(axis=1)

    def changes(self, name: str) -> NDArray[np.bool_]:
        """For each row after the first, whether a port differs from the row before."""
        return (self.columns[name][1:] != self.columns[name][:-1]).any(axis=1)

    def beats(self, stream: str) -> NDArray[np.intp]:
        """The rows in which a beat moves on the stream with that prefix."""
        return np.flatnonzero(self.high(f"{stream}_tvalid") & self.high(f"{stream}_tready"))

    def unsigned(self, name: str, rows: NDArray[np.intp]) -> NDArray[np.int64]:
        """A port's value in some rows, or 0 if there is no such port."""
        if name not in self:
            return np.zeros(len(rows), np.int64)
        return _number(self.columns[name][rows])

    def controls(self, rows: NDArray[np.intp], bits: int, count: int) -> NDArray[np.int64]:
        """The μs or the delay in `s_axis_tuser`, of shape (rows, count). They are not padded."""
        if count == 1:
            return self.unsigned("s_axis_tuser", rows)[:, None]
        nibbles = self.columns["s_axis_tuser"][rows, ::-1]
        places = np.arange(count * bits).reshape(count, bits)
        return (nibbles[:, places // 4] >> places % 4 & 1) @ (1 << np.arange(bits))

    def words(self, tuning: Tuning) -> NDArray[np.int64]:
        """The trims or tuning words that are taken."""
        name, rows = f"{tuning.port}_tdata", self.beats(tuning.port)
        return self.fields(name, rows, tuning.bits).ravel() if tuning.signed else self.unsigned(name, rows)

    def fields(self, name: str, rows: NDArray[np.intp], bits: int) -> NDArray[np.int64]:
        """The signed samples in `tdata`, of shape (rows, fields). Padding above `bits` is ignored."""
        size = padded(bits) // 4
        column = self.columns[name]
        values = _number(column[rows].reshape(len(rows), column.shape[1] // size, size))[:, ::-1]
        return (values << (64 - bits)) >> (64 - bits)


def _number(nibbles: NDArray[np.uint8]) -> NDArray[np.int64]:
    total = np.zeros(nibbles.shape[:-1], np.int64)
    for place in range(nibbles.shape[-1]):
        total = (total << 4) | nibbles[..., place]
    return total
