"""The change of rate by any ratio: an exact phase accumulator, and the segment that each phase is in."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from ..filters.positions import Phase
from .accumulator import Accumulator, step_in_words
from .cost import Cost, logic, registers
from .gearing import Gearing, Retiming
from .stream import Stream


@dataclass(frozen=True, kw_only=True)
class Resampling(Retiming):
    """For each time of `phase`, gives the branches of the segment that holds t + Δ, and the place in it."""

    phase: Phase
    #: Δ on the grid of μ.
    shift: int
    #: The first output that it gives. A filter that follows needs those before output 0.
    first: int = 0
    #: Whether the choice between two segments has a clock to itself.
    registered: bool = True

    @property
    def wait(self) -> int:
        """The output at time t leaves with the input frame ⌊t⌋ + `wait`."""
        return self.i.origin_frame + bool(self.shift)

    @property
    def start(self) -> Fraction:
        """The time of the first output."""
        return self.phase.start + self.first * self.phase.step

    @cached_property
    def accumulator(self) -> Accumulator:
        return Accumulator.of(self.phase, self.start + self.wait + 1)

    @property
    def o(self) -> Stream:
        resampled = self.retimed(self.i, 1 / self.phase.step, -self.first)
        return replace(resampled, time_bits=self.phase.mu_bits, can_wait=False)

    @cached_property
    def gearing(self) -> Gearing:
        return Gearing(
            replace(self.phase, start=self.start + self.wait),
            self.i.samples_per_beat,
            self.samples,
            self.shift,
        )

    @property
    def title(self) -> str:
        step = step_in_words(self.phase.step)
        return self.in_beats(f"phase accumulator in steps of {step}, and the segment of t + Δ")

    @property
    def serial_cost(self) -> Cost:
        bits, slots, frames = self.i.bits, self.i.slots, self.accumulator.most_frames.bit_length()
        total = self.accumulator.cost(2 * frames + (slots > 1) * (1 + bool(self.shift)) * bits)
        total += registers(2 * frames) + self.delay_line(bits, slots)
        if self.shift:
            total += logic(bits) + registers(bits * self.registered + 2 * self.phase.mu_bits)
            total += self.delay_line(bits, slots)
        return total

    @property
    def lag(self) -> Fraction:
        return bool(self.shift) / self.i.rate

    @property
    def latency(self) -> int:
        return self.gearing.latency if self.is_gearbox else 1 + bool(self.shift and self.registered)
