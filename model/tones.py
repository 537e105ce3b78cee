"""What a core makes of a tone: its worst SNR in a band, and how high a tone may be.

The error of a tone at one μ is a sine too. An `error` here is its amplitude over that of the true output, at
the worst μ that the core visits. Frequencies are in cycles per input sample.
"""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context
from fractions import Fraction
from math import floor, sqrt

import numpy as np
from numpy.typing import NDArray

from .design import Design
from .filters.chain import output_kernel
from .filters.kernels.quality import decibels, relative_response
from .filters.transfer import Floats
from .spec.spec import Spec

#: `good_band` speaks of a tone that peaks at this many dBFS. Its error cannot make it clip.
PEAK_DBFS = -1
#: A true output below this share of the strongest in the band counts as this share. A derivative or a
#: high-pass filter leaves next to nothing of a slow tone, which no word length could make up for.
WEAKEST = 0.1
#: The SNR in dB that `good_band` falls back on, for a core that keeps none of the usual ones.
LOWEST_LEVEL = 20

_LEVELS = (40, 60, 80, 100, 120)
_MOST_PLACES = 256
#: What each output makes of exp(2πjft), as a factor.
TONE_GAINS: dict[str, Callable[[Floats], NDArray[np.inexact]]] = {
    "value": np.ones_like,
    "derivative": lambda f: 2j * np.pi * f,
    "second_derivative": lambda f: -((2 * np.pi * f) ** 2),
    "integral": lambda f: np.sinc(f) * np.exp(-1j * np.pi * f),
}


@dataclass(frozen=True)
class ToneErrors:
    """The largest errors of the first output in a band, with exact arithmetic."""

    kernel: float
    #: Of rounding μ down to `mu_bits`, if the kernel were perfect.
    mu: float
    both: float
    #: The tone at which `both` is largest.
    frequency: float


@dataclass(frozen=True)
class Limit:
    """Every tone up to a frequency has at least this SNR."""

    snr_db: int
    #: In the unit of the rates, if the core has them.
    frequency: float
    cycles_per_sample: float


@dataclass(frozen=True)
class GoodBand:
    """How far the value is good, for a tone that peaks at `peak_dbfs`."""

    #: Of each `frequency`: "rates" or "cycles per sample".
    unit: str
    peak_dbfs: int
    #: The SNR that the bounds on all rounding leave. No level above it can be promised.
    rounding_db: float
    #: From the lowest SNR up. Of those that reach equally far, only the highest is there.
    limits: tuple[Limit, ...]
    #: The frequency above which the input folds back into the output with nothing filtered out.
    aliases_above: float | None


def tone_errors(spec: Spec, band: float) -> ToneErrors:
    """The errors of the worst tone up to `band`, each at its worst μ."""
    frequency = np.linspace(0, band, 513)
    actual, true, late = _responses(spec, spec.outputs[0], frequency)
    size = np.maximum(np.abs(true), WEAKEST * np.abs(true).max())
    parts = actual - true, true * late - true, actual - true * late
    kernel, mu, both = ((np.abs(part) / size).max(axis=1) for part in parts)
    return ToneErrors(*map(float, (kernel.max(), mu.max(), both.max(), frequency[both.argmax()])))


