"""The buffer ahead of a stage that takes many clocks for a beat."""

from dataclasses import dataclass, replace

from .cost import Cost, adder, registers
from .stage import Stage
from .stream import Stream


@dataclass(frozen=True, kw_only=True)
class Fifo(Stage):
    """Evens out bursts. While it is full, all stages since the last buffer stand still."""

    #: A power of two.
    depth: int

    @property
    def o(self) -> Stream:
        return replace(self.i, can_wait=True)

    @property
    def title(self) -> str:
        return f"FIFO of {self.depth} beats"

    @property
    def cost(self) -> Cost:
        word, counters = (
            self.i.bits + self.i.time_bits * self.i.samples_per_beat + 1,
            3 * self.depth.bit_length(),
        )
        return Cost(memory_bits=word * self.depth) + adder(counters) + registers(counters)

    @property
    def queues(self) -> bool:
        return True

    @property
    def latency(self) -> int:
        return 2
