"""What a piecewise polynomial makes of a tone. Frequencies are in cycles per segment.

A branch F_k is weighted by eᵏ, where e = 2ε runs from −1 to 1 over a segment. The output for a tone at ν is
the tone itself and its images at ν + n, for every whole n.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache

import numpy as np
from numpy.polynomial.legendre import poly2leg
from numpy.typing import NDArray

from ..kernels.kernel import Kernel
from ..transfer import Floats

Complexes = NDArray[np.complex128]
#: A gain or a weight, by frequency.
Curve = Callable[[Floats], Floats]


def places(count: int) -> Floats:
    """Values of e, closer together at the ends, where the error of a polynomial turns fastest."""
    return np.cos(np.linspace(0, np.pi, count))


def band_points(low: float, high: float, count: int) -> Floats:
    """Frequencies that lie closer together at the edges of a band, as the ripples do."""
    return low + (high - low) * (1 - places(count)) / 2


def power_spectra(frequency: Floats, order: int) -> Complexes:
    """The Fourier transform of eᵏ over one segment, by frequency and k. Bessel's functions keep it exact."""
    from scipy.special import spherical_jn  # slow to import

    degree = np.arange(order)
    legendre = spherical_jn(degree, np.pi * np.abs(frequency)[:, None]).astype(complex)
    turned = legendre * np.where(frequency < 0, 1j, -1j)[:, None] ** degree
    return np.asarray(turned @ _in_legendre(order), complex)


def unwanted_parts(frequency: Floats, e: Floats, order: int, edge: float) -> Complexes:
    """What each branch adds beside the lines below `edge`, over the tone: by frequency, place and branch."""
    parts = np.exp(-1j * np.pi * np.outer(frequency, e))[..., None] * np.vander(e, order, increasing=True)
    for n in (0, -1):
        kept = np.abs(frequency + n) < edge
        turning = np.exp(1j * np.pi * n * e)[:, None]
        parts[kept] -= power_spectra(frequency[kept] + n, order)[:, None] * turning
    return parts.astype(complex, copy=False)


def branch_taps(kernel: Kernel) -> Floats:
    """By segment and by power of e."""
    return np.ldexp(np.array(kernel.branches(Fraction(1, 2)), float).T, -np.arange(kernel.order))


def tap_turns(frequency: Floats, support: int, centre: float) -> Complexes:
    """The turn of a tone at the middle of each segment, for a kernel whose own middle is at `centre`."""
    return np.exp(-2j * np.pi * np.outer(frequency, np.arange(support) + 0.5 - centre))


def branch_gains(kernel: Kernel, frequency: Floats) -> Complexes:
    """The gain of the prefilter and each branch together, by frequency and k."""
    branches = tap_turns(frequency, kernel.support, float(kernel.shift)) @ branch_taps(kernel)
    return branches * kernel.prefilter().response(frequency)[:, None]


@cache
def _in_legendre(order: int) -> Floats:
    """Column k has eᵏ as a sum of Legendre's polynomials."""
    return np.array([np.pad(poly2leg([0] * k + [1]), (0, order - 1 - k)) for k in range(order)], float).T
