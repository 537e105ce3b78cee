"""All that there is to say of a kernel, as JSON values and as text."""

from collections.abc import Sequence
from dataclasses import asdict
from fractions import Fraction
from typing import Any

from ..model.common.errors import SplineError
from ..model.common.numbers import Number, written
from ..model.filters.kernels import quality
from ..model.filters.kernels.algebra import common_factor
from ..model.filters.kernels.kernel import Kernel
from ..model.filters.kernels.properties import properties
from ..model.filters.transfer import describe_pole
from ..model.spec.spec import Spec


def describe_kernel(subject: Kernel | Spec, bands: Sequence[Number] = quality.BANDS) -> dict[str, Any]:
    """The polynomials, properties, prefilter and SNR of a kernel, or of a spec's kernel at the spec's shift.

    Exact numbers are text that `Fraction` reads. A pole is its real and imaginary part.
    """
    kernel, shift = kernel_and_shift(subject)
    prefilter = kernel.prefilter(shift)
    return {
        "name": kernel.name,
        "order": kernel.order,
        "shift": written(shift),
        **asdict(properties(kernel, shift)),
        "segments": [[*map(str, row)] for row in kernel.segments],
        "branches": [[*map(str, row)] for row in kernel.branches()],
        "denominator": [*map(str, prefilter.denominator.values)],
        "poles": [[pole.real, pole.imag] for pole in prefilter.poles],
        "gain": quality.prefilter_gain(kernel, shift),
        "look_ahead": quality.look_ahead(kernel, shift),
        "peak": quality.peak(kernel, shift),
        "snr": [
            {
                "band": quality.checked_band(band),
                "snr_db": quality.kernel_snr(kernel, band, shift),
                "worst_db": quality.worst_snr(kernel, band, shift),
            }
            for band in bands
        ],
    }


def kernel_and_shift(subject: Kernel | Spec) -> tuple[Kernel, Fraction]:
    """A kernel at its own shift, or a spec's at the spec's."""
    if isinstance(subject, Kernel):
        if not any(map(any, subject.segments)):
            raise SplineError(f"kernel {subject.name} is 0 everywhere.\nGive it a segment that is not.")
        return subject, subject.shift
    if subject.kind.promised:
        raise SplineError(
            "with passband the core is a chain of designed filters, and no one kernel tells its response.\n"
            "Use splinehdl response for the whole chain, or leave passband out."
        )
    if not subject.kind.has_kernel:
        raise SplineError(f"core = {subject.core} has no kernel to show.\nLeave core out, or choose another.")
    return subject.basis, subject.shift


def kernel_facts(description: dict[str, Any]) -> list[tuple[str, str]]:
    """A description as labelled lines."""
    d = description
    smoothness = {-1: "jumps at knots", 0: "continuous"}.get(d["regularity"], "continuous derivatives")
    traits = (
        ("symmetric" if d["symmetric"] else "not symmetric"),
        (f"{'passes' if d['through_samples'] else 'does not pass'} through the samples"),
    )
    facts = [
        (d["name"], f"order {d['order']}, shift {d['shift']}; {'; '.join(traits)}"),
        ("degree", str(d["degree"])),
        ("support", str(d["support"])),
        ("regularity", f"{d['regularity']} ({smoothness})"),
        ("approximation", str(d["approximation"])),
        ("", ""),
        *matrix_facts(d["segments"]),
        ("", ""),
        *((f"F_{k}(z)", _over_one_denominator(taps)) for k, taps in enumerate(d["branches"])),
        ("", ""),
    ]
    if d["poles"]:
        poles = [describe_pole(complex(*pole)) for pole in d["poles"] if pole[1] >= 0]
        facts += [
            ("prefilter", f"1/B(z), B = {_over_one_denominator(d['denominator'])}"),
            ("poles", ", ".join(poles)),
            ("gain", f"{d['gain']:.4g}"),
        ]
    else:
        facts.append(
            ("prefilter", "none" if d["denominator"] == ["1"] else f"a gain, 1/({d['denominator'][0]})")
        )
    facts += [
        ("look-ahead", f"{d['look_ahead']} samples"),
        ("peak", f"{d['peak']:.3f} × full scale"),
        ("", ""),
    ]
    rows = [[f"{row['band']:g}", f"{row['snr_db']:.1f}", f"{row['worst_db']:.1f}"] for row in d["snr"]]
    return [
        *facts,
        *zip(("band", "SNR, dB", "worst tone, dB"), _aligned([*zip(*rows, strict=True)]), strict=False),
        ("", "SNR is for white noise up to the band, in cycles per sample, averaged over μ."),
        ("", "The worst tone is the lowest SNR of any tone in the band, at the worst μ."),
    ]


def matrix_facts(segments: Sequence[Sequence[Fraction | str]]) -> list[tuple[str, str]]:
    """The polynomial of each segment, under a line with the powers of u."""
    powers = ["1", "u", *(f"u^{k}" for k in range(2, len(segments[0])))][: len(segments[0])]
    labels = ["", *(f"φ({j} + u)" for j in range(len(segments)))]
    return list(zip(labels, _aligned([powers, *([*map(str, row)] for row in segments)]), strict=True))


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in rows]


def _over_one_denominator(taps: Sequence[str]) -> str:
    values = [*map(Fraction, taps)]
    below = common_factor(values).denominator
    return f"({', '.join(str(value * below) for value in values)})" + f"/{below}" * (below > 1)
