"""Minimax FIR filters of the least length, with CSD taps. Frequencies are in cycles per faster sample."""

from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, log10

import numpy as np

from ..transfer import Floats
from .csd import short_constants
from .minimax import GOAL, Solution, polished, shortest, solved
from .sections import Fir
from .spectra import Curve, band_points

#: The most different constants in a filter.
MOST_CONSTANTS = 256
#: Where nothing else limits a filter's gain, this does.
_LARGEST_GAIN = 8
_POINTS_PER_RIPPLE = 12


@dataclass(frozen=True)
class Mask:
    """What a filter must do."""

    passband: float
    #: It may be ½ or more, for a filter that only corrects a droop.
    stopband: float
    #: The most error in the passband, as a share of the gain, and the most gain in the stopband.
    gain_error: float
    leak: float
    #: The gain of the other stages in the passband, which this filter corrects.
    droop: Curve = np.ones_like
    #: What the other stages leave of a tone in the stopband.
    remainder: Curve = np.ones_like


def estimated_constants(mask: Mask, *, half_band: bool = False) -> int:
    """By Kaiser's formula. An equiripple filter is about 5 dB better than his window."""
    from scipy.signal import kaiserord  # slow to import

    if half_band:
        leak, width = min(mask.leak, mask.gain_error), 2 * min(0.25 - mask.passband, mask.stopband - 0.25)
        return ceil((kaiserord(max(-20 * log10(leak) - 5, 8), 2 * max(width, 1e-9))[0] + 1) / 4)
    if mask.stopband >= 0.5:  # the gain must turn round between the passband and its image
        return kaiserord(max(-20 * log10(mask.gain_error), 8), 4 * (0.5 - mask.passband))[0] // 2 + 1
    decibels = -10 * log10(mask.leak * mask.gain_error)
    return kaiserord(max(decibels - 5, 8), 2 * (mask.stopband - mask.passband))[0] // 2 + 1


def low_pass(mask: Mask, factor: int, *, up: bool) -> Fir | None:
    """A filter of odd length, or None if it would be too long."""

    def solve(count: int) -> Solution:
        kept, rejected = (_band(*edges, 2 * count) for edges in ((0, mask.passband), (mask.stopband, 0.5)))
        between = _band(mask.passband, min(mask.stopband, 0.5), count)
        droop = mask.droop(kept)
        free = droop.min() / _LARGEST_GAIN
        weights = droop / mask.gain_error, np.full(len(between), free), mask.remainder(rejected) / mask.leak
        rows = _cosines(np.concatenate([kept, between, rejected]), np.arange(count))
        wanted = np.pad(np.full(len(kept), 1 / mask.gain_error), (0, len(rows) - len(kept)))
        return solved(
            rows * np.maximum(np.concatenate(weights), free)[:, None] / (factor if up else 1), wanted
        )

    found = shortest(solve, estimated_constants(mask), 1, MOST_CONSTANTS)
    return found and _trimmed(Fir(factor, up, tuple(short_constants(polished(found)))))


def half_band(mask: Mask, *, up: bool) -> Fir | None:
    """A filter with every other tap 0. Its error at f is the opposite of that at ½ − f."""
    edge, size = max(mask.passband, 0.5 - mask.stopband), Fraction(1, 1 if up else 2)

    def solve(count: int) -> Solution:
        kept = np.union1d(_band(0, edge, 4 * count), [mask.passband])
        weights = np.maximum(
            (kept <= mask.passband) / mask.gain_error,
            (0.5 - kept >= mask.stopband - 1e-15) * mask.remainder(0.5 - kept) / mask.leak,
        )
        weights = np.maximum(weights, 4)
        rows = _cosines(kept, 2 * np.arange(count) + 1) * weights[:, None] / float(2 * size)
        if np.ptp(weights) == 0 and (taps := _equiripple(count, edge)) is not None:
            found = Solution(rows, weights / 2, taps * float(size), np.full(len(rows), 1 / len(rows)))
            if np.abs(rows @ found.x - found.wanted)[[0, -1]].min() > 0.9 * found.error:
                return found
        return solved(rows, weights / 2)

    found = shortest(solve, estimated_constants(mask, half_band=True), 1, MOST_CONSTANTS)
    if found is None:
        return None
    odd = short_constants(polished(found) if found.error > GOAL / 4 else found)
    return _trimmed(Fir(2, up, (size, *(tap for each in odd for tap in (each, Fraction(0))))))


def _equiripple(count: int, edge: float) -> Floats | None:
    """The odd taps of a half-band filter with equal limits, by the Remez exchange, if that converges."""
    from scipy.signal import remez  # slow to import

    with suppress(ValueError):
        taps = remez(2 * count, [0, 2 * edge], [1], grid_density=32, fs=1)[count:]
        return taps if np.isfinite(taps).all() else None
    return None


def _band(low: float, high: float, taps: int) -> Floats:
    """Enough points for the ripples of so many taps. An empty band has none."""
    if low >= high:
        return np.zeros(0)
    count = ceil(_POINTS_PER_RIPPLE * 1.6 * taps * (high - low)) + min(2 * taps, 24) + 8
    return band_points(low, high, count)


def _cosines(frequency: Floats, delays: np.ndarray) -> Floats:
    return np.cos(2 * np.pi * np.outer(frequency, delays)) * np.where(delays, 2, 1)


def _trimmed(fir: Fir) -> Fir:
    return replace(fir, half=fir.half[: max((at for at, tap in enumerate(fir.half) if tap), default=0) + 1])
