"""The multiplications of the transposed structure: Horner's rule, run backwards."""

from dataclasses import dataclass, replace
from functools import cached_property

from ..filters.positions import Phase, from_segment_ends
from .accumulator import Accumulator, step_in_words
from .cost import Cost, registers
from .horner import PartialSum, shared_blocks
from .stage import Stage
from .stream import Format, Stream


@dataclass(frozen=True, kw_only=True)
class Powers(Stage):
    """Gives weight·x·eᵏ for each k, where e is the input's place in its segment of the output, from −1 to 1.

    Its time is one bit, which is high for the last input of a segment.
    """

    #: The time of each input, in output samples.
    phase: Phase
    #: Each multiplies the result before it by e. With tuning words the first multiplies x by the word.
    products: tuple[PartialSum, ...]
    #: Without them the weight is 2^`exponent`, which takes no hardware.
    exponent: int
    #: With shared DSP blocks, it takes a beat on one clock in so many.
    clocks: int = 1

    @property
    def holds_back(self) -> bool:
        return True

    @property
    def interval(self) -> int:
        return self.clocks

    @cached_property
    def accumulator(self) -> Accumulator:
        first = from_segment_ends(self.phase).start - self.i.origin_frame * self.phase.step
        return Accumulator.of(self.phase, first % 1)

    @property
    def o(self) -> Stream:
        plain: list[Format] = [] if self.phase.tuning else [self.i.format.scaled(self.exponent)]
        formats = [*plain, *(each.format for each in self.products)]
        powers = self.i.carrying(*formats, names=tuple(f"power{k}" for k in range(len(formats))))
        return replace(powers, time_bits=1, can_wait=False)

    @property
    def title(self) -> str:
        steps = "set by the tuning words" if self.phase.tuning else f"of {step_in_words(self.phase.step)}"
        return f"phase accumulator in steps {steps}, and x times {len(self.o.formats)} powers of e"

    @property
    def cost(self) -> Cost:
        total = self.accumulator.cost() + registers(self.latency * (self.phase.mu_bits + 3))
        total += Cost(dsp_blocks=shared_blocks(self.products) * self.i.lanes)
        waits = self.latency
        for each in self.products:
            waits -= each.latency
            total += (each.cost((), 0) + registers(each.format.width * waits)) * self.i.lanes
        return total + registers(self.i.bits * (1 if self.phase.tuning else self.latency))

    @property
    def latency(self) -> int:
        return 1 + sum(each.latency for each in self.products) + self.technology.operand_registers

    @property
    def multipliers(self) -> int:
        return self.i.lanes * min(len(self.products), shared_blocks(self.products) or len(self.products))
