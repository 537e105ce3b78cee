"""↑M."""

from dataclasses import dataclass
from fractions import Fraction

from .cost import Cost, adder, registers
from .gearing import Upsampling
from .stream import Stream


@dataclass(frozen=True, kw_only=True)
class ZeroStuffer(Upsampling):
    """Gives `factor` frames for each that it takes. Frame `phase` is the input, and the rest are 0."""

    factor: int
    phase: int

    @property
    def o(self) -> Stream:
        return self.retimed(self.i, Fraction(self.factor), self.i.origin_frame * self.factor + self.phase)

    @property
    def sources(self) -> tuple[int | None, ...]:
        return tuple(0 if phase == self.phase else None for phase in range(self.factor))

    @property
    def title(self) -> str:
        return self.in_beats(f"↑{self.factor}")

    @property
    def serial_cost(self) -> Cost:
        return adder(self.factor.bit_length() + self.i.bits) + registers(self.factor.bit_length())

    @property
    def lag(self) -> Fraction:
        return self.phase / self.o.rate
