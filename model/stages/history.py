"""The memory of a delay line."""

from dataclasses import dataclass, replace

from ..filters.positions import Offset
from .cost import Cost, logic, registers
from .stage import Stage
from .stream import Stream


@dataclass(frozen=True, kw_only=True)
class History(Stage):
    """Stores the coefficients, and gives for each beat the `window` of them that ends at n + ⌊Δ − D⌋.

    They lie in `banks` memories that are read side by side.
    """

    delay: Offset
    #: Δ on the grid of μ.
    shift: int
    window: int

    @property
    def span(self) -> int:
        """The windows of all the samples of a beat together. They have one delay."""
        return self.window + self.i.samples_per_beat - 1

    @property
    def banks(self) -> int:
        return max(1 << (self.span - 1).bit_length(), 2)

    @property
    def rows(self) -> int:
        """Room for the longest delay, the window, and what is written while a read is under way."""
        return -(-(self.delay.memory + self.span + self.latency * self.i.samples_per_beat) // self.banks) + 1

    @property
    def o(self) -> Stream:
        names = tuple(f"c{place}" for place in range(self.window))
        window = self.i.carrying(*self.i.formats * self.window, names=names)
        return replace(window, time_bits=self.delay.mu_bits, can_wait=False)

    @property
    def ends_in_register(self) -> bool:
        return True

    @property
    def title(self) -> str:
        return f"{self.banks} memories of {self.rows * self.i.slots} words, read at n + Δ − D"

    @property
    def cost(self) -> Cost:
        word, banks, delay = self.i.frame_bits, self.banks, self.i.time_bits
        # Several samples pass a rotator on their way in too.
        ranks = (banks.bit_length() - 1) * (2 if self.i.samples_per_beat > 1 else 0)
        multiplexers = ranks * banks or self.window * (banks - 1)
        return (
            Cost(memory_bits=word * banks * self.rows * self.i.slots)
            + logic(word * multiplexers + 3 * delay + (6 + banks) * self.rows.bit_length())
            + registers(word * (banks + self.span) + self.latency * delay)
        )

    @property
    def latency(self) -> int:
        return 7