def good_band(design: Design) -> GoodBand | None:
    """Up to what frequency every tone keeps each of some SNRs.

    None if no output estimates the input itself, or if the core has a passband: its promises say more.
    The kernel's error and that of μ are exact. The rounding of the input and all that `max_error` covers
    count with their bounds, as the roundings of a periodic tone can all fall the same way.
    """
    spec = design.spec
    value = next((output for output in design.outputs if output.name == "value"), None)
    if value is None or not (spec.kind.interpolates or spec.kind.tone_gain(np.zeros(1)) is not None):
        return None
    if spec.kind.promised:
        return None
    rounding = (value.max_error * value.lsb + value.peak / 2) / _tone_rms(spec)
    top = 1 / max(spec.step, Fraction(1)) / 2
    coarse = float(top) * np.union1d(np.linspace(0, 1, 257), np.geomspace(1e-7, 1, 128))
    unit, rate = ("rates", spec.rate_in) if spec.kind.has_rates else ("cycles per sample", Fraction(1))

    def errors(frequency: Floats) -> Floats:
        if (gain := spec.kind.tone_gain(frequency)) is not None:
            return np.abs(gain - 1) + rounding
        actual, _, late = _responses(spec, "value", frequency)
        return np.abs(actual - late).max(axis=1) + rounding

    on_coarse = errors(coarse)

    def limit(level: int) -> Limit | None:
        allowed, highest = 10 ** (-level / 20), top
        if on_coarse[:2].max() > allowed:
            return None
        if (over := np.flatnonzero(on_coarse > allowed)).size:
            fine = np.linspace(coarse[over[0] - 1], coarse[over[0]], 33)
            highest = Fraction(fine[np.count_nonzero(np.maximum.accumulate(errors(fine)[1:-1]) <= allowed)])
        return Limit(level, _short(highest * rate, 6 if highest == top else 3), _short(highest, 3))

    limits = [*filter(None, map(limit, _LEVELS))] or [*filter(None, [limit(LOWEST_LEVEL)])]
    return GoodBand(
        unit=unit,
        peak_dbfs=PEAK_DBFS,
        rounding_db=floor(10 * decibels(rounding**2)) / 10,
        limits=tuple({each.frequency: each for each in limits}.values()),
        aliases_above=_short(top * rate, 6) if spec.kind.interpolates and spec.step > 1 else None,
    )


def noise_floor(design: Design) -> float | None:
    """For a core with a passband, about how many dB the noise of all rounding lies below a tone.

    The input's own rounding counts as white, and as passed up to the middle of the transition band.
    """
    value, promised = next((o for o in design.outputs if o.name == "value"), None), design.spec.kind.promised
    if value is None or promised is None:
        return None
    passed = promised.passband + promised.stopband if promised.stopband else 1
    return decibels(((value.rms_error * value.lsb) ** 2 + passed / 12) / _tone_rms(design.spec) ** 2)


def _tone_rms(spec: Spec) -> float:
    return 2.0 ** (spec.width - 1) * 10 ** (PEAK_DBFS / 20) / sqrt(2)


def _responses(spec: Spec, output: str, frequency: Floats) -> tuple[NDArray, NDArray, NDArray]:
    """By frequency and place: the output, the true output, and the tone's turn up to the wanted time."""
    u, late = _places(spec)
    actual = relative_response(spec.basis, frequency, u, spec.shift, output_kernel(spec.basis, output))
    return actual, TONE_GAINS[output](frequency)[:, None], np.exp(2j * np.pi * np.outer(frequency, late))


def _places(spec: Spec) -> tuple[Floats, Floats]:
    """The places in a segment where the core evaluates, and how much later than each the wanted time is."""
    grid, count = 2**spec.mu_bits, spec.step.denominator
    if spec.kind.changes_rate and not spec.kind.tuning and count <= _MOST_PLACES:
        wanted = [spec.start + Fraction(k, count) for k in range(count)]
        taken = [Fraction(floor(t * grid), grid) for t in wanted] if spec.kind.mu_bits else wanted
        late = [t - rounded for t, rounded in zip(wanted, taken, strict=True)]
        return np.array([(t + spec.shift) % 1 for t in taken], float), np.array(late, float)
    u = np.linspace(0, 1 - 1 / grid, min(grid, _MOST_PLACES))
    way = spec.kind.tuser.direction if spec.kind.tuser else 1  # a delay that is rounded down is later
    return np.tile(u, 2), np.repeat([0, way / grid], len(u))


def _short(frequency: Fraction, digits: int) -> float:
    """Rounded down, so that it claims no more than is true."""
    return float(Context(digits, ROUND_FLOOR).divide(frequency.numerator, frequency.denominator))
