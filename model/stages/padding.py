"""Plain delay."""

from dataclasses import dataclass

from .cost import Cost
from .stage import Stage
from .stream import Stream


@dataclass(frozen=True, kw_only=True)
class Padding(Stage):
    """Rounds the lag up to whole frames, or to `spec.lag`, and makes TLAST as late as its samples."""

    #: In places.
    beats: int
    tlast_frames: int = 0

    @property
    def o(self) -> Stream:
        return self.i.delayed(self.beats)

    @property
    def title(self) -> str:
        delays = (("samples", self.beats / self.i.samples_per_beat), ("TLAST", self.tlast_beats))
        return "delay of " + " and of ".join(
            f"{what} by {beats:.10g} beats" for what, beats in delays if beats
        )

    @property
    def tlast_beats(self) -> int:
        return self.tlast_frames * self.i.slots // self.i.samples_per_beat

    @property
    def cost(self) -> Cost:
        return self.line(self.i.format.width, self.beats) + self.delay_line(1, self.tlast_beats)
