"""The two ways to say where a spline is evaluated: a time with each sample, or a phase that counts."""

from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.int64]

#: A trim or a tuning word counts in 2^−32 samples, and so does the fraction of an instant.
TRIM_BITS = 32


@dataclass(frozen=True)
class Offset:
    """Each sample n brings an unsigned code, and is answered by the value at n ± code/2^`mu_bits`."""

    #: What `run` calls the setting, and what the ports' table calls it.
    name: str
    meaning: str
    mu_bits: int
    #: 1 for a time after the sample, which stays below one sample. −1 for a time before it.
    direction: int
    #: A larger code acts as this one.
    highest: int

    @property
    def bits(self) -> int:
        """The width of a code."""
        return max(self.mu_bits, self.highest.bit_length())

    @property
    def is_delay(self) -> bool:
        """Whether the time lies before the sample, so that the spline is read from a memory."""
        return self.direction < 0

    @property
    def memory(self) -> int:
        """The samples by which a time can lie in the past."""
        return -(-self.highest >> self.mu_bits) if self.is_delay else 0

    def ticks(self, codes: Codes) -> Codes:
        """The signed offsets, in 2^−`mu_bits` samples."""
        return self.direction * np.minimum(codes, self.highest)

    def steady(self, mu: int) -> int:
        """The code that puts the fraction of the time at `mu`/2^`mu_bits`."""
        return self.direction * mu % (1 << self.mu_bits)


@dataclass(frozen=True)
class Tuning:
    """A stream of words that set a step while the core runs, in 2^−32 of the samples that it counts."""

    #: What `run` calls the setting, the start of its ports' names, and what the ports' table says of a word.
    name: str
    port: str
    meaning: str
    bits: int
    signed: bool
    #: A word saturates at these two.
    lowest: int
    highest: int
    #: The word that gives the core's stated step.
    nominal: int
    #: Whether there is a word for each input frame. Otherwise there is one for each output frame.
    per_input: bool = False

    @property
    def is_trim(self) -> bool:
        """Whether a word is a change of the step. Otherwise it is the ratio itself."""
        return self.signed

    @property
    def span(self) -> range:
        """The words that the port can carry."""
        return range(-(1 << self.bits - 1), 1 << self.bits - 1) if self.signed else range(1 << self.bits)

    def changes(self, words: Codes) -> Codes:
        """What each word adds to the stated step."""
        return np.clip(words, self.lowest, self.highest) - self.nominal

    def step(self, stated: Fraction, word: int) -> Fraction:
        """Input samples from one output to the next, while the word is constant."""
        word = min(max(word, self.lowest), self.highest)
        one = 1 << TRIM_BITS
        return Fraction(one, word) if self.per_input else stated + Fraction(word - self.nominal, one)


@dataclass(frozen=True)
class Phase:
    """Time m is `start` + m·`step` + the changes of the words before it, rounded down to `mu_bits` bits."""

    start: Fraction
    step: Fraction
    mu_bits: int
    tuning: Tuning | None = None
    #: A word counts in 2^−`word_bits` of these samples, which may be faster or slower than the core's.
    word_bits: int = TRIM_BITS

    is_delay: ClassVar[bool] = False

    def earliest(self, sample: int) -> int:
        """The first output whose time is not before `sample`."""
        return ceil((sample - self.start) / self.step)

    @property
    def steps(self) -> tuple[Fraction, Fraction]:
        """The shortest step and the longest."""
        low, high, nominal = (t.lowest, t.highest, t.nominal) if (t := self.tuning) else (0, 0, 0)
        unit = Fraction(1, 1 << self.word_bits)
        return self.step + (low - nominal) * unit, self.step + (high - nominal) * unit

    def in_beats(self, samples: int) -> "Phase":
        """The same times, counted in beats of so many samples. That is a power of two."""
        more = samples.bit_length() - 1
        return Phase(
            self.start / samples, self.step / samples, self.mu_bits + more, self.tuning, self.word_bits + more
        )


Position = Offset | Phase


def from_segment_ends(phase: Phase) -> Phase:
    """A phase whose floor is the ceiling of the given one, as it is all but one sample later."""
    return replace(phase, start=phase.start + 1 - Fraction(1, 1 << 128))
