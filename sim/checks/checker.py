"""Judges a core by its ports alone: the handshakes, every bit against the model, and the latency."""

import numpy as np

from ...model.common.sample_buffer import SampleBuffer
from ...model.design import Design
from ...model.filters.positions import Codes
from ...model.spec.ports import control_bits, controls_per_beat, padded
from ..failure import Fault
from ..simulators.timing import quiet_clocks
from ..simulators.trace import Trace
from .epochs import EpochChecker, Tally, uncalled_for
from .expectation import Expectation
from .protocol import Flags

#: The registers between the port of the trims or tuning words and the times that they lead to.
_WORDS_HELD = 4


class Checker(EpochChecker):
    """For a core with a time formula."""

    def __init__(self, design: Design, *, idle_unknown: bool = False) -> None:
        super().__init__(design, idle_unknown=idle_unknown)
        self._epoch: _Epoch | None = None
        self.tally.worst_error = dict.fromkeys(design.spec.outputs, 0.0)

    @property
    def owed(self) -> int:
        if self._previous is None or self._epoch is None:
            return 0
        valid, ready = (self._previous.high(name)[0] for name in ("m_axis_tvalid", "m_axis_tready"))
        return len(self._epoch.expected) + int(valid and not ready)

    def _judge(self, trace: Trace, fresh: Flags) -> None:
        self._epoch = self._epoch or _Epoch(self._design, self.tally, trace.start)
        self._epoch.feed(trace, fresh)

    def close(self) -> None:
        if self._epoch:
            self._epoch.close()
        self._epoch = None


