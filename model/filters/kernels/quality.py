"""What a kernel achieves with unlimited word lengths, and what its prefilter asks for in return.

Frequencies and bands are in cycles per sample. A `shift` of None is the kernel's own.
"""

from fractions import Fraction
from functools import cache

import numpy as np
from numpy.polynomial import legendre, polynomial
from numpy.typing import ArrayLike, NDArray

from ...common.errors import SplineError
from ...common.numbers import Number, exact
from ..transfer import Floats
from .kernel import Kernel

#: What `look_ahead` leaves out of the prefilter's response: a quarter of an LSB of a 16-bit sample.
NEGLIGIBLE = 2.0**-17
#: The bands that a kernel is reported for.
BANDS = (0.05, 0.125, 0.25, 0.4)

_FLOAT64_FLOOR = 1e-32


def kernel_snr(kernel: Kernel, band: Number, shift: Fraction | None = None) -> float:
    """The SNR in dB for white noise up to `band`, against the true signal and averaged over μ."""
    shift = kernel.shift if shift is None else shift
    frequency, by_frequency = quadrature(256)
    u, by_u = quadrature(16)
    error = relative_response(kernel, checked_band(band) * frequency, u, shift) - 1
    return decibels(by_frequency @ np.abs(error) ** 2 @ by_u)


def worst_snr(kernel: Kernel, band: Number, shift: Fraction | None = None) -> float:
    """The SNR in dB of the worst tone up to `band`, at the worst μ: what a minimax design raises."""
    shift = kernel.shift if shift is None else shift
    frequency = np.linspace(0, checked_band(band), 1025)
    error = relative_response(kernel, frequency, np.linspace(0, 1, 129), shift) - 1
    return decibels(np.abs(error).max() ** 2)


def mu_snr(band: Number, mu_bits: int) -> float:
    """The SNR in dB that a perfect interpolator would have with μ rounded down to `mu_bits` bits."""
    x, weights = quadrature(16)
    half_angle = np.pi * checked_band(band) * 2.0**-mu_bits * np.outer(x, x)
    return decibels(weights @ (2 * np.sin(half_angle)) ** 2 @ weights)


def worst_mu_snr(band: Number, mu_bits: int) -> float:
    """The same for the worst tone, which is at the band's edge, where μ loses a whole LSB."""
    return decibels((2 * np.sin(np.pi * checked_band(band) * 2.0**-mu_bits)) ** 2)


def response(
    kernel: Kernel, frequency: ArrayLike, mu: ArrayLike, shift: Fraction | None = None
) -> NDArray[np.complex128]:
    """G(Δ, μ, z), equation (15) of Olkkonen and Olkkonen, by frequency and μ. Ideally it is exp(2πj·f·μ)."""
    shift = kernel.shift if shift is None else shift
    frequency, mu = (np.atleast_1d(np.asarray(axis, dtype=float)) for axis in (frequency, mu))
    relative = relative_response(kernel, frequency, (mu + float(shift)) % 1, shift)
    return relative * np.exp(2j * np.pi * np.outer(frequency, mu))


def cardinal(kernel: Kernel, u: Floats, shift: Fraction | None = None) -> tuple[Floats, Floats]:
    """The times and values of x(t) for one unit sample at t = 0, by segment and by place u in the segment."""
    shift = kernel.shift if shift is None else shift
    h, first = kernel.prefilter(shift).impulse
    values = np.stack([np.convolve(h, taps) for taps in segment_values(kernel, u).T], axis=1)
    return np.add.outer(first + np.arange(len(values)), u - float(shift)), np.asarray(values, float)


def prefilter_gain(kernel: Kernel, shift: Fraction | None = None) -> float:
    """The prefilter's ℓ1 norm: the largest coefficient c for inputs within ±1."""
    return float(np.abs(kernel.prefilter(shift).impulse[0]).sum())


def peak(kernel: Kernel, shift: Fraction | None = None) -> float:
    """The largest output for inputs within ±1, over 257 places in a segment."""
    return float(np.abs(cardinal(kernel, np.linspace(0, 1, 257), shift)[1]).sum(axis=0).max())


def look_ahead(kernel: Kernel, shift: Fraction | None = None) -> int:
    """The samples before the prefilter's main tap that hold all but 2⁻¹⁷ of its response."""
    h = np.abs(kernel.prefilter(shift).impulse[0])
    return int(np.count_nonzero(np.cumsum(h[: h.argmax()]) > NEGLIGIBLE))


def segment_values(kernel: Kernel, u: Floats) -> Floats:
    """φ(j + u) by j and u. At u = 1 it is the limit from the left."""
    return np.asarray(polynomial.polyval(u, np.array(kernel.segments, dtype=float).T), float)


def checked_band(band: Number) -> float:
    """The band as a float, if it is above 0 and at most half the sample rate."""
    try:
        if 0 < exact(band) <= Fraction(1, 2):
            return float(exact(band))
    except ValueError:
        pass
    raise SplineError(
        f"band = {' '.join(str(band).split()):.40} is not above 0 and up to 0.5.\n"
        "Give the highest frequency over the sample rate, as in 0.25."
    )


@cache
def quadrature(points: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights for a mean over [0, 1]."""
    nodes, weights = legendre.leggauss(points)
    return (nodes + 1) / 2, weights / 2


def decibels(error_power: float | Floats) -> float:
    """The SNR of a unit signal with this error. It stays finite, at what float64 resolves."""
    return float(-10 * np.log10(max(float(error_power), _FLOAT64_FLOOR)))


def relative_response(
    kernel: Kernel, frequency: Floats, u: Floats, shift: Fraction, output: Kernel | None = None
) -> NDArray[np.complex128]:
    """The output over the true signal for a tone, by frequency and by place u in a segment.

    `output` is the kernel of another output than the value, which follows the same prefilter.
    """
    turn, output = -2j * np.pi * frequency[:, None], output or kernel
    branches = np.exp(turn * np.arange(output.support)) @ segment_values(output, u)
    return kernel.prefilter(shift).response(frequency)[:, None] * branches * np.exp(turn * (u - float(shift)))
