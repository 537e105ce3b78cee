"""↑M."""

from typing import Any

from amaranth import Module, Mux

from ...model.stages import zero_stuffer as record
from ..parts.sequencer import upsampled
from ..parts.streams import StageComponent


class ZeroStuffer(StageComponent[record.ZeroStuffer]):
    """The first of the `factor` frames leaves with the input, and carries its TLAST."""

    def elaborate(self, platform: Any) -> Module:
        m, stage = Module(), self.stage
        taken = self.flat(m)
        frame, taking, moves = upsampled(m, self, stage.factor)
        held = [word.register() for word in self.words(taken, stage.i, "held_", "the last input")]
        before = self.delayed(m, self.words(held, stage.i, "held_", "the last input"), stage.i.slots, moves)
        m.d.comb += [now.eq(Mux(taking, new, old)) for now, new, old in zip(held, taken, before, strict=True)]
        self.give(
            m,
            (Mux(frame == stage.phase, value.as_unsigned(), 0) for value in (held if stage.phase else taken)),
        )
        return m
