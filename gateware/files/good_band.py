"""Up to what frequency a core is good, in words."""

from collections.abc import Iterator

from ...model.spec.spec import Spec
from ...model.tones import LOWEST_LEVEL, GoodBand


def good_band_lines(good: GoodBand, spec: Spec) -> list[str]:
    """The criterion, and a line for each SNR that is kept up to some frequency."""
    lines = [
        f"any tone that peaks at {good.peak_dbfs} dBFS keeps{', at the worst μ,' * spec.kind.interpolates}"
    ]
    for limit in good.limits:
        reach = f"{limit.cycles_per_sample:.12g} cycles per input sample"
        if good.unit == "rates":
            reach = f"{limit.frequency:.12g} in the unit of the rates ({reach})"
        lines.append(f"an SNR of {limit.snr_db} dB up to {reach}")
    if not good.limits:
        return [f"a tone that peaks at {good.peak_dbfs} dBFS is not sure to keep {LOWEST_LEVEL} dB"]
    return lines


def good_band_remarks(good: GoodBand, spec: Spec) -> Iterator[str]:
    """What those figures count, and what else limits the core."""
    if spec.kind.tuser:
        yield f"this counts the rounding of the wanted time to 1/{2**spec.mu_bits} sample"
    yield f"the rounding of samples alone leaves at least {good.rounding_db:.1f} dB, by its bounds"
    if good.aliases_above is not None:
        yield f"no aliases are rejected: input above {good.aliases_above:.12g} folds into the output"
