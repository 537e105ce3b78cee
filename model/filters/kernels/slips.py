"""Kernels that would plan and give a wrong signal, and what their author probably meant."""

import os
import shlex
from fractions import Fraction
from functools import lru_cache

from ...common.errors import SplineError
from ...common.files import PathLike
from ...common.numbers import written
from ..transfer import Taps
from .conventions import LEAST_MERIT, Convention, Reading, readings
from .kernel import Kernel
from .quality import BANDS, kernel_snr

_NEAREST_SAMPLE = Kernel("nearest", ((Fraction(1),),), Fraction(1, 2), Taps.of([1]))
_QUOTED_BAND = 0.25
#: In dB over the nearest sample. A matrix in 2μ − 1 that is taken for one in μ − ½ gains 6 dB on it.
_NO_BETTER, _BEYOND_DOUBT = 1, 8
#: The dB by which another reading of the matrix must be better, to be the one that was meant.
_CLEARLY = 3


def check_for_slips(kernel: Kernel) -> None:
    """Refuses a forgotten scale, and taps in reverse order."""
    gain = dc_gain(kernel)
    if not Fraction(1, 2) < gain < 2:
        raise SplineError(
            f"the kernel's gain at DC is {float(gain):.6g}, where an interpolator's is near 1.\n"
            "Check scale, about and the denominator, and that the row of μ⁰ comes first."
        )
    # On a rising ramp, the output must rise with μ.
    if sum(j * sum(segment[1:]) for j, segment in enumerate(kernel.segments)) / kernel.area > Fraction(1, 2):
        raise SplineError(
            "the kernel's output moves back in time as μ rises.\n"
            "Reverse each row of branches: the tap of the newest sample comes first."
        )


def dc_gain(kernel: Kernel) -> Fraction:
    """The gain for a constant signal, averaged over μ."""
    return kernel.area / sum(kernel.prefilter().denominator.values)


@lru_cache(maxsize=256)
def kernel_warnings(kernel: Kernel, shift: Fraction) -> tuple[str, ...]:
    """A sentence if the kernel is plainly no interpolator.

    That is one which in no band beats taking the nearest sample, or which barely does, while its matrix is
    clearly better under another convention.
    """
    lead = -float("inf")
    for band in BANDS:
        lead = max(lead, kernel_snr(kernel, band, shift) - _nearest_sample_snr(band))
        if lead > _BEYOND_DOUBT:
            return ()
    snr = kernel_snr(kernel, _QUOTED_BAND, shift)
    advice = _better_reading(kernel, snr)
    if advice is None and lead > _NO_BETTER:
        return ()
    return (
        f"kernel {kernel.name} is plainly no interpolator: its SNR at band {_QUOTED_BAND} is {snr:.1f} dB, "
        f"and taking the nearest sample gives {_nearest_sample_snr(_QUOTED_BAND):.1f} dB. "
        + (advice or "Check its coefficients, its shift and its prefilter."),
    )


def repairs(convention: Convention, about: Fraction) -> str:
    """What turns a matrix of this convention into the branches of a file that states `about`, as an order."""
    steps = [
        step
        for step, needed in (
            ("transpose the matrix", convention.rows == "taps"),
            ("reverse the powers", convention.powers == "falling"),
            ("reverse each row", convention.taps == "oldest-first"),
            ("negate the odd powers", convention.delay),
            ("multiply the row of power k by 2^k", convention.variable == "2mu-1"),
            (f"set `about` = {written(convention.about)}", convention.about != about),
        )
        if needed
    ]
    sentence = " and ".join(filter(None, [", ".join(steps[:-1]), *steps[-1:]]))
    return sentence[:1].upper() + sentence[1:]


def likely_reading(matrix: list[list[Fraction]]) -> Reading | None:
    """The best reading of a matrix, if it interpolates."""
    return next((reading for reading in readings(matrix)[:1] if reading.merit >= LEAST_MERIT), None)


def import_command(path: PathLike = "FILE") -> str:
    """The command that makes a kernel file of a matrix."""
    return f"`splinehdl kernel import {shlex.quote(os.fspath(path))} -o KERNEL.json`"


@lru_cache
def _nearest_sample_snr(band: float) -> float:
    return kernel_snr(_NEAREST_SAMPLE, band)


def _better_reading(kernel: Kernel, snr: float) -> str | None:
    """A kernel does not recall the `about` of its file, so each of the usual two is tried."""
    found = []
    for about in (Fraction(0), Fraction(1, 2)):
        matrix = [list(row) for row in kernel.branches(about)]
        if (reading := likely_reading(matrix)) and (steps := repairs(reading.convention, about)):
            meant = kernel_snr(reading.kernel(kernel.name, matrix), _QUOTED_BAND)
            found.append((round(meant, 1), steps))
    meant, steps = max(found, key=lambda each: each[0], default=(snr, ""))
    if meant < max(snr, LEAST_MERIT) + _CLEARLY:
        return None
    return f"{steps} in its file, which gives {meant:.1f} dB: {import_command()} does so."
