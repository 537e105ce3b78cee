"""Judges a closed loop by its ports alone: the handshakes, and every bit against the model."""

import numpy as np

from ...model.design import Design
from ...model.filters.positions import Codes
from ...model.fixed.core import Model
from ...model.spec.ports import padded
from ..failure import Fault
from ..simulators.trace import Trace
from .epochs import EpochChecker, Tally, uncalled_for
from .protocol import Flags

_FLAGS = ("m_axis_tlast", "clipped", "locked")


class LoopChecker(EpochChecker):
    """A loop has no time formula, so there is no ideal and no latency to hold it to."""

    def __init__(self, design: Design, *, idle_unknown: bool = False) -> None:
        super().__init__(design, idle_unknown=idle_unknown)
        self._epoch: _Epoch | None = None
        self._locked: list[Flags] = []

    @property
    def owed(self) -> int:
        return len(self._epoch.expected) if self._epoch else 0

    def _judge(self, trace: Trace, fresh: Flags) -> None:
        self._epoch = self._epoch or _Epoch(self._design, self.tally, trace.clock(0))
        self._locked.append(self._epoch.feed(trace))

    def close(self) -> None:
        self._epoch = None

    def take_locked(self) -> Flags:
        """`locked` for each output beat since the last call."""
        parts, self._locked = self._locked, []
        return np.concatenate([np.zeros(0, bool), *parts])


class _Epoch:
    """The time from one reset to the next. Beats are counted from its start."""

    def __init__(self, design: Design, tally: Tally, start: int) -> None:
        self._spec, self._model, self._tally, self._start = design.spec, Model(design), tally, start
        #: A row for each beat that is owed: its samples, and then its flags.
        self.expected = np.zeros((0, design.spec.channels + len(_FLAGS)), np.int64)
        self._compared = 0
        self._clipped = self._locked = False

    def feed(self, trace: Trace) -> Flags:
        """Gives `locked` for each output beat."""
        spec, taken, given = self._spec, trace.beats("s_axis"), trace.beats("m_axis")
        clocks = trace.clocks(given)
        if spec.kind.paced:
            self._check_willing(trace)
        x, last = trace.fields("s_axis_tdata", taken, spec.width), trace.high("s_axis_tlast")[taken]
        beats = self._model.stream(x, (trace.clocks(taken), clocks) if spec.kind.paced else None, last)
        assert beats.locked is not None
        clipped = np.logical_or.accumulate(beats.clipped) | self._clipped
        self._clipped |= bool(clipped.any())
        more = np.hstack([beats.samples[..., 0], beats.last, clipped, beats.locked])
        expected, self.expected = np.split(np.concatenate([self.expected, more]), [len(given)])

        samples, locked = (
            trace.fields("m_axis_tdata", given, padded(spec.out_width)),
            trace.high("locked")[given],
        )
        if spec.kind.paced:
            self._check_silence(samples, locked, clocks)
        seen = np.column_stack([samples, *(trace.high(name)[given] for name in _FLAGS)])
        if len(wrong := np.argwhere(seen[: len(expected)] != expected)):
            row, column = wrong[0].tolist()
            raise self._fault(
                row, column, int(clocks[row]), int(seen[row, column]), int(expected[row, column])
            )
        if len(seen) > len(expected):
            raise uncalled_for(int(clocks[len(expected)]))
        self._compared += len(given)
        self._tally.inputs += len(taken)
        self._tally.outputs += len(given)
        return locked

    def _check_willing(self, trace: Trace) -> None:
        clocks = trace.clocks(np.arange(len(trace)))
        for name in ("s_axis_tready", "m_axis_tvalid"):
            if len(low := clocks[~trace.high(name) & (clocks > self._start)]):
                raise Fault(f"{name} is low at clock {low[0]}, and that side cannot wait.", clock=int(low[0]))

    def _check_silence(self, samples: Codes, locked: Flags, clocks: Codes) -> None:
        """The beat that is on offer when `locked` falls must keep its data."""
        before = np.append(self._locked, locked)
        self._locked = bool(before[-1])
        if len(loud := clocks[samples.any(axis=1) & ~locked & ~before[:-1]]):
            raise Fault(f"the output is not 0 while locked is low, at clock {loud[0]}.", clock=int(loud[0]))

    def _fault(self, row: int, column: int, clock: int, got: int, expected: int) -> Fault:
        channels, sample = self._spec.channels, self._compared + row
        name, channel = ("value", column) if column < channels else (_FLAGS[column - channels], 0)
        return Fault(
            f"output {sample} of channel {channel}, at clock {clock}: {name} is {got}, "
            f"and the model gives {expected}.",
            clock=clock,
            sample=sample,
            channel=channel,
            signal=name,
            got=got,
            expected=expected,
        )
