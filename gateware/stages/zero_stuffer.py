"""↑M."""

from typing import Any

from amaranth import Module, Mux

from ...model.stages import zero_stuffer as record
from ..parts.counters import count_slots, following
from ..parts.registers import named
from ..parts.streams import StageComponent


class ZeroStuffer(StageComponent[record.ZeroStuffer]):
    """The first of the `factor` frames leaves with the input, and carries its TLAST."""

    def elaborate(self, platform: Any) -> Module:
        m, stage = Module(), self.stage
        moves, taken = self.o.valid & self.o.ready, self.flat(m)
        frame = named(range(stage.factor), "frame", "the output frames since the last input")
        taking = named(1, "taking", "this frame takes an input", init=1)
        with m.If(count_slots(m, moves, stage.i.slots)[1]):
            m.d.sync += [frame.eq(following(frame, stage.factor)), taking.eq(frame == stage.factor - 1)]
        held = [word.register() for word in self.words(taken, stage.i, "held_", "the last input")]
        before = self.delayed(m, self.words(held, stage.i, "held_", "the last input"), stage.i.slots, moves)
        m.d.comb += [now.eq(Mux(taking, new, old)) for now, new, old in zip(held, taken, before, strict=True)]
        self.give(
            m,
            (Mux(frame == stage.phase, value.as_unsigned(), 0) for value in (held if stage.phase else taken)),
        )
        m.d.comb += [
            self.i.ready.eq(taking & self.o.ready),
            self.o.valid.eq(self.i.valid | ~taking),
            self.o.payload.last.eq(taking & self.i.payload.last),
        ]
        return m