class _Epoch:
    """The time from one reset to the next. Beats are counted from its start."""

    def __init__(self, design: Design, tally: Tally, start: int) -> None:
        spec = design.spec
        self._design, self._tally, self._expectation = design, tally, Expectation(design)
        self._fields = spec.out_samples_per_beat * spec.lanes * len(spec.outputs)
        self._taken = SampleBuffer(3 + spec.lanes, np.int64)  # rows of input, each behind its clock
        self.expected = np.zeros((0, self._fields + 4), np.int64)
        # As `expected`, but ending with the clock of the beat and that of the last stall before it.
        self._seen = np.zeros((0, self._fields + 5), np.int64)
        self._compared = 0
        #: Whether an input may have to wait its turn inside the core.
        self._waits = bool(spec.kind.tuning) or any(stage.o.rate > stage.i.rate for stage in design.stages)
        self._last_stall = self._last_output = start
        self._word_gaps = np.zeros(_WORDS_HELD, bool)
        self._patience = quiet_clocks(design)
        #: The clock by which `s_axis_tready` must rise, until it has.
        self._ready_by = start + design.start_up if design.queues else None

    def feed(self, trace: Trace, fresh: Flags) -> None:
        spec, rows = self._design.spec, trace.beats("s_axis")
        self._check_start_up(trace)
        size, count = spec.samples_per_beat, controls_per_beat(spec)
        user = trace.controls(rows, control_bits(spec), count).repeat(size // count)
        x = trace.fields("s_axis_tdata", rows, spec.width).reshape(-1, spec.lanes)
        beats = np.column_stack([user, trace.unsigned("s_axis_tlast", rows).repeat(size), x])
        self._taken.append(np.column_stack([trace.start + rows.repeat(size), beats]))
        self._tally.inputs += len(rows)

        free, words = trace.high("m_axis_tready"), np.zeros(0, np.int64)
        if self._waits and not self._design.queues:
            free &= trace.high("s_axis_tready")
        if tuning := spec.kind.tuning:
            free &= ~self._words_lack(*(trace.high(f"{tuning.port}_{n}") for n in ("tvalid", "tready")))
            words = trace.words(tuning)
        stalls = np.maximum.accumulate(np.where(free, self._last_stall, trace.start + np.arange(len(trace))))
        self._last_stall = int(stalls[-1])

        rows = np.flatnonzero(fresh)
        sidebands = (trace.unsigned(name, rows) for name in ("m_axis_tlast", "m_axis_tid", "clipped"))
        samples = trace.fields("m_axis_tdata", rows, padded(spec.out_width))
        seen = np.column_stack([samples, *sidebands, trace.start + rows, stalls[rows]])
        self._seen = np.concatenate([self._seen, seen])
        self._compare(self._expectation.advance(beats, words))

    def close(self) -> None:
        """Channels are independent, so zeros complete a frame that a reset has cut."""
        zeros = np.zeros((self._expectation.missing, 2 + self._design.spec.lanes), np.int64)
        self._compare(self._expectation.advance(zeros, np.zeros(0, np.int64)))
        self._expectation.close()
        self._record_errors()

    def _words_lack(self, valid: Flags, ready: Flags) -> Flags:
        """The clocks with no word on offer, and those in which such a gap moves on through the NCO."""
        lacking, gaps = ~valid, np.append(self._word_gaps, ~valid[ready])
        for age in range(_WORDS_HELD):
            lacking[ready] |= gaps[age : age + len(gaps) - _WORDS_HELD]
        self._word_gaps = gaps[-_WORDS_HELD:]
        return lacking

    def _check_start_up(self, trace: Trace) -> None:
        if (clock := self._ready_by) is None:
            return
        if trace.high("s_axis_tready")[: clock + 1 - trace.start].any():
            self._ready_by = None
        elif clock < trace.start + len(trace):
            since = f"start_up = {self._design.start_up} clocks after a reset"
            raise Fault(f"s_axis_tready is still low {since}, at clock {clock}.", clock=clock)

    def _window(self, taken: Codes, clock: Codes, stall: Codes) -> tuple[Codes, Codes]:
        """The first and the last clock in which each output may come, given that of the input it needs."""
        design, after = self._design, np.append(self._last_output, clock[:-1]) + 1
        if design.queues:
            first = np.maximum(taken + 1, after)
            return first, np.maximum(first, stall) + self._patience
        first = np.maximum(taken + design.latency, after)
        unhindered = taken > stall + design.latency + design.inner_wait
        return first, np.where(unhindered, first + design.inner_wait, clock)

    def _compare(self, more: Codes) -> None:
        design, slots = self._design, self._design.spec.slots
        self.expected = np.concatenate([self.expected, more])
        count = min(len(self.expected), len(self._seen))
        expected, self.expected = np.split(self.expected, [count])
        seen, self._seen = np.split(self._seen, [count])
        if count:
            needed, clock, stall = expected[:, -1], seen[:, -2], seen[:, -1]
            taken = self._taken.read(np.minimum(needed, self._taken.end - 1)[:, None])[:, 0]
            due, latest = self._window(taken, clock, stall)
            early = (needed >= self._taken.end) | (needed >= 0) & (clock < due)
            late = (needed >= 0) & (clock > latest)
            if design.spec.start % 1 >= design.spec.step:  # outputs before the first still take their clocks
                late[: max(slots - self._compared, 0)] = False
            if (wrong := (expected[:, :-1] != seen[:, :-2]).any(axis=1) | early | late).any():
                row = int(wrong.argmax())
                bound = latest if design.queues and late[row] else due
                raise self._fault(self._compared + row, expected[row], seen[row], int(bound[row]))
            self._taken.forget(int(needed[-1]) - (design.lag + 1 + design.spec.samples_per_beat) * slots)
            self._last_output = int(clock[-1])
        self._compared += count
        self._tally.outputs += count
        self._record_errors()
        # The beats of an incomplete input frame may give outputs before the model has that frame.
        if len(self._seen) > -self._expectation.missing % slots:
            raise uncalled_for(int(self._seen[0, -2]))

    def _record_errors(self) -> None:
        worst = self._tally.worst_error
        for name, error in zip(worst, self._expectation.worst.tolist(), strict=True):
            worst[name] = max(worst[name], error)

    def _fault(self, beat: int, expected: Codes, seen: Codes, due: int) -> Fault:
        spec, lag = self._design.spec, self._design.lag
        (frame, slot), clock, size = divmod(beat, spec.slots), int(seen[-2]), spec.out_samples_per_beat
        names = [*spec.outputs * spec.lanes * size, "m_axis_tlast", "m_axis_tid", "clipped", "the clock"]
        wanted = [*expected[:-1].tolist(), due]
        column = int(np.append(expected[:-1] != seen[:-2], True).argmax())
        place, lane = divmod(column // len(spec.outputs) if column < self._fields else 0, spec.lanes)
        sample = frame * size + place
        source = "the model gives" if names[column] != "the clock" else "the latency calls for"

        newest = min(int(expected[-1]) // spec.slots, (self._taken.end - 1 - slot) // spec.slots)
        newest = newest if spec.kind.changes_rate else min(newest, sample)
        frames = sorted({n for n in (*range(newest - lag - 1, newest - lag + 3), newest) if 0 <= n <= newest})
        rows = self._taken.read(np.array(frames, np.int64)[:, None] * spec.slots + slot)
        inputs = {f"x[{n}]": int(row[3 + lane]) for n, row in zip(frames, rows, strict=True)}
        if frames and control_bits(spec):
            inputs[f"tuser[{newest}]"] = int(rows[-1, 1])
        return Fault(
            f"output {sample} of channel {slot + lane}, at clock {clock}: {names[column]} is {seen[column]}, "
            f"and {source} {wanted[column]}.\n"
            f"Its inputs, counted from the last reset: {', '.join(f'{k} = {v}' for k, v in inputs.items())}.",
            clock=clock,
            sample=sample,
            channel=slot + lane,
            signal=names[column],
            got=int(seen[column]),
            expected=wanted[column],
            inputs=inputs,
        )
