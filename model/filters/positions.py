"""The two ways to say where a spline is evaluated: a time with each sample, or a phase that counts."""

from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, floor
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.int64]

#: A trim or a tuning word counts in 2^−32 samples, and so does the fraction of an instant.
TRIM_BITS = 32
_MOST_AT_ONCE = 1 << 16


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


class Instants:
    """Counts the times of a `Phase` exactly, from time `first` on. Time m waits for words 0 to m − 1."""

    def __init__(self, phase: Phase, first: int = 0, beat: int | None = None) -> None:
        """For a gearbox it gives only whole beats of `beat` times, each once its own words are there."""
        self._phase, self._beat = phase, beat
        # The next time, unless that still waits for a word: then it is the last time that was given.
        self._time = phase.start + first * phase.step
        self._waiting = False
        self._changes = np.zeros(0, np.int64)

    @property
    def earliest(self) -> int:
        """No time to come is before this sample."""
        return floor(self._time)

    def before(self, end: int, words: Codes | None, most: int | None = None) -> tuple[Codes, Codes]:
        """The next times before the sample `end`, as whole samples and fractions of `TRIM_BITS` bits.

        A list of `words` joins the queue. A single word follows the queue for as long as is needed, and None
        stands for the nominal one.
        """
        tuning, endless = self._phase.tuning, 0
        if tuning and words is not None and words.ndim:
            self._changes, endless = np.concatenate([self._changes, tuning.changes(words)]), None
        elif tuning and words is not None:
            endless = int(tuning.changes(words))
        parts = []
        while True:
            room = _MOST_AT_ONCE if most is None else min(most, _MOST_AT_ONCE)
            parts.append(self._some(end, room, endless))
            most = None if most is None else most - len(parts[-1][0])
            if not len(parts[-1][0]):
                whole, fraction = map(np.concatenate, zip(*parts, strict=True))
                return whole, fraction

    def _some(self, end: int, most: int, endless: int | None) -> tuple[Codes, Codes]:
        """Index i is i steps on from `_time`."""
        step, bits, first = self._phase.step, self._phase.word_bits, int(self._waiting)
        shortest = self._phase.steps[0] if len(self._changes) else step + Fraction(endless or 0, 1 << bits)
        count = min(max(ceil((end - self._time) / shortest), 0) if shortest else most, most) + 1
        changes = self._changes[:count]
        if endless is not None and (endless or len(changes)):
            changes = np.pad(changes, (0, count - len(changes)), constant_values=endless)
        steps = len(changes) if endless is None else count
        index = np.arange(steps + 1)

        base = floor(self._time)
        stride, part = divmod(step.numerator << bits, step.denominator)
        start, rest = divmod(floor((self._time - base) * (step.denominator << bits)), step.denominator)
        times = index * part
        times += rest
        times //= step.denominator
        times += start + index * stride
        if changes.any():
            times[1:] += np.cumsum(changes)
        whole = base + (times >> bits)

        ready = min(max(int(np.searchsorted(whole, end)) - first, 0), most)
        if self._beat:
            ready = min(ready, steps) // self._beat * self._beat
        due = slice(first, first + ready)
        taken = min(due.stop, steps)
        self._waiting = due.stop > taken
        self._time += taken * step + Fraction(int(changes[:taken].sum()), 1 << bits)
        self._changes = self._changes[taken:]
        fraction = times[due] & (1 << bits) - 1
        return whole[due], fraction >> bits - TRIM_BITS if bits >= TRIM_BITS else fraction << TRIM_BITS - bits


class InputPlaces:
    """Where each input of a transposed structure falls among its outputs.

    Segment j holds the times above j − 1, up to and with j. So it is whole when output j is due.
    """

    def __init__(self, phase: Phase, first: int = 0) -> None:
        self._bits, self._instants = phase.mu_bits, Instants(from_segment_ends(phase), first)
        self._next = self._instants.before(1 << 62, np.zeros(0, np.int64), 1)

    @property
    def segment(self) -> int:
        """That of the next input."""
        return int(self._next[0][0])

    def take(self, count: int, words: Codes | None) -> tuple[Codes, NDArray[np.bool_]]:
        """For the next inputs: e·2^mu_bits at the middle of an LSB of μ, and whether each ends a segment."""
        following = self._instants.before(1 << 62, words, count)
        whole, fraction = (np.concatenate(part) for part in zip(self._next, following, strict=True))
        self._next = whole[-1:], fraction[-1:]
        return 2 * (fraction[:-1] >> TRIM_BITS - self._bits) + 1 - (1 << self._bits), np.diff(whole) > 0


def from_segment_ends(phase: Phase) -> Phase:
    """A phase whose floor is the ceiling of the given one, as it is all but one sample later."""
    return replace(phase, start=phase.start + 1 - Fraction(1, 1 << 128))
