"""The commutator behind a polyphase filter that raises the rate."""

from dataclasses import dataclass
from fractions import Fraction

from .cost import Cost, adder, logic, registers
from .gearing import Upsampling
from .stream import Stream


@dataclass(frozen=True, kw_only=True)
class Serialiser(Upsampling):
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

    @property
    def title(self) -> str:
        return self.in_beats(f"↑{self.factor}: the phases in turn")

    @property
    def serial_cost(self) -> Cost:
        waiting, counter = self.i.bits - self.o.bits, self.factor.bit_length()
        return logic(waiting) + self.delay_line(waiting, self.i.slots) + adder(counter) + registers(counter)

    @property
    def lag(self) -> Fraction:
        return Fraction(0)
