"""The stimulus of `verify` for a loop that joins two sides which keep their own pace."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import ceil
from typing import Literal

import numpy as np

from ...model.design import Design
from ...model.filters.positions import Codes
from ...model.stages.rate_loop import ERROR_BITS
from ..checks.lock import Lock
from .budget import Budget
from .patterns import Patterns

#: The most clocks of a usual run.
_CLOCKS = {"verilator": 60_000_000, "icarus": 60_000}
#: The output frames for which `locked` must be seen to hold, and those in which an upset must show.
_HOLD, _NOTICE = 128, 64
#: The scenes that wait for the loop to lock, or not to, of which one counts twice; and those that hold.
_LONG_SCENES, _HOLDING_SCENES = 8, 3
_RESETS = 8


@dataclass(frozen=True, eq=False)
class PacedScene:
    """Frames to feed, and the clocks of the beats on both sides, counted from the last reset."""

    name: str
    samples: Codes
    inputs: Codes
    outputs: Codes
    lock: Lock | None = None
    then: Literal["go on", "reset"] = "go on"


def whole_length(design: Design) -> int:
    """The input frames with which no scene is cut short."""
    outputs = _LONG_SCENES * (_locking(design) + _HOLD) + _HOLDING_SCENES * _holding(design)
    return ceil(outputs * design.spec.step) + 1


def usual_length(design: Design, simulator: str) -> int:
    """The most input frames of a run that is given no length."""
    return ceil(_CLOCKS[simulator] / _periods(design)[0])


def scenes(design: Design, patterns: Patterns, rng: np.random.Generator, frames: int) -> Iterator[PacedScene]:
    """About `frames` input frames from a reset on. It ends in a reset."""
    budget, sides = Budget(float(frames / design.spec.step)), _Sides(design, rng)
    tolerance, by, holding = float(design.spec.tolerance), _locking(design), _holding(design)

    def scene(name: str, claim: str, *, high: bool = True, falls: bool = True) -> PacedScene:
        within = by if falls else 2 * by  # a loop that first rides an upset out may still give up later
        length, lock = budget.fit(within + _HOLD, Lock(claim, high, within if high else _NOTICE, falls))
        inputs, outputs = sides.steady(length)
        return PacedScene(name, patterns.noise(len(inputs)), inputs, outputs, lock)

    sides.ppm = 0.5 * tolerance
    yield scene("a fast source", "locks after a reset")
    length, lock = budget.fit(holding, Lock("stays locked with any data", True, 0))
    inputs, outputs = sides.steady(length)
    kinds = patterns.impulses, patterns.rails, patterns.squares, patterns.loud
    x = np.concatenate([kind(len(inputs) // len(kinds) + 1) for kind in kinds])[: len(inputs)]
    yield PacedScene("impulses, rails and squares", x, inputs, outputs, lock)
    # A drift that would move the source by a fiftieth of a sample, if the loop did not follow at all.
    for name, drift, jitter in (
        ("drift", -min(4e4 / holding / design.spec.step, tolerance), 0),
        ("jitter", 0, 1),
    ):
        length, lock = budget.fit(holding, Lock(f"stays locked with {name}", True, 0))
        inputs, outputs = sides.steady(length, drift=float(drift), jitter=jitter)
        yield PacedScene(name, patterns.noise(len(inputs)), inputs, outputs, lock)

    sides.ppm = -0.5 * tolerance
    sides.pause(source=3.3)
    yield scene("a gap, and a slow source", "locks again after the source stops")
    sides.pause(sink=2.7)
    yield scene("a gap in the sink", "locks again after the sink stops")
    sides.pause(source=0.42)
    # Where an output spans many inputs, the loop may ride out so small a jump.
    yield scene("a jump", "locks again after the source jumps", falls=design.loop.locked_bits < ERROR_BITS)
    sides.ppm = 2e6 * design.loop.reach / design.loop.step
    sides.pause(source=2)
    yield scene("a source out of range", "does not lock out of range", high=False)

    inputs, outputs = sides.wild(min(budget.short, 4 * _HOLD))
    yield PacedScene("beats at random", patterns.loud(len(inputs)), inputs, outputs)
    sides.ppm = 0.2 * tolerance
    yield scene("a steady pace again", "locks again after beats at random")

    for index in range(_RESETS):
        length = int(rng.integers(min(budget.short // 4, _HOLD))) + 1
        inputs, outputs = sides.wild(length) if index % 2 else sides.steady(length)
        yield PacedScene("resets", patterns.loud(len(inputs)), inputs, outputs, then="reset")
        sides = _Sides(design, rng)
    sides = _Sides(design, None)
    yield scene("both sides start in one clock", "locks at the nominal ratio")
    # Phase errors of both signs, a little short of where a locked loop gives up.
    jump = 0.75 * min(2.0 ** (design.loop.locked_bits - 1 - ERROR_BITS), 0.5)
    for early, late in ((jump, 0), (0, jump), (0, jump), (jump, 0)):
        sides.pause(source=late, sink=early / float(design.spec.step))
        inputs, outputs = sides.steady(2)
        yield PacedScene("small jumps", patterns.noise(len(inputs)), inputs, outputs)
    yield PacedScene("a last reset", patterns.loud(0), *sides.steady(0), then="reset")


def recording(chunks: Iterable[Codes], design: Design) -> Iterator[PacedScene]:
    """A signal of the user's, between silence in which the loop locks and silence that brings it out."""
    sides, step = _Sides(design, None), float(design.spec.step)
    sides.ppm = 0.25 * float(design.spec.tolerance)
    waiting = np.zeros((ceil(_locking(design) * step), design.spec.channels), np.int64)
    for chunk in chunks:
        waiting = np.concatenate([waiting, chunk])
        inputs, outputs = sides.steady(max(int(0.9 * len(waiting) / step) - 2, 0))
        x, waiting = np.split(waiting, [len(inputs)])
        yield PacedScene("the given signal", x, inputs, outputs)
    inputs, outputs = sides.steady(ceil((len(waiting) + 2 * design.lag + _HOLD) / step))
    yield PacedScene(
        "the given signal", np.pad(waiting, ((0, len(inputs) - len(waiting)), (0, 0))), inputs, outputs
    )


