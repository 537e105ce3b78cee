"""The register behind the core's input port, or behind a change to a lower rate."""

from dataclasses import dataclass

from .cost import Cost, registers
from .stage import Stage
from .stream import Stream


@dataclass(frozen=True, kw_only=True)
class InputRegister(Stage):
    """Holds one beat, so that no logic lies between its sender and a register."""

    @property
    def o(self) -> Stream:
        return self.i

    @property
    def ends_in_register(self) -> bool:
        return True

    @property
    def title(self) -> str:
        return "register"

    @property
    def cost(self) -> Cost:
        return registers(self.i.bits + self.i.time_bits)

    @property
    def latency(self) -> int:
        return 1
