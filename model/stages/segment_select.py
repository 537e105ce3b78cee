"""The choice of the segment that holds Δ + μ."""

from dataclasses import dataclass, replace

from .cost import Cost, logic, registers
from .stage import Stage
from .stream import Stream


@dataclass(frozen=True, kw_only=True)
class SegmentSelect(Stage):
    """The carry of Δ + μ takes the newest branches, and no carry those of the frame before."""

    #: Whether the choice has a clock to itself. If not, it shares that of the next stage.
    registered: bool = True

    @property
    def o(self) -> Stream:
        return replace(self.i.delayed(self.i.slots), time_bits=self.i.time_bits - 1, can_wait=False)

    @property
    def title(self) -> str:
        return "the segment of Δ + μ"

    @property
    def cost(self) -> Cost:
        bits = self.i.bits
        return (
            logic(bits)
            + registers((bits + self.o.time_bits) * self.registered)
            + self.delay_line(self.i.frame_bits, self.i.slots)
        )

    @property
    def latency(self) -> int:
        return int(self.registered)
