"""The accumulators of the transposed structure."""

from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil

from ..filters.positions import Phase
from .cost import Cost, adder, registers
from .stage import Stage
from .stream import Format, Stream


@dataclass(frozen=True, kw_only=True)
class IntegrateDump(Stage):
    """Adds up each value exactly, and gives the sums with each frame whose time bit is high."""

    #: That of the `Powers` ahead.
    phase: Phase
    #: Of every sum.
    format: Format

    @property
    def sums(self) -> list[Format]:
        """The accumulators, which have only the low bits of their own values."""
        return [Format(self.format.width + self.format.lsb - each.lsb, each.lsb) for each in self.i.formats]

    @property
    def o(self) -> Stream:
        order, (slowest, fastest) = len(self.i.formats), self.phase.steps
        moments = self.i.carrying(*[self.format] * order, names=tuple(f"moment{k}" for k in range(order)))
        first = ceil(self.phase.start - self.i.origin_frame * self.phase.step)
        lowered = moments.at_ratio(fastest, -first)
        return replace(lowered, rate=self.i.rate * slowest, time_bits=0, can_wait=False)

    @property
    def title(self) -> str:
        return "integrate over each segment of the output, and dump"

    @property
    def cost(self) -> Cost:
        lanes, total = self.i.lanes, Cost()
        for each in self.sums:
            total += (adder(each.width) + registers(each.width)) * lanes
            total += self.delay_line(each.width * lanes, self.i.slots - 1)
        return total

    @property
    def lag(self) -> Fraction:
        return Fraction(0)

    @property
    def latency(self) -> int:
        return 1
