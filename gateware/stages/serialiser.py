"""The commutator behind a polyphase filter that raises the rate."""

from typing import Any

from amaranth import Module, Mux

from ...model.stages import serialiser as record
from ..parts.counters import count_slots, following
from ..parts.registers import named
from ..parts.streams import StageComponent


class Serialiser(StageComponent[record.Serialiser]):
    """Phase 0 leaves with the input, and carries its TLAST. The other phases move up a queue, one a frame."""

    def elaborate(self, platform: Any) -> Module:
        m, stage, factor = Module(), self.stage, self.stage.factor
        moves, taken = self.o.valid & self.o.ready, self.flat(m)
        frame = named(range(factor), "frame", "the output frames since the last input")
        taking = named(1, "taking", "this frame takes an input", init=1)
        with m.If(count_slots(m, moves, stage.i.slots)[1]):
            m.d.sync += [frame.eq(following(frame, factor)), taking.eq(frame == factor - 1)]

        words = self.words(taken, stage.i, "queued_", "{}, or a later one that moved up")
        now = [word.register() for word in words]
        later = [at for at in range(len(words)) if at % factor]
        queue = self.delayed(m, [words[at]._replace(value=now[at]) for at in later], stage.i.slots, moves)
        moved_up = dict(zip((at - 1 for at in later), queue, strict=True))
        for at, (place, new) in enumerate(zip(now, taken, strict=True)):
            m.d.comb += place.eq(Mux(taking, new, moved_up[at]) if at in moved_up else new)
        self.give(m, now[::factor])
        m.d.comb += [
            self.i.ready.eq(taking & self.o.ready),
            self.o.valid.eq(self.i.valid | ~taking),
            self.o.payload.last.eq(taking & self.i.payload.last),
        ]
        return m
