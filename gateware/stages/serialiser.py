"""The commutator behind a polyphase filter that raises the rate."""

from typing import Any

from amaranth import Module, Mux

from ...model.stages import serialiser as record
from ..parts.sequencer import upsampled
from ..parts.streams import StageComponent


class Serialiser(StageComponent[record.Serialiser]):
    """Phase 0 leaves with the input, and carries its TLAST. The other phases move up a queue, one a frame."""

    def elaborate(self, platform: Any) -> Module:
        m, stage, factor = Module(), self.stage, self.stage.factor
        taken = self.flat(m)
        _, taking, moves = upsampled(m, self, factor)

        words = self.words(taken, stage.i, "queued_", "{}, or a later one that moved up")
        now = [word.register() for word in words]
        later = [at for at in range(len(words)) if at % factor]
        queue = self.delayed(m, [words[at]._replace(value=now[at]) for at in later], stage.i.slots, moves)
        moved_up = dict(zip((at - 1 for at in later), queue, strict=True))
        for at, (place, new) in enumerate(zip(now, taken, strict=True)):
            m.d.comb += place.eq(Mux(taking, new, moved_up[at]) if at in moved_up else new)
        self.give(m, now[::factor])
        return m
