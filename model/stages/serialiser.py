"""The commutator behind a polyphase filter that raises the rate."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from ..filters.positions import Phase
from .cost import Cost, adder, logic, registers
from .gearing import Gearing, Retiming
from .stream import Stream


@dataclass(frozen=True, kw_only=True)
class Serialiser(Retiming):
    """Gives a frame for each value of a frame, the first value first."""

    @property
    def factor(self) -> int:
        return len(self.i.formats)

    @property
    def o(self) -> Stream:
        one = self.i.carrying(self.i.formats[0])
        return self.retimed(one, Fraction(self.factor), self.i.origin_frame * self.factor)

    @property
    def sources(self) -> tuple[int | None, ...]:
        return tuple(range(self.factor))

    @cached_property
    def gearing(self) -> Gearing:
        return Gearing(Phase(Fraction(0), Fraction(1, self.factor), 0), self.i.samples_per_beat, self.samples)

    @property
    def title(self) -> str:
        return self.in_beats(f"↑{self.factor}: the phases in turn")

    @property
    def cost(self) -> Cost:
        if self.is_gearbox:
            return self.gearing.cost(self.i, self.o)
        waiting, counter = self.i.bits - self.o.bits, self.factor.bit_length()
        return logic(waiting) + self.delay_line(waiting, self.i.slots) + adder(counter) + registers(counter)

    @property
    def lag(self) -> Fraction:
        return Fraction(0)
