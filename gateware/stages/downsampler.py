"""↓M."""

from typing import Any

from amaranth import Module, Signal

from ...model.stages import downsampler as record
from ..parts.counters import count_slots
from ..parts.registers import Word, named
from ..parts.sequencer import downsampled
from ..parts.streams import StageComponent


class Downsampler(StageComponent[record.Downsampler]):
    """The TLAST of a beat that is dropped waits for the next beat of its channel that passes."""

    def elaborate(self, platform: Any) -> Module:
        m, stage = Module(), self.stage
        frame_ends = Signal()
        passing = downsampled(m, stage, frame_ends).giving
        ready = self.o.ready | ~passing  # it drops beats while the next stage is busy
        moves = self.i.valid & ready
        m.d.comb += frame_ends.eq(count_slots(m, moves, stage.i.slots)[1])
        last = named(1, "last", "TLAST of this beat, or of one that was dropped")
        (waiting,) = self.delayed(
            m, [Word(last & ~passing, "waiting_last", "TLAST of a dropped beat")], stage.i.slots, moves
        )
        self.accept(m, ready)
        m.d.comb += [
            last.eq(self.i.payload.last | waiting),
            self.o.valid.eq(self.i.valid & passing),
            self.o.payload.data.eq(self.i.payload.data),
            self.o.payload.last.eq(last),
        ]
        return m
