"""The loop of an asynchronous sample rate converter, around a resampler that takes trims."""

from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, pi
from typing import NamedTuple

from ..filters.loops import RateTracking
from ..filters.positions import TRIM_BITS
from .cost import Cost, adder, logic, registers
from .fifo import Fifo
from .parent import Parent
from .stream import Stream

#: The fractional bits of a phase error, in input samples.
ERROR_BITS = 16
#: In gear g the loop's gain is 2^−g for each output frame, and three poles lie 2^`FIRST_GEAR` times higher.
FIRST_GEAR = 3
#: A count rises by so much for each frame, and gear g begins when it reaches 2^(g + 3). So the gain is always
#: near the 4/n of a least-squares fit to the n frames so far.
COUNT_STEP = 3


class Timer(NamedTuple):
    """The time since a side's last beat, in 2^−`bits` of its nominal period. Each clock adds `increment`."""

    bits: int
    increment: int


@dataclass(frozen=True, kw_only=True)
class RateLoop(Parent):
    """At each output beat it compares the input's phase with its own count of the time, and trims the step.

    The inner stages begin and end with a FIFO. They follow the same trims, `backlog` frames behind, so their
    delay is outside the loop.
    """

    tracking: RateTracking
    input_timer: Timer
    output_timer: Timer
    #: Input frames after a restart: those that are dropped while the chain clears its RAM, and those that
    #: fill its filters before the loop starts.
    skipped: int
    lead: int
    #: Output frames from a trim to the beat that carries its result.
    backlog: int
    #: The nominal step in 2^−32 samples, and the FIFO of the trims, whose format is their range.
    step: int
    trims: Fifo
    #: Phase errors of so many bits are allowed before the lock, and after it.
    search_bits: int
    locked_bits: int
    #: The frames for which the first gear stays longer, while trims take out the first phase error.
    slewing: int
    lock_gear: int
    last_gear: int
    #: While locked, the integrator stays within ± this, in 2^−32 samples.
    reach: int

    @property
    def o(self) -> Stream:
        return replace(self.inner[-1].o, flags_lock=True, origin=0)

    @property
    def title(self) -> str:
        return f"rate loop of the second order, in gears 2^-{FIRST_GEAR} to 2^-{self.last_gear}"

    @property
    def trim_reach(self) -> int:
        """The same for the whole trim. Near its limit the loop is slow, and the integrator lags behind."""
        return (self.reach + (1 << self.trims.i.format.width - 1)) // 2

    @property
    def fraction_bits(self) -> int:
        """Of the loop filter, in which the least error still moves the integrator."""
        return 2 * self.last_gear + ERROR_BITS

    @property
    def word_bits(self) -> int:
        """Of the loop filter: the difference of two errors in the first gear."""
        return self.search_bits + self.fraction_bits - ERROR_BITS - FIRST_GEAR + 1

    @property
    def whole_bits(self) -> int:
        """Of the two phases, which wrap."""
        return max(self.skipped + self.lead + 2, 8 * (self.step >> TRIM_BITS) + 16).bit_length() + 1

    @property
    def own_cost(self) -> Cost:
        counters = self.input_timer.bits + self.output_timer.bits + 2 * self.whole_bits + self.last_gear + 12
        word, phase = self.word_bits, self.whole_bits + TRIM_BITS
        arithmetic = adder(counters + 2 * phase + 3 * word) + logic(5 * word + self.o.bits)
        return arithmetic + registers(counters + phase + 6 * word + self.o.bits) + self.trims.cost

    @property
    def lag(self) -> Fraction:
        """From the instant of an input to that of the output. The first output is due half a step in."""
        return self.lead + (self.backlog + Fraction(1, 2)) * self.tracking.step

    @property
    def lock_frames(self) -> int:
        """Output frames from when both sides keep their pace until `locked` rises."""
        start = (self.skipped + self.lead + 3) / self.tracking.step
        gears = ceil(Fraction(8 << self.lock_gear, COUNT_STEP))
        return ceil(start * (1 + self.tracking.tolerance)) + self.slewing + gears + 4

    def bandwidth(self, gear: int) -> float:
        """Where the loop's gain falls to 1, in Hz."""
        return float(self.tracking.rate) / 2**gear / (2 * pi)

    def figures(self) -> dict[str, float]:
        seconds = self.lock_frames / self.tracking.rate * (1 + self.tracking.tolerance)
        return {"lock_time": ceil(seconds * 1e4) / 1e4}

    def facts(self) -> list[tuple[str, str]]:
        rate, step = float(self.tracking.rate), self.tracking.step
        narrowest = (self.slewing + (8 << self.last_gear) / COUNT_STEP) / rate
        return [
            ("lock time", f"{self.figures()['lock_time']:.3g} s, or {self.lock_frames} output frames"),
            (
                "range",
                f"±{float(self.tracking.tolerance) * 1e6:g} ppm; "
                f"from ±{self.reach / self.step * 1e6:.0f} ppm on it does not lock",
            ),
            (
                "loop bandwidth",
                f"{self.bandwidth(self.lock_gear):.2g} Hz at the lock, and "
                f"{self.bandwidth(self.last_gear):.2g} Hz from {narrowest:.2g} s on",
            ),
            (
                "delay",
                f"{float(self.lag):.2f} input samples, or {float(self.lag / step) / rate * 1e3:.3g} ms",
            ),
        ]

    def sentences(self) -> list[str]:
        limit = 2.0 ** (self.locked_bits - 1 - ERROR_BITS)
        return [
            "From the second clock after a reset, `s_axis_tready` and `m_axis_tvalid` stay high.",
            "Raise `s_axis_tvalid` for one clock when a frame arrives, and `m_axis_tready` for one when a "
            "frame is due. Each rate must be within the range of its nominal value, as counted in clocks.",
            "Until `locked` rises, the samples are 0.",
            "The core goes silent and locks again if a beat comes under 0.5 or over 1.5 nominal periods "
            f"after the last, if the phase is off by {limit:g} input samples, or if the ratio leaves "
            "the range.",
            "If the sink stops, `locked` falls, and the one beat that is on offer keeps its samples.",
        ]
