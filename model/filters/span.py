"""How long a chain remembers its input, and after how long it repeats itself."""

from fractions import Fraction
from itertools import accumulate
from math import ceil, lcm
from operator import mul

from .chain import Chain, Downsample, ExactStage, Filter, Spline, Transposed, Upsample


def span(chain: Chain) -> int:
    """The length of its response to an impulse, in input samples, at the stated rates."""
    rates = accumulate((stage.ratio for stage in chain.stages), mul, initial=Fraction(1))
    return ceil(sum(_length(stage) / rate for stage, rate in zip(chain.stages, rates, strict=False)))


def reach(chain: Chain) -> Fraction:
    """The most input samples between an output's time and a sample that it depends on."""
    total, rate = Fraction(0), Fraction(1)
    for stage in chain.stages:
        if isinstance(stage, Transposed):
            first, end = -(stage.kernel.support // 2), stage.kernel.support // 2
        elif isinstance(stage, Upsample | Downsample):
            first, end = stage.taps.start, stage.taps.start + len(stage.taps.values)
        else:
            response, first = stage.transfer.impulse
            end = first + len(response)
            if isinstance(stage, Spline):  # its phase may hold the shift, a sample either way
                first, end = first - 2, end + stage.kernel.support
        own = rate * stage.ratio if isinstance(stage, Upsample | Transposed) else rate
        total, rate = total + max(-first, end) / own, rate * stage.ratio
    return total


def period(chain: Chain) -> int:
    """The fewest input samples that are a whole number of samples at every stage."""
    return lcm(*(rate.denominator for rate in accumulate((stage.ratio for stage in chain.stages), mul)))


def _length(stage: ExactStage) -> Fraction:
    """In the stage's own input samples."""
    if isinstance(stage, Upsample | Downsample):
        return Fraction(len(stage.taps.values)) / max(stage.ratio, 1)
    if isinstance(stage, Filter | Spline):
        return Fraction(
            len(stage.transfer.impulse[0]) + (stage.kernel.support if isinstance(stage, Spline) else 0)
        )
    return stage.kernel.support / stage.ratio
