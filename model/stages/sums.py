"""The integrators and the combs of a CIC filter."""

from dataclasses import dataclass

from .cost import Cost, adder, registers
from .stage import Stage
from .stream import Format, Stream


@dataclass(frozen=True, kw_only=True)
class Sums(Stage):
    """Running sums 1/(1 − z⁻¹), or differences 1 − z⁻¹, one for each of `widths`. They are exact."""

    widths: tuple[int, ...]
    running: bool
    #: Whether the registers may overflow. Those of a decimator do, and its last difference undoes that.
    wraps: bool
    #: The frames by which the moving sums that it belongs to are later than a centred filter.
    lookahead: int = 0

    @property
    def spans(self) -> list[int]:
        """With P samples a beat, a running sum is y[n − P] plus a sum of P inputs. These spans lead to P."""
        spans = [1]
        for bit in f"{self.i.samples_per_beat:b}"[1:] if self.running else "":
            spans += [2 * spans[-1], 2 * spans[-1] + 1][: 1 + int(bit)]
        return spans

    @property
    def depth(self) -> int:
        """The beats of its registers."""
        return len(self.widths) * len(self.spans)

    @property
    def o(self) -> Stream:
        summed = self.i.carrying(Format(self.widths[-1], self.i.format.lsb))
        return summed.registered(self.depth).delayed(self.lookahead * self.i.slots)

    @property
    def title(self) -> str:
        return f"{len(self.widths)} {'running sums' if self.running else 'differences'}, exact"

    @property
    def cost(self) -> Cost:
        lanes, total = self.i.lanes, Cost()
        for width in self.widths:
            total += (adder(width) + registers(width)) * self.i.paths * len(self.spans)
            total += self.delay_line(width * lanes, self.i.slots - self.running)
        return total