def _locking(design: Design) -> int:
    """The output frames within which the loop must lock, from the start of an upset."""
    return design.loop.lock_frames + _NOTICE


def _holding(design: Design) -> int:
    return _locking(design) // 4


def _periods(design: Design) -> tuple[float, float]:
    """The nominal clocks between two input beats, and between two output beats."""
    return float(design.loop.tracking.input_period), float(design.loop.tracking.output_period)


class _Sides:
    """The clocks of a source and a sink from a reset on. With an `rng` they start at random phases."""

    def __init__(self, design: Design, rng: np.random.Generator | None) -> None:
        self._periods, self._rng = np.array(_periods(design)), rng or np.random.default_rng(0)
        #: The instant of each side's next beat, and the first clock that is not yet given out.
        self._next, self._now = self._periods * (rng.random(2) if rng else 0), 0
        #: How much faster than nominal the source is.
        self.ppm = 0.0

    def pause(self, *, source: float = 0, sink: float = 0) -> None:
        """Delays the beats of either side by so many of its periods."""
        self._next += self._periods * [source, sink]

    def steady(self, frames: int, *, drift: float = 0, jitter: float = 0) -> tuple[Codes, Codes]:
        """Until the sink has taken `frames`. The source gains `drift` ppm. Beats are up to `jitter` late."""
        span = self._next[1] + frames * self._periods[1] - self._next[0]
        expected = max(span / self._periods[0], 1)
        speed = 1 + 1e-6 * (self.ppm + drift * np.arange(int(1.1 * expected) + 4) / expected)
        self.ppm += drift
        return self._beats(frames, self._periods[0] / speed, np.full(frames + 2, self._periods[1]), jitter)

    def wild(self, frames: int) -> tuple[Codes, Codes]:
        """Stretches of regular beats, of bursts down to one a clock, and of gaps on both sides of a limit."""
        rng, gaps = self._rng, []
        for period in self._periods:
            count = ceil(4 * frames * self._periods[1] / period) + 64
            edges = np.rint(period * rng.choice([0.5, 1.5], count)) + rng.integers(-2, 3, count)
            kinds = [
                np.full(count, period),
                rng.integers(1, 4, count),
                edges,
                1 + 3 * period * rng.random(count),
            ]
            gaps.append(np.choose(rng.choice([0, 0, 0, 1, 2, 3], count).repeat(6)[:count], kinds))
        return self._beats(frames, gaps[0], gaps[1], 0)

    def _beats(self, frames: int, source: np.ndarray, sink: np.ndarray, jitter: float) -> tuple[Codes, Codes]:
        """The arrays have the clocks from each beat to the next."""
        times = [
            start + np.append(0, gaps.cumsum())
            for start, gaps in zip(self._next, (source, sink), strict=True)
        ]
        clocks = [np.ceil(each + jitter * self._rng.random(len(each))).astype(np.int64) for each in times]
        clocks = [np.maximum(each, self._now) for each in clocks]
        self._now = int(min(clocks[1][frames], clocks[0][-1]))
        inputs, outputs = (each[each < self._now] for each in clocks)
        self._next = np.array([times[0][len(inputs)], times[1][len(outputs)]])
        return inputs, outputs
