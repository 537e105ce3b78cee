"""↓M."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from ..filters.positions import Phase
from .cost import Cost, adder, registers
from .gearing import Gearing, Retiming
from .stream import Stream


@dataclass(frozen=True, kw_only=True)
class Downsampler(Retiming):
    """Drops the first `skipped` frames, and then passes one in `factor`. A factor of 1 only starts late."""

    factor: int
    skipped: int

    @property
    def o(self) -> Stream:
        origin, rest = divmod(self.i.origin_frame - self.skipped, self.factor)
        if rest:
            raise ValueError(f"{self.name} would drop sample 0")
        return self.retimed(self.i, Fraction(1, self.factor), origin)

    @cached_property
    def gearing(self) -> Gearing:
        return Gearing(
            Phase(Fraction(self.skipped), Fraction(self.factor), 0), self.i.samples_per_beat, self.samples
        )

    @property
    def title(self) -> str:
        start = f"drop the {self.skipped} samples before output 0" if self.skipped else "gearbox"
        return self.in_beats(f"↓{self.factor}" if self.factor > 1 else start)

    @property
    def holds_back(self) -> bool:
        return self.is_gearbox

    @property
    def serial_cost(self) -> Cost:
        counter = max(self.factor, self.skipped).bit_length()
        return adder(counter) + registers(counter)

    @property
    def lag(self) -> Fraction:
        return Fraction(0)
