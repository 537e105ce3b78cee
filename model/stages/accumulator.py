"""The integers of an exact phase accumulator (NCO). It is a part of several stages, and no stage itself."""

from dataclasses import dataclass
from fractions import Fraction
from math import floor

from ..filters.positions import Phase, Tuning
from .cost import Cost, adder, logic, registers

#: The clocks by which a trim or a tuning word takes longer than a sample to reach the output.
TRIM_LATENCY = 4


def step_in_words(step: Fraction) -> str:
    """For a title. A fraction with long terms is hard to read."""
    return str(step) if step.denominator <= 1 << 16 else f"about {float(step):.8g}"


@dataclass(frozen=True)
class Accumulator:
    """t_m = start + m·step in ticks of 2^−`bits` samples, and parts of a tick in `modulus`.

    Only whole ticks ever carry out of the remainder, so the phase is exact. A word counts in ticks.
    """

    bits: int
    modulus: int
    increment: int
    increment_remainder: int
    #: The first time: its whole samples, its ticks and its remainder.
    first_frames: int
    first_fraction: int
    first_remainder: int
    tuning: Tuning | None

    @staticmethod
    def of(phase: Phase, first: Fraction) -> "Accumulator":
        bits = phase.word_bits if phase.tuning else phase.mu_bits
        step = phase.step * 2**bits
        start, first_remainder = divmod(floor(first * 2**bits * step.denominator), step.denominator)
        return Accumulator(
            bits=bits,
            modulus=step.denominator,
            increment=floor(step),
            increment_remainder=step.numerator % step.denominator,
            first_frames=start >> bits,
            first_fraction=start % 2**bits,
            first_remainder=first_remainder,
            tuning=phase.tuning,
        )

    @property
    def longest(self) -> int:
        """The largest increment."""
        return self.increment + (self.tuning.highest - self.tuning.nominal if self.tuning else 0)

    @property
    def most_frames(self) -> int:
        """The most whole samples from one time to the next."""
        return max(self.first_frames, (self.longest >> self.bits) + 1)

    @property
    def limited_bits(self) -> int:
        """Of a word that has been saturated, with a sign."""
        return max(self.tuning.highest, -self.tuning.lowest - 1).bit_length() + 1 if self.tuning else 0

    @property
    def saturates_by_bits(self) -> bool:
        """Whether the words' limits are those of `limited_bits`, so that no comparator is needed."""
        half = 1 << self.limited_bits >> 1
        return not self.tuning or (self.tuning.lowest, self.tuning.highest) == (-half, half - 1)

    def cost(self, more_bits: int = 0) -> Cost:
        counters, word = (
            self.bits + self.modulus.bit_length() + self.most_frames.bit_length(),
            self.limited_bits,
        )
        comparators = logic(0 if self.saturates_by_bits else word)
        return adder(counters + 2 * word + more_bits) + registers(counters + 3 * word) + comparators
