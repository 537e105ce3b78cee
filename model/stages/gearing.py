"""A change of rate between beats of several samples. It is a part of several stages, and no stage itself."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import ceil, floor

from ..filters.positions import Phase
from .accumulator import Accumulator
from .cost import Cost, adder, logic, registers
from .stage import Stage
from .stream import Stream

#: From a reset until a gearbox has the times of its first beat.
_NCO_CLOCKS = 3


@dataclass(frozen=True)
class Gearing:
    """Output m is the input frame ⌊t_m⌋, counted from reset. With a `shift` it is ⌊t_m + Δ⌋ − 1.

    A beat is given as soon as the input beat with its last sample has been taken. The lanes pick from a
    window that a shifter has moved to that sample.
    """

    phase: Phase
    taken: int
    given: int
    #: Δ on the grid of μ.
    shift: int = 0

    @cached_property
    def accumulator(self) -> Accumulator:
        return Accumulator.of(self.phase, self.phase.start)

    @property
    def offsets(self) -> list[tuple[int, int]]:
        """The ticks and the remainder from lane 0 to each lane, and at the end to the next beat."""
        counts = self.accumulator
        step = counts.increment * counts.modulus + counts.increment_remainder
        return [divmod(lane * step, counts.modulus) for lane in range(self.given + 1)]

    @property
    def repeats(self) -> bool:
        """Whether every beat has the same fractions."""
        return not self.phase.tuning and (self.given * self.phase.step).denominator == 1

    @cached_property
    def distances(self) -> list[range]:
        """For each lane, how many samples its own may lie before the newest that the beat needs."""
        phase, last, late = self.phase, self.given - 1, bool(self.shift)
        if self.repeats:
            shift = Fraction(self.shift, 1 << phase.mu_bits)
            own = [floor(phase.start + lane * phase.step + shift) - late for lane in range(self.given)]
            newest = floor(phase.start + last * phase.step)
            return [range(newest - each, newest - each + 1) for each in own]
        shortest, longest = phase.steps
        return [range(floor(n * shortest), ceil(n * longest) + late + 1) for n in reversed(range(self.given))]

    @property
    def ages(self) -> range:
        """How many samples that newest one may lie before the end of its beat."""
        if self.repeats and not self.given * self.phase.step % self.taken:
            age = -1 - floor(self.phase.start + (self.given - 1) * self.phase.step)
            return range(age % self.taken, age % self.taken + 1)
        return range(self.taken)

    @property
    def reach(self) -> int:
        """The samples that the shifter gives."""
        return max(each[-1] for each in self.distances) + 1

    @property
    def shifter_clocks(self) -> int:
        """Each clock has two ranks of multiplexers."""
        return ((len(self.ages) - 1).bit_length() + 1) // 2

    @property
    def latency(self) -> int:
        return self.shifter_clocks + 2

    def cost(self, taken: Stream, given: Stream) -> Cost:
        sample, counts, ranks = taken.bits // self.taken, self.accumulator, (len(self.ages) - 1).bit_length()
        picks = sum(len(each) - 1 for each in self.distances)
        total = logic(sample * (picks + ranks * self.reach + len(self.ages) - 1))
        total += registers(sample * (self.ages[-1] + self.reach * (1 + self.shifter_clocks)) + given.bits)
        lane = adder(counts.bits + counts.modulus.bit_length()) + registers(self.latency * counts.bits)
        return total + counts.cost() + lane * (0 if self.repeats else self.given)


@dataclass(frozen=True, kw_only=True)
class Retiming(Stage):
    """A stage that gives other frames than it takes. With several samples in a beat, it is a gearbox."""

    #: In each beat that it gives.
    samples: int = 1

    @cached_property
    @abstractmethod
    def gearing(self) -> Gearing: ...

    @property
    @abstractmethod
    def serial_cost(self) -> Cost:
        """Its cost with one sample a beat."""

    @property
    def cost(self) -> Cost:
        return self.gearing.cost(self.i, self.o) if self.is_gearbox else self.serial_cost

    @property
    def sources(self) -> tuple[int | None, ...]:
        """If it raises the rate by a whole factor: which value each phase gives, or None for 0."""
        return ()

    @property
    def is_gearbox(self) -> bool:
        return self.samples > 1 or self.i.samples_per_beat > 1

    @property
    def holds_back(self) -> bool:
        return True

    @property
    def queues(self) -> bool:
        return self.is_gearbox

    @property
    def start_up(self) -> int:
        return _NCO_CLOCKS * self.is_gearbox

    @property
    def latency(self) -> int:
        return self.gearing.latency if self.is_gearbox else 0

    def retimed(self, stream: Stream, ratio: Fraction, origin_frame: int) -> Stream:
        return stream.at_ratio(ratio, origin_frame).regrouped(self.samples, pipelined=self.is_gearbox)

    def in_beats(self, title: str) -> str:
        return title + f", from {self.i.samples_per_beat} to {self.samples} samples a beat" * self.is_gearbox


@dataclass(frozen=True, kw_only=True)
class Upsampling(Retiming):
    """Raises the rate by a whole factor: it gives a frame for each of its `sources`."""

    @cached_property
    def gearing(self) -> Gearing:
        phase = Phase(Fraction(0), Fraction(1, len(self.sources)), 0)
        return Gearing(phase, self.i.samples_per_beat, self.samples)


def total_lag(stages: Sequence[Stage]) -> Fraction:
    """Their lags, and what a sample may wait for the rest of a beat inside the core."""
    waits = [(each.samples - 1) / each.o.rate for each in stages if isinstance(each, Retiming)]
    return sum((stage.lag for stage in stages), Fraction(0)) + sum(waits[:-1])
