"""The ratio of a resampler's rates as its phase accumulator can hold it, and the clocks that they leave."""

from fractions import Fraction

from ..common.errors import SplineError
from ..common.numbers import nearest_ratio, shown
from ..spec.keys import MOST_CLOCKS
from ..spec.kind import CoreKind

#: For a spline alone, and for filters that are designed for a passband.
WIDEST_RATIO, WIDEST_DESIGNED_RATIO = 1024, 4096
_LARGEST_TERM = 2**32 - 1


def rate_step(rate_in: Fraction, rate_out: Fraction) -> Fraction:
    """Input samples from one output to the next."""
    return nearest_ratio(rate_in / rate_out, _LARGEST_TERM)


def check_span(rates: dict[str, Fraction], *, designed: bool) -> None:
    """Refuses two rates that are too far apart."""
    widest = WIDEST_DESIGNED_RATIO if designed else WIDEST_RATIO
    if (ratio := max(rates.values()) / min(rates.values())) > widest:
        both = " and ".join(f"{key} = {shown(rate)}" for key, rate in rates.items())
        longer = f", or give passband, which allows {WIDEST_DESIGNED_RATIO}" * (
            ratio <= WIDEST_DESIGNED_RATIO
        )
        raise SplineError(f"{both} are over {widest} times apart.\nResample in two stages{longer}.")


def set_clocks_per_beat(kind: CoreKind, beats: Fraction) -> None:
    """From the key `clock`, and the highest rate of beats."""
    spec = kind.spec
    clocks = min(spec.clock // beats, MOST_CLOCKS)
    if "clocks_per_beat" in kind.given and spec.clocks_per_beat != clocks:
        kind.notes.append(f"clock sets clocks_per_beat to {clocks}, and not to {spec.clocks_per_beat}.")
    spec.fill(clocks_per_beat=clocks)


def rounding_notes(rate_in: Fraction, rate_out: Fraction) -> list[str]:
    """A note if the step is not exactly the ratio of the rates."""
    rates, wanted = f"rate_in = {shown(rate_in)} and rate_out = {shown(rate_out)}", rate_in / rate_out
    step = rate_step(rate_in, rate_out)
    if step == wanted:
        return []
    error = wanted / step - 1
    return [
        f"{rates} have a ratio with a term of 2^32 or more, so the core takes the nearest that fits, "
        f"{step.numerator}/{step.denominator}. The output rate is too {'high' if error > 0 else 'low'} by "
        f"{float(abs(error)):.2g} of itself: one sample in {float(1 / abs(error)):.2g}."
    ]
