"""Δ + μ."""

from dataclasses import dataclass, replace

from .cost import Cost, registers
from .stage import Stage
from .stream import Stream


@dataclass(frozen=True, kw_only=True)
class ShiftAdder(Stage):
    """Adds the kernel's shift Δ to the μ of each beat. The sum keeps its carry."""

    #: On the grid of μ.
    shift: int

    @property
    def o(self) -> Stream:
        return replace(self.i, time_bits=self.i.time_bits + 1, can_wait=False)

    @property
    def ends_in_register(self) -> bool:
        return True

    @property
    def title(self) -> str:
        return "Δ + μ"

    @property
    def cost(self) -> Cost:
        return registers(self.i.time_bits)

    @property
    def latency(self) -> int:
        return 1
