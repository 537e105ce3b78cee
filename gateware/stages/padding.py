"""Plain delay."""

from typing import Any

from amaranth import Module

from ...model.stages import padding as record
from ..parts.registers import Word
from ..parts.streams import StageComponent


class Padding(StageComponent[record.Padding]):
    """Delays the samples by some beats, and TLAST by some frames."""

    def elaborate(self, platform: Any) -> Module:
        m, stage = Module(), self.stage
        moves = self.stepped(m)
        self.give(m, self.past(m, self.words(self.flat(m), stage.i, "", "the sample"), stage.beats, moves))
        (last,) = self.delayed(m, [Word(self.i.payload.last, "last", "TLAST")], stage.tlast_beats, moves)
        m.d.comb += self.o.payload.last.eq(last)
        return m
