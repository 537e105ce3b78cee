"""What a run feeds to a closed loop, which of its outputs it keeps, and what it learns of the lock."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from fractions import Fraction
from math import ceil, inf, log10

import numpy as np
from numpy.typing import NDArray

from ...model.common.errors import SplineError
from ...model.common.numbers import Number
from ...model.design import Design
from ...model.filters.positions import Codes
from ...signals.beat_clocks import beat_clocks
from ...signals.files.reader import CHUNK, Signal
from ...signals.files.time_map import TimeMap
from ..loops.offset import checked_offset
from .engines import Batch
from .feed import Call
from .result import Lock

#: How many dB the input may be from `level` without a note. The loop's gain moves by as many again.
_LEVEL_SLACK = 3


class LoopFeed(ABC):
    """Stands in for `Feed` where the times of the outputs are the loop's choice."""

    #: A bound on the outputs that are kept.
    most_outputs: int

    def __init__(self, design: Design, signal: Signal, *, raw: bool) -> None:
        self._design, self._signal, self._raw = design, signal, raw
        #: The nominal step, which the output states, and the time of the first output that is kept.
        self.step, self.start = design.spec.step, Fraction(0)
        #: The settings of the run, for its result.
        self.settings: dict[str, str | float | list[float]] = {}
        self._fed = self._written = 0
        self._lock, self._was_locked = Lock(None, 0, 0), False

    @abstractmethod
    def __iter__(self) -> Iterator[Call]:
        """Each call that the run makes."""

    @abstractmethod
    def kept(self, start: int, count: int) -> slice:
        """Which to keep of `count` outputs that begin with the core's output `start`."""

    @abstractmethod
    def _times(self, count: int) -> NDArray[np.float64]:
        """The times, in frames of the file, of the outputs that are kept of the latest call."""

    @property
    def done(self) -> float:
        """The part of the file that has been handed out."""
        return min(1, max(0, self._fed) / self._signal.frames)

    @property
    def lock(self) -> Lock:
        """How `locked` went in the outputs that were kept."""
        return self._lock

    def notes(self) -> list[str]:
        """What the user should know of the lock, as sentences."""
        if self._lock.first is None:
            return [f"the loop never locked in {self._written} outputs. {self._why_unlocked()}"]
        if losses := self._lock.losses:
            return [f"the loop lost its lock {'once' if losses == 1 else f'{losses} times'}."]
        return []

    def watch(self, batch: Batch, kept: slice, time_map: TimeMap | None) -> None:
        """Takes the outputs of the latest call."""
        assert batch.locked is not None
        locked, lock = batch.locked[kept], self._lock
        if not len(locked):
            return
        if time_map:
            whole, fraction = np.divmod(self._times(len(locked))[:, None], 1)
            time_map.watch(whole.astype(np.int64), fraction)
        first = self._written + int(locked.argmax()) if lock.first is None and locked.any() else lock.first
        falls = int((np.append(self._was_locked, locked[:-1]) & ~locked).sum())
        self._lock = Lock(first, lock.frames + int(locked.sum()), lock.losses + falls)
        self._written, self._was_locked = self._written + len(locked), bool(locked[-1])

    @abstractmethod
    def _why_unlocked(self) -> str:
        """What to check."""

    def _chunks(self, before: int, after: int) -> Iterator[Codes]:
        """The file, between so many frames of silence."""
        spec = self._design.spec
        size = max(1, int(CHUNK // spec.channels * min(1, self.step)))

        def silence(frames: int) -> Iterator[Codes]:
            for start in range(0, frames, size):
                yield np.zeros((min(size, frames - start), spec.channels), np.int64)

        self._fed = -before
        for part in (silence(before), self._signal.codes(spec.width, size), silence(after)):
            for x in part:
                self._fed += len(x)
                yield x


class PacedFeed(LoopFeed):
    """Plays the file at its own pace, `offset_ppm` off nominal, and takes outputs at the nominal one."""

    def __init__(self, design: Design, signal: Signal, offset_ppm: Number | None, *, raw: bool) -> None:
        super().__init__(design, signal, raw=raw)
        spec, delay = design.spec, float(design.group_delay or 0)
        self._offset = checked_offset(spec, offset_ppm, must_lock=not raw)
        self.settings["offset_ppm"] = self._offset
        self._step = self.step * (1 + Fraction(self._offset) / 10**6)
        self.most_outputs = ceil(signal.frames / self._step)
        #: Frames of silence ahead of the file and after it, and outputs that are dropped.
        self._lead = self._tail = self._skip = 0
        #: The instant of the first input, in clocks after that of the first output.
        self._input_start, self._first_time = 0.0, -delay
        if not raw:  # output `_skip` comes just one delay after the file's first frame
            self._skip = ceil(1.125 * design.loop.lock_frames + delay / self._step) + 2
            lead = self._skip * float(self._step) - delay
            self._lead, self._tail, self._first_time = int(lead), ceil(delay + self._step) + 1, 0.0
            self._input_start = (lead - self._lead) / float(self._step) * float(spec.clock / spec.rate_out)

    def __iter__(self) -> Iterator[Call]:
        spec, inputs, outputs = self._design.spec, 0, 0
        rate_in, rate_out, clock = float(spec.rate_in), float(spec.rate_out), float(spec.clock)
        for x in self._chunks(self._lead, self._tail):
            taken = beat_clocks(
                len(x) + 1, rate_in, clock, offset_ppm=self._offset, start=self._input_start, first=inputs
            )
            given = beat_clocks(ceil(len(x) / self._step) + 3, rate_out, clock, first=outputs)
            given = given[given < taken[-1]]  # the next call begins with that input
            inputs, outputs = inputs + len(x), outputs + len(given)
            yield x, (taken[:-1], given)

    def kept(self, start: int, count: int) -> slice:
        return slice(max(0, self._skip - start), max(0, self._skip + self.most_outputs - start))

    def _times(self, count: int) -> NDArray[np.float64]:
        return self._first_time + np.multiply(self._written + np.arange(count), float(self._step))

    def _why_unlocked(self) -> str:
        return (
            f"They are all 0: it takes {self._design.loop.lock_frames} outputs to lock, and an offset within "
            f"±{float(self._design.spec.tolerance):g} ppm."
        )


class SymbolFeed(LoopFeed):
    """Plays the file and keeps every symbol. Unless `raw`, silence brings out the last ones."""

    def __init__(self, design: Design, signal: Signal, *, raw: bool) -> None:
        super().__init__(design, signal, raw=raw)
        self._tail = 0 if raw else design.lag
        self.most_outputs = 2 * ceil((signal.frames + self._tail) / self.step)
        self._energy, self._timed = 0.0, 0

    def __iter__(self) -> Iterator[Call]:
        for x in self._chunks(0, self._tail):
            self._energy += float(np.square(x, dtype=np.float64).sum())
            yield x, None

    def kept(self, start: int, count: int) -> slice:
        return slice(0, count)

    def notes(self) -> list[str]:
        spec, notes = self._design.spec, super().notes()
        power = self._energy / (self._signal.frames * spec.channels) / 4 ** (spec.width - 1)
        level = 10 * log10(power) if power else -inf
        if abs(level - float(spec.level)) > _LEVEL_SLACK:
            found = f"is at {level:.1f} dBFS rms" if power else "is silent"
            way_out = f" Scale it, or give --level {level:.0f}." if power else ""
            notes.append(
                f"{self._signal.path} {found}, and the loop's gains are set for level = "
                f"{float(spec.level):g}.{way_out}"
            )
        return notes

    def _times(self, count: int) -> NDArray[np.float64]:
        """The port does not tell them, so the symbols are spread evenly over the input that brought them."""
        start, self._timed = self._timed, max(self._timed, self._fed - self._design.lag)
        return np.linspace(start, self._timed, count, endpoint=False)

    def _why_unlocked(self) -> str:
        return (
            f"It may take {self._design.loop.lock_symbols} symbols. Check samples_per_symbol, and that the "
            "input has passed its matched filter."
        )


def loop_feed(design: Design, signal: Signal, offset_ppm: Number | None, *, raw: bool) -> LoopFeed | None:
    """The feed of a closed loop, or None for any other core."""
    kind = design.spec.kind
    if kind.paced:
        return PacedFeed(design, signal, offset_ppm, raw=raw)
    if offset_ppm is not None:
        raise SplineError("offset_ppm is not used by this core.\nLeave it out, or choose core = asrc.")
    return SymbolFeed(design, signal, raw=raw) if kind.closes_loop else None
