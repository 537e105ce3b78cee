"""When the beats of a stream come that keeps its own pace, as a converter on another crystal does."""

import numpy as np
from numpy.typing import NDArray

from ..model.common.errors import SplineError


def beat_times(
    count: int,
    rate: float,
    clock: float,
    *,
    offset_ppm: float = 0,
    drift_ppm: float = 0,
    start: float = 0,
    first: int = 0,
) -> NDArray[np.float64]:
    """The true instants of `count` beats from number `first` on, in clocks. Beat 0 is at `start`.

    The beats come `offset_ppm` faster than `rate`, and faster by a further `drift_ppm` for each second.
    """
    nominal = np.arange(first, first + count) / float(rate)
    speed = 1 + 1e-6 * offset_ppm
    square = speed**2 + 2e-6 * drift_ppm * nominal
    if speed <= 0 or (square <= 0).any():
        raise SplineError(
            f"an offset of {offset_ppm} ppm and a drift of {drift_ppm} ppm a second stop the beats.\n"
            "Keep their sum above -1000000 ppm."
        )
    return start + nominal * (2 * float(clock)) / (speed + np.sqrt(square))


def beat_clocks(
    count: int, rate: float, clock: float, *, first: int = 0, jitter: float = 0, seed: int = 0, **pace: float
) -> NDArray[np.int64]:
    """The number of the clock on which each beat moves: the first at or after its instant in `beat_times`.

    `pace` has the other options of that function. Each beat is late by up to `jitter` clocks, evenly spread.
    They keep their order, at most one a clock.
    """
    times = beat_times(count, rate, clock, first=first, **pace)
    if jitter:
        times += np.random.default_rng([seed, first]).uniform(0, jitter, count)
    # An instant that is on a clock but for float64's rounding stays on it.
    clocks = np.ceil(times - 1e-15 * np.abs(times)).astype(np.int64)
    return np.maximum.accumulate(clocks - np.arange(count)) + np.arange(count)
