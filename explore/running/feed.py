"""What a run feeds to a core, and which of the core's outputs it keeps."""

from bisect import bisect_left
from collections.abc import Iterator
from fractions import Fraction
from math import ceil
from typing import Any

import numpy as np

from ...model.common.errors import SplineError
from ...model.design import Design
from ...model.filters.positions import TRIM_BITS, Codes, Tuning
from ...model.fixed.schedule import Schedule
from ...model.spec.beats import beat_wait
from ...model.spec.inputs import checked_inputs
from ...signals.files.reader import CHUNK, Signal
from .control import Control

#: The arguments of one call of an engine's `stream`: samples, and control codes or the beats' clocks.
Call = tuple[Codes, Any]

_ONE = 1 << TRIM_BITS
#: A trim that is held to the end may shorten the step by at most this factor.
_SLOWEST = 4096


class Feed:
    """Takes the lag out and flushes the tail, unless the stream is wanted `raw`."""

    def __init__(self, design: Design, signal: Signal, control: Control | None, *, raw: bool) -> None:
        self._design, self._signal, self._control, self._raw = design, signal, control, raw
        spec = design.spec
        #: The time of the first output that is kept.
        self.start = spec.start if spec.kind.changes_rate else Fraction(0)
        #: Silence ahead of the file, so that the outputs that share a delay begin with its first row.
        self.lead_in = -design.lag % control.per_beat if control and spec.kind.tuser and not raw else 0
        #: Outputs to drop at the start. A core that changes the rate sends none before its time 0.
        self._skip = 0 if raw or spec.kind.changes_rate else self.lead_in + design.lag
        is_exact = not spec.kind.changes_rate or (spec.kind.chain.has_exact_lag and not beat_wait(spec))
        #: The input that the core must have passed before it can give its first wanted output.
        self._lead = self.start + self.lead_in + design.lag * is_exact
        #: Input frames in all, with the most silence that the tail can need.
        self._frames = signal.frames + (0 if raw else max(0, ceil(design.lag + self.start)) + beat_wait(spec))
        #: Input frames handed out so far.
        self._fed = 0
        #: Outputs that are due so far, and the time of the next one, counted from the first.
        self._due, self._elapsed = 0, Fraction(0)
        #: The step that the output states, and that which the held setting gives. A trim is not stated.
        self.step = self._held = spec.step
        #: A bound on the outputs that are kept.
        self.most_outputs = ceil(signal.frames / spec.step)
        if control and (tuning := spec.kind.tuning):
            self._follow(control, tuning)

    @property
    def done(self) -> float:
        """The part of the file that has been handed out."""
        return min(1, self._fed / self._signal.frames)

    def kept(self, start: int, count: int) -> slice:
        """Which to keep of `count` outputs that begin with the core's output `start`."""
        stop = count if self._raw else max(0, self._skip + self._due - start)
        return slice(max(0, self._skip - start), stop)

    def __iter__(self) -> Iterator[Call]:
        """Each call that the run makes."""
        control, tuning = self._control, self._design.spec.kind.tuning
        if control is None or tuning is None:
            return self._evenly(control)
        return (
            self._with_input_words(control) if tuning.per_input else self._with_output_words(control, tuning)
        )

    def _follow(self, control: Control, tuning: Tuning) -> None:
        stated, frames, listed = self._design.spec.step, self._signal.frames, control.listed
        self._held = tuning.step(stated, listed.last)
        if not tuning.is_trim:
            self.step = tuning.step(stated, listed.first)
        if tuning.per_input:
            self.most_outputs = ceil((listed.total + (frames - listed.length) * listed.last) / Fraction(_ONE))
            return
        reached = listed.length * stated + Fraction(listed.total - listed.length * tuning.nominal, _ONE)
        left = max(frames - reached, Fraction(0))
        if self._held < stated / _SLOWEST and tuning.is_trim:
            if left:
                raise SplineError(
                    f"{control.last_named} leaves a step of {float(self._held):.3g} input samples, so time "
                    f"stands still at sample {float(reached):.6g} of {frames}.\n"
                    f"End on a trim above {float(stated / _SLOWEST - stated):.6g}."
                )
            self._held = stated
        self.most_outputs = listed.length + ceil(left / self._held)

    def _inputs(self) -> Iterator[Codes]:
        """Chunks that are small enough on the faster side too."""
        spec = self._design.spec
        size = max(1, int(self._most_at_once * min(1, self._held)))
        if self.lead_in:
            yield np.zeros((self.lead_in, spec.channels), np.int64)
        yield from self._signal.codes(spec.width, size)
        for start in range(self._signal.frames, self._frames, size):
            yield np.zeros((min(size, self._frames - start), spec.channels), np.int64)

    @property
    def _most_at_once(self) -> int:
        spec = self._design.spec
        return max(1, 2 * CHUNK // (spec.channels * len(spec.outputs)))

    @property
    def _horizon(self) -> Fraction:
        """No output that is wanted, and that the input so far can bring, is this long after the first."""
        reach = self._fed - self._lead
        return reach if self._raw else min(reach, Fraction(self._signal.frames))

    def _evenly(self, control: Control | None) -> Iterator[Call]:
        for x in self._inputs():
            early = min(max(0, self._skip - self._fed), len(x))
            late = min(max(0, self._fed + len(x) - self._skip - self._signal.frames), len(x))
            self._fed += len(x)
            self._due = max(0, ceil(self._horizon / self.step))
            if control is None:
                yield x, None
            else:  # μ[n] belongs to output n, which leaves with input n + lag
                codes = np.concatenate([control.take(len(x) - early - late), control.peek(late)])
                codes = np.pad(codes, ((early, 0), (0, 0)))
                yield x, codes if control.slots > 1 else codes[:, 0]

    def _with_output_words(self, control: Control, tuning: Tuning) -> Iterator[Call]:
        """Where the steps are short, further words follow in calls with no input."""
        for x in self._inputs():
            self._fed += len(x)
            yield x, self._words(control, tuning)
            while self._elapsed < self._horizon:
                yield x[:0], self._words(control, tuning)

    def _words(self, control: Control, tuning: Tuning) -> Codes:
        """Makes a chunk of the outputs before the horizon due, and returns a word for each new beat."""
        step = self._design.spec.step
        changes = np.append(0, np.cumsum(tuning.changes(control.peek(2 * self._most_at_once)[:, 0])))

        def time(count: int) -> Fraction:
            return self._elapsed + count * step + Fraction(int(changes[count]), _ONE)

        count = bisect_left(range(len(changes) - 1), self._horizon, key=time)
        words = control.take(count)[-self._due % control.per_beat :: control.per_beat, 0]
        self._due, self._elapsed = self._due + count, time(count)
        return words

    def _with_input_words(self, control: Control) -> Iterator[Call]:
        """The lag is that of the slowest setting, so the tail ends with the last input that is needed."""
        schedule, given, self._due = Schedule(self._design), 0, self.most_outputs
        for x in self._inputs():
            is_tail = self._fed >= self._signal.frames
            if is_tail and given >= self._due:
                return
            words = np.full(len(x), control.listed.last) if is_tail else control.take(len(x))[:, 0]
            needs = schedule.advance(checked_inputs(self._design.spec, x, words)).needs
            count = len(x)
            if is_tail and given + len(needs) >= self._due:
                count = int(needs[self._due - given - 1]) + 1 - self._fed
            self._fed, given = self._fed + count, given + len(needs)
            yield x[:count], words[:count]
