"""Symmetric minimax kernels with CSD constants. Frequencies are in cycles per segment."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import ceil, factorial, log10, pi

import numpy as np
from numpy.typing import NDArray

from ..kernels.kernel import Kernel
from ..transfer import Floats
from .csd import short_constants
from .minimax import Solution, real_rows, shortest, solved
from .sections import MINIMAX, without_prefilter
from .spectra import Curve, band_points, places, power_spectra, tap_turns, unwanted_parts

MOST_TAPS = 80
_MOST_CONSTANTS = 320
#: Where a filter corrects the droop, the kernel need only stay this near the best droop.
_DROOP_ERROR = 0.05
#: The most that a kernel adds to a tone that the filters beside it reject.
_STRAY = 0.5


@dataclass(frozen=True)
class KernelMask:
    """What a kernel must do."""

    order: int
    passband: float
    #: Lines from here on are unwanted.
    stopband: float
    #: The most that is unwanted for a tone in the passband, and for any other.
    images: float
    leak: float
    #: The most error of the gain in the passband. None if a filter corrects the droop.
    gain_error: float | None
    #: What the other stages leave of a tone.
    remainder: Curve
    #: The transposed structure needs a kernel with no jump, so that its far aliases add up to little.
    continuous: bool = False
    area: float = 1


def polynomial_limit(order: int, frequency: Floats) -> Floats:
    """The least error of any polynomial of `order` for a tone over one segment, by Chebyshev's bound."""
    return (2 * pi * frequency) ** order / factorial(order) / 2 ** (2 * order - 1)


def most_taps(order: int) -> int:
    return min(MOST_TAPS, _MOST_CONSTANTS // order * 2)


def estimated_taps(mask: KernelMask) -> int:
    """By the width from the passband to the first unwanted line, and at least the order."""
    rejects = bool(mask.remainder(np.array([0.5]))[0] > 0.5) or mask.stopband > 0.5
    width = (mask.stopband if rejects else 1 - (mask.passband + mask.stopband) / 2) - mask.passband
    decibels = -10 * log10(mask.images * (mask.gain_error or 0.3))
    if mask.gain_error is None and not rejects:  # a deep droop saves taps
        decibels = max(decibels * 0.9 - 10, 15)
    return 2 * ceil(max((decibels - 10) / 14.6 / max(width, 1e-9), mask.order) / 2)


def minimax_kernel(mask: KernelMask) -> Kernel | None:
    """The kernel with the fewest taps, or None if no number of them will do."""

    def solve(half: int) -> Solution:
        return solved(*_problem(mask, _free_constants(mask, half)))

    found = shortest(solve, estimated_taps(mask) // 2, 1 + (mask.order > 3), most_taps(mask.order) // 2)
    if found is None:
        return None
    constants = short_constants(found)
    taps = _free_constants(mask, len(constants) // (mask.order - mask.continuous))
    by_branch = taps.transpose(1, 0, 2) * 2.0 ** np.arange(mask.order)[:, None, None]
    branches = [[_exact_sum(tap, constants) for tap in branch] for branch in by_branch]
    while len(branches[0]) > 2 and not any(branch[0] for branch in branches):
        branches = [branch[1:-1] for branch in branches]
    while len(branches) > 2 and not any(branches[-1]):
        branches.pop()
    return without_prefilter(Kernel.from_branches(MINIMAX, branches, Fraction(1, 2)))


def _exact_sum(shares: Floats, constants: list[Fraction]) -> Fraction:
    return sum((Fraction(shares[at]) * constants[at] for at in np.flatnonzero(shares)), Fraction(0))


def _free_constants(mask: KernelMask, half: int) -> Floats:
    """The taps, by segment and power of e, that each free constant stands for.

    In a continuous kernel the constants are the values at the knots, and the taps of eᵏ − e^(k mod 2).
    """
    order = mask.order
    taps = np.eye(half * order).reshape(half, order, -1)
    if mask.continuous:
        taps = taps[..., np.arange(half * order) % order != 1].copy()
        ends = taps[:, 0].copy()
        starts = np.concatenate([np.zeros_like(ends[:1]), ends[:-1]])
        taps[:, 0] = (ends + starts) / 2 - taps[:, 2::2].sum(axis=1)
        taps[:, 1] = (ends - starts) / 2 - taps[:, 3::2].sum(axis=1)
    return np.concatenate([taps, taps[::-1] * (-1.0) ** np.arange(order)[:, None]])


def _problem(mask: KernelMask, taps: Floats) -> tuple[NDArray, NDArray]:
    """A row for what is unwanted at each tone and place, and then one for the gain at each tone."""
    order, support = mask.order, len(taps)
    edges = sorted(
        {0, 0.5, *(f for f in (mask.passband, mask.stopband, 1 - mask.stopband - 1e-12) if f < 0.5)}
    )
    bands = [band_points(a, b, ceil(8 * support * (b - a)) + 12).clip(a, b) for a, b in pairwise(edges)]
    tones = np.unique(np.concatenate(bands))
    kept, remainder = tones <= mask.passband, mask.remainder(tones)
    branches = np.tensordot(tap_turns(tones, support, support / 2), taps, 1) / mask.area
    gains = (power_spectra(tones, order)[:, None] @ branches)[:, 0].real
    e = places(2 * order + 7)[: order + 4]
    rejected = (tones >= mask.stopband) & (remainder > 0.5)
    unwanted = unwanted_parts(tones, e, order, max(mask.stopband, 0.5 + 1e-15)) @ branches
    unwanted[rejected] += gains[rejected, None]
    weights = np.where(kept, 1 / mask.images, remainder / mask.leak)

    def rows(droop: Floats) -> NDArray:
        scaled = np.maximum(weights / np.maximum(droop, droop[kept].min() / 2), 1 / _STRAY)
        return (unwanted * scaled[:, None, None]).reshape(-1, taps.shape[-1])

    droop = np.ones_like(tones)
    if mask.gain_error is None:  # least squares find a droop for errors relative to it, and near a B-spline's
        droop = usual = np.sinc(tones) ** order
        for _ in range(3):
            pull, mean = (
                2 * gains[kept] / usual[kept, None],
                1e4 * (gains[kept] / droop[kept, None]).mean(axis=0),
            )
            matrix = real_rows(rows(droop))
            wanted = np.concatenate([np.zeros(len(matrix)), np.full(len(pull), 2), [1e4]])
            found = gains @ np.linalg.lstsq(np.vstack([matrix, pull, mean]), wanted, rcond=1e-15)[0]
            if (found[kept] / found[0]).min() < 0.005:
                break
            droop = np.abs(found / found[0])
    tolerance = mask.gain_error or _DROOP_ERROR
    others = gains[~kept] / 4
    matrix = np.concatenate([rows(droop), others, gains[kept] / droop[kept, None] / tolerance])
    return matrix, np.pad(np.full(kept.sum(), 1 / tolerance), (len(matrix) - kept.sum(), 0))
