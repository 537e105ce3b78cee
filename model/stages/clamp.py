"""The limit on the results."""

from dataclasses import dataclass, replace

from .cost import Cost, logic, registers
from .stage import Stage
from .stream import Format, Stream


@dataclass(frozen=True, kw_only=True)
class Clamp(Stage):
    """Limits each value to `width` bits, and flags the beats in which it had to."""

    width: int
    #: Whether it has a clock to itself. If not, it shares that of the next stage.
    registered: bool = True

    @property
    def o(self) -> Stream:
        formats = tuple(Format(self.width, each.lsb) for each in self.i.formats)
        return replace(self.i, formats=formats, flags_clipping=True, can_wait=False)

    @property
    def title(self) -> str:
        return "clamp"

    @property
    def cost(self) -> Cost:
        return logic(self.o.bits) + registers(self.o.bits * self.registered)

    @property
    def latency(self) -> int:
        return int(self.registered)
