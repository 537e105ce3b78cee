"""Test signals whose true value is known between their samples.

Time is in samples, frequency in cycles per sample, and full scale is ±1. A level is in dBFS rms: -15 is an
rms of 0.178, and a sine that just touches full scale has -3.01.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from math import floor, isfinite

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike, NDArray
from scipy import fft, special

from ..model.common.errors import SplineError, suggest
from ..model.filters.transfer import Floats
from ..model.tones import TONE_GAINS

_EXACT_BITS = 53

#: What each quantity makes of sinc(t).
_SINCS: dict[str, Callable[[Floats], Floats]] = {
    "value": np.sinc,
    "derivative": lambda t: -np.pi * np.sign(t) * _bessel(1, t),
    "second_derivative": lambda t: np.pi**2 * (2 * _bessel(2, t) - np.sinc(t)) / 3,
    "integral": lambda t: (special.sici(np.pi * t)[0] - special.sici(np.pi * (t - 1))[0]) / np.pi,
}
#: Offsets within one sample. A polynomial through 14 of them follows half the sample rate to 240 dB.
_NODES = chebyshev.chebpts1(14) / 2
_BLOCK = 4096


class Stimulus(ABC):
    """A band-limited signal of continuous time."""

    def at(self, time: ArrayLike, fraction: ArrayLike = 0.0, *, quantity: str = "value") -> Floats:
        """The signal at `time + fraction`, to 220 dB or better. `quantity` is a name from the key `outputs`.

        The sum is never formed, so a late time loses no digits if its whole part and fraction come apart.
        """
        if quantity not in TONE_GAINS:
            raise SplineError(f"{quantity} is not a quantity of a signal.\n{suggest(quantity, TONE_GAINS)}")
        time, fraction = np.broadcast_arrays(np.asarray(time, float), np.asarray(fraction, float))
        whole = np.rint(time + fraction)
        offset = (time - whole) + fraction
        return self._near(whole.astype(np.int64).ravel(), offset.ravel(), quantity).reshape(time.shape)

    def samples(self, count: int) -> Floats:
        """The values at 0, 1, ..., count - 1."""
        return self.at(np.arange(count))

    @abstractmethod
    def _near(self, whole: NDArray[np.int64], offset: Floats, quantity: str) -> Floats:
        """The quantity at whole + offset, for offsets within ±1/2."""


class Noise(Stimulus):
    """White noise from 0 to `band`: equal lines with seeded random phases. It repeats after `period`.

    Over one period the level is exact. The noise has always been running, while a core takes the time before
    0 as silence, so leave the core's start out of a measurement.
    """

    def __init__(self, band: float, *, level: float = -15.0, seed: int = 0, period: int = 1 << 16) -> None:
        if not 0 < band <= 0.5:
            raise SplineError(
                f"band = {band} is out of range.\nGive cycles per sample, above 0 and up to 0.5."
            )
        lines = min(floor(band * period), (period - 1) // 2)
        if lines < 1:
            raise SplineError(
                f"band = {band} holds no whole cycle in {period} samples.\nUse a wider band or more samples."
            )
        self.band, self.level, self.seed, self.period = band, level, seed, period
        phases = np.random.default_rng(seed).random(lines)
        self._spectrum = np.r_[0, np.exp(2j * np.pi * phases)] * (_rms(level) / np.sqrt(2 * lines))
        self._pieces: dict[str, Floats] = {}

    def _near(self, whole: NDArray[np.int64], offset: Floats, quantity: str) -> Floats:
        if quantity not in self._pieces:
            frequencies = np.arange(len(self._spectrum)) / self.period
            lines = self._spectrum * TONE_GAINS[quantity](frequencies)
            self._pieces[quantity] = _fit(
                lambda node: np.fft.irfft(
                    lines * np.exp(2j * np.pi * frequencies * node), self.period, norm="forward"
                )
            )
        return _evaluate(self._pieces[quantity], whole % self.period, offset)


class Tones(Stimulus):
    """Equal sines that together have the `level`. `phases` are in cycles; at 0 a sine rises through t = 0."""

    def __init__(
        self, frequencies: float | Sequence[float], *, level: float = -15.0, phases: ArrayLike = 0.0
    ) -> None:
        self.frequencies = np.atleast_1d(np.asarray(frequencies, float))
        if not self.frequencies.size or not np.all((self.frequencies > 0) & (self.frequencies < 0.5)):
            raise SplineError(
                f"a tone at {frequencies} is out of range.\nGive cycles per sample, between 0 and 0.5."
            )
        self.level = level
        self.amplitude = _rms(level) * float(np.sqrt(2 / len(self.frequencies)))
        self.phases = np.broadcast_to(np.asarray(phases, float), self.frequencies.shape)

    def _near(self, whole: NDArray[np.int64], offset: Floats, quantity: str) -> Floats:
        total = np.zeros(len(whole))
        gains = TONE_GAINS[quantity](self.frequencies)
        for frequency, phase, gain in zip(self.frequencies, self.phases, gains, strict=True):
            coarse = round(frequency * 2**30)  # whole turns drop out in integers, however late the time
            turns = (whole % 2**30 * coarse) % 2**30 / 2**30 + (frequency - coarse / 2**30) * whole
            total += abs(gain) * np.sin(2 * np.pi * (turns + frequency * offset + phase) + np.angle(gain))
        return self.amplitude * total


class Sinc(Stimulus):
    """Σ x[k]·sinc(t − k): the band-limited signal through the given samples, and through 0 at all others."""

    def __init__(self, samples: ArrayLike) -> None:
        self._samples = np.array(samples, float)
        if self._samples.ndim != 1 or not self._samples.size:
            raise SplineError(
                f"samples of shape {self._samples.shape} are not one signal.\nGive one channel's samples."
            )
        self._pieces: dict[str, tuple[int, Floats]] = {}

    def _near(self, whole: NDArray[np.int64], offset: Floats, quantity: str) -> Floats:
        first, pieces = self._pieces.get(quantity, (0, np.empty((0, 0))))
        if len(whole) and not first <= whole.min() <= whole.max() < first + pieces.shape[1]:
            first = min(int(whole.min()), 0) - _BLOCK
            pieces = self._cover(first, max(int(whole.max()), len(self._samples)) + _BLOCK, quantity)
            self._pieces[quantity] = first, pieces
        return _evaluate(pieces, whole - first, offset)

    def _cover(self, first: int, stop: int, quantity: str) -> Floats:
        """The pieces from `first` up to `stop`. Every sample reaches every one of them: no tail is cut."""
        count = len(self._samples)
        distances = np.arange(first - count + 1, stop)
        size = fft.next_fast_len(len(distances), real=True)
        spectrum = np.fft.rfft(self._samples, size)

        def shifted(node: float) -> Floats:
            kernel = np.fft.rfft(_SINCS[quantity](np.add(distances, node, dtype=float)), size)
            return np.fft.irfft(spectrum * kernel, size)[count - 1 : len(distances)]

        return _fit(shifted)


def quantise(signal: ArrayLike, width: int) -> tuple[NDArray[np.int64], int]:
    """The nearest `width`-bit codes to a signal of full scale ±1, and how many had to be clamped."""
    if not 1 <= width <= _EXACT_BITS:
        raise SplineError(
            f"width = {width} is out of range.\nGive 1 to {_EXACT_BITS} bits, which float64 holds."
        )
    rail = 2 ** (width - 1)
    with np.errstate(over="ignore"):
        nearest = np.rint(np.asarray(signal, np.float64) * rail)
    if np.isnan(nearest).any():
        raise SplineError("the signal holds NaN, which has no code.\nRemove or replace those samples.")
    codes = np.clip(nearest, -rail, rail - 1)
    return codes.astype(np.int64), int(np.count_nonzero(codes != nearest))


def _rms(level: float) -> float:
    if not isfinite(level) or abs(level) > 400:
        raise SplineError(f"level = {level} is out of range.\nGive dBFS rms, such as -15.")
    return 10 ** (level / 20)


def _bessel(order: int, t: Floats) -> Floats:
    return np.asarray(special.spherical_jn(order, np.pi * np.abs(t)))


def _fit(shifted: Callable[[float], Floats]) -> Floats:
    """A Chebyshev series about each whole time n, one a column, from shifted(ε)[n] = x(n + ε)."""
    weights = np.linalg.inv(chebyshev.chebvander(2 * _NODES, len(_NODES) - 1))
    return weights @ np.stack([shifted(node) for node in _NODES])


def _evaluate(pieces: Floats, columns: NDArray[np.int64], offset: Floats) -> Floats:
    result = np.empty(len(columns))
    for start in range(0, len(columns), _BLOCK):
        part = slice(start, start + _BLOCK)
        result[part] = chebyshev.chebval(2 * offset[part], pieces.take(columns[part], axis=1), tensor=False)
    return result
