"""The bands, the achieved figures and the range of a setting, in words."""

from collections.abc import Iterator

import numpy as np

from ...model.common.numbers import shown
from ...model.design import Design
from ...model.manifest import manifest
from ...model.tones import PEAK_DBFS, noise_floor


def rounded(frequency: float) -> str:
    """Six digits and no exponent, so that it compares with the rates as they are shown."""
    return np.format_float_positional(frequency, precision=6, fractional=False, trim="-")


def bands(design: Design) -> str:
    """The edges, with their unit."""
    spec, tuning = design.spec, design.spec.kind.tuning
    if not spec.kind.has_rates:
        return f"passband up to {shown(spec.passband)} cycles per sample"
    edges = f"passband up to {shown(spec.passband)} and a stopband from {shown(spec.stopband)}"
    if tuning and not tuning.is_trim:
        return f"{edges} at the highest setting; both scale with the lower rate"
    return f"{edges}, at rates of {shown(spec.rate_in)} → {shown(spec.rate_out)}"


def figures(design: Design) -> list[tuple[str, str, str]]:
    """Each figure's name, what was asked for and what is achieved."""
    spec, achieved = design.spec, manifest(design)["response"]
    rows = [("rejection", f"{shown(spec.rejection)} dB", f"{achieved['rejection']:g} dB")]
    if achieved["ripple"] is not None:
        rows.append(("ripple", f"{shown(spec.ripple)} dB", f"{achieved['ripple']:g} dB"))
    return rows


def promises(design: Design) -> Iterator[str]:
    """What the figures mean."""
    promised, tuning = design.spec.kind.promised, design.spec.kind.tuning
    if not (promised and promised.stopband):
        yield "The error of a tone in the passband is weaker than that tone by the rejection, at every μ."
        return
    yield "A tone in the passband has a complex gain within the ripple of 1, at the time of the formula."
    yield "Its images and aliases together are weaker than the tone by the rejection."
    yield "A tone between the bands may be weakened. What it adds to the passband is rejected too."
    if promised.stopband <= 0.5:
        yield "A tone in the stopband, up to half the input rate, leaves weaker by the rejection."
    if tuning and tuning.is_trim:
        yield "A trim does not move the bands. If it lowers the output rate, what they pass may fold back."
    elif tuning:
        yield "All this holds at every setting."


def group_delay(design: Design) -> str:
    """In samples of both sides. An offset that comes with a sample is not a part of it."""
    spec, tuning, delay = design.spec, design.spec.kind.tuning, design.group_delay
    text = f"{float(delay):.6g} input samples"
    if tuning and tuning.per_input:
        outputs = float(delay / tuning.step(spec.step, tuning.lowest))
        return f"{text} at the lowest setting, or {outputs:.4g} output samples; it shrinks as the rate rises"
    return text + f", or {float(delay / spec.step):.6g} output samples" * (spec.step != 1 and not tuning)


def noise_sentence(design: Design) -> str | None:
    """If the word lengths hide the rejection."""
    spec, floor = design.spec, noise_floor(design)
    if floor is None or floor >= spec.rejection:
        return None
    return (
        f"rounding to {spec.width} bits in and {spec.out_width} out leaves noise about {floor:.0f} dB below "
        f"a {PEAK_DBFS} dBFS tone, so THD+N cannot show the rejection of {shown(spec.rejection)} dB"
    ).replace(" -", " −")


def tuning_range(design: Design) -> str:
    """The words that a core obeys, and what they stand for."""
    spec, tuning = design.spec, design.spec.kind.tuning
    assert tuning is not None
    ends = tuning.lowest, tuning.highest
    words = f"from {ends[0]} to {ends[1]}"
    if tuning.is_trim:
        low, high = (float(tuning.step(spec.step, end) / spec.step - 1) for end in ends)
        return f"{words}, which is {low:+.4%} to {high:+.4%} of the phase increment"
    fixed = max(spec.rate_in, spec.rate_out)
    low, high = (float(end * fixed / 2**32) for end in ends)
    side = "output" if tuning.per_input else "input"
    return (
        f"w = 2^32 × {side} rate / {shown(fixed)}, {words}, for rates from {rounded(low)} to {rounded(high)}"
    )
