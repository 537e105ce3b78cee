"""The loop that recovers symbol timing, around an interpolator."""

from dataclasses import dataclass, replace
from fractions import Fraction

from ..filters.loops import SymbolTiming
from .cost import Cost, adder, logic, registers
from .parent import Parent
from .stream import Stream

#: The detector and the lock detector see so many bits of a sample, and multiply them in logic.
DETECTOR_BITS = 8
#: Samples from a time in the NCO to the interpolator's input.
NCO_DELAY = 2
#: Samples from the interpolator's output to a new period in the NCO, and to `locked`.
FILTER_DELAY, LOCK_DELAY = 11, 7
#: Gaussian noise has 1/32 of its samples below 1/32 of its mean power. A locked signal has under 1/64 there.
FAINT_SHIFT, FAINT_SHARE_SHIFT = 5, 6


@dataclass(frozen=True, kw_only=True)
class SymbolLoop(Parent):
    """All of it moves one step for each input sample, the pipelines of the inner stages too.

    In a step the interpolator gives a symbol, the point half a symbol before one, or nothing of use.
    """

    tracking: SymbolTiming
    #: The fractional bits of the NCO, and in its LSBs: the nominal period, half of it, and the first time.
    bits: int
    period: int
    half: int
    first: int
    #: For the value and any slope, the low bits that the detector drops.
    drops: tuple[int, ...]
    #: The loop filter. The error is multiplied by `gain`, smoothed over 2^`smoothing` symbols with that gain,
    #: and limited to `limit_bits`. The period takes that 2^`proportion` times, and its sum once.
    gain: int
    smoothing: int
    limit_bits: int
    proportion: int
    #: The LSB of that sum is 2^−`sum_bits` samples, and it stops growing at ±`rail`.
    sum_bits: int
    rail: int
    #: `locked` is judged on blocks of 2^`block_bits` symbols. The power at the symbols must exceed that
    #: between them by 2^−`margin_bits` of itself, and 1/16 of the nominal `power`.
    block_bits: int
    margin_bits: int
    power: int
    #: What these constants give, over the symbol rate.
    bandwidth: float

    @property
    def o(self) -> Stream:
        given, step = self.inner[-1].o, self.tracking.samples_per_symbol
        return replace(
            given.carrying(given.formats[0], names=("value",)).at_ratio(1 / step, 0), flags_lock=True
        )

    @property
    def title(self) -> str:
        detector = "the slope as its detector" if self.tracking.uses_slope else "Gardner's detector"
        return f"timing loop of the second order, with {detector}"

    @property
    def inner_delay(self) -> int:
        """Samples from the interpolator's input to its output."""
        return sum(stage.latency for stage in self.inner)

    @property
    def delay(self) -> int:
        """Samples from a symbol's time in the NCO to the first period that it changes."""
        return NCO_DELAY + self.inner_delay + FILTER_DELAY

    @property
    def lag(self) -> Fraction:
        return sum((stage.lag for stage in self.inner), Fraction(self.inner_delay))

    @property
    def own_cost(self) -> Cost:
        products = 4 * (adder(DETECTOR_BITS + 3) * 7 + logic(DETECTOR_BITS**2)).adder_bits
        sums = 4 * (self.bits + 7) + 4 * self.limit_bits + 4 * (self.block_bits + 2 * DETECTOR_BITS)
        return adder(products + sums) + registers(products + sums + 10 * DETECTOR_BITS)

    @property
    def lock_symbols(self) -> int:
        """About the most symbols until `locked` rises: the pull-in, a block that it spoils, and two more."""
        natural, offset = 1.6 * self.bandwidth, 6.3 * self.tracking.tolerance
        return round(8 / natural + 2 * offset**2 / natural**3) + (3 << self.block_bits)

    def figures(self) -> dict[str, float]:
        return {"lock_symbols": self.lock_symbols, "loop_bandwidth": float(f"{self.bandwidth:.3g}")}

    def facts(self) -> list[tuple[str, str]]:
        return [
            ("lock time", f"about {self.lock_symbols} symbols at most, until locked rises"),
            ("range", f"±{self.tracking.tolerance * 1e6:g} ppm"),
            ("loop bandwidth", f"{self.bandwidth:.2g} of the symbol rate, at the stated level and roll-off"),
            ("delay", f"{self.lag} input samples to the output, and {self.delay} around the loop"),
        ]

    def sentences(self) -> list[str]:
        return [
            "The core takes a sample on every clock, and gives symbols whether or not it is locked.",
            f"`locked` goes with each beat, and is judged every {1 << self.block_bits} symbols.",
            "It rises after two such blocks with an open eye, and falls after one without.",
            "The loop's gain goes with the square of the level, so put an AGC ahead of the core.",
            "`tlast` on input n comes with the first symbol at t ≥ n.",
        ]
