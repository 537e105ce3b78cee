"""What every stage can say about itself."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ..spec.technology import GENERIC, Technology
from .cost import Cost, adder, registers
from .stream import Stream


class Error(NamedTuple):
    """A bound on what one source adds to each of the core's outputs, in their LSBs."""

    source: str
    by_output: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Stage(ABC):
    """A stage either moves one step for each beat, and has a lag, or is a pipeline and has a latency."""

    #: Starts the names of its signals in the Verilog.
    name: str
    i: Stream
    #: Its share of the error bound.
    errors: tuple[Error, ...] = ()
    technology: Technology = GENERIC

    @property
    @abstractmethod
    def o(self) -> Stream:
        """What it gives."""

    @property
    @abstractmethod
    def title(self) -> str:
        """What it does, in a few words."""

    @property
    @abstractmethod
    def cost(self) -> Cost: ...

    def delay_line(self, bits: int, beats: int) -> Cost:
        """A memory also takes its two addresses and its output registers."""
        if not self.technology.is_memory(bits, beats):
            return registers(bits * beats)
        addresses = 2 * beats.bit_length()
        return Cost(memory_bits=bits * (beats - 1)) + registers(2 * bits + addresses) + adder(addresses)

    def line(self, width: int, places: int) -> Cost:
        """Of a delay line for one value of each lane of its input."""
        bits, samples = width * self.i.lanes, self.i.samples_per_beat
        beats, longer = divmod(places, samples)
        shorter = self.delay_line(bits * (samples - longer), beats)
        return shorter + (self.delay_line(bits * longer, beats + 1) if longer else Cost())

    @property
    def ends_in_register(self) -> bool:
        """Whether the stage that follows has the whole clock for its own logic."""
        return False

    @property
    def holds_back(self) -> bool:
        """Whether it may leave a beat waiting although its own output could move."""
        return False

    @property
    def interval(self) -> int:
        """The most clocks that it needs from one beat to the next."""
        return 1

    @property
    def load(self) -> Fraction:
        """The share of the clocks in which it is busy, with the core at its full speed."""
        return self.interval / min(self.i.clocks_per_beat, self.o.clocks_per_beat)

    @property
    def queues(self) -> bool:
        """Whether a beat may wait for its turn, so that `latency` is not exact."""
        return self.interval > 1 or self.o.slots != self.i.slots

    @property
    def start_up(self) -> int:
        """The most clocks from a reset until it can take a beat."""
        return 0

    @property
    def lag(self) -> Fraction:
        """By how much it delays the signal, in samples of the core's input."""
        return Fraction(self.o.origin - self.i.origin, self.i.slots) / self.i.rate

    @property
    def latency(self) -> int:
        """Clocks from a beat to the first beat that it brings, with no stalls."""
        return 0

    @property
    def multipliers(self) -> int:
        """Multiplications of two signals, or the units that they share, over all lanes."""
        return 0
