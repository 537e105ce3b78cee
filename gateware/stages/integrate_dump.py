"""The accumulators of the transposed structure."""

from typing import Any

from amaranth import Module, Mux, signed

from ...model.stages import integrate_dump as record
from ..parts.arithmetic import low_zeros, resized
from ..parts.counters import count_slots
from ..parts.registers import Word, named, piped
from ..parts.streams import StageComponent, lane_suffixes


class IntegrateDump(StageComponent[record.IntegrateDump]):
    """A running sum of each power. The sums leave after the last input of a segment, and then start from 0.

    The TLAST of any input of a segment leaves with its sums.
    """

    def elaborate(self, platform: Any) -> Module:
        m, stage, slots = Module(), self.stage, self.stage.i.slots
        moves, ends = self.i.valid, self.i.payload.time
        fresh = named(1, "fresh", "this input is the first of its segment", init=1)
        with m.If(count_slots(m, moves, slots)[1]):
            m.d.sync += fresh.eq(ends)

        sums = []
        for end in lane_suffixes(stage.i):
            for k, each in enumerate(stage.sums):
                about = f"{each}: the sum of power{k} over the segment so far"
                sums.append(Word(named(signed(each.width), f"sum{k}{end}", about), f"sum{k}", about, end))
        marked = named(1, "last", "TLAST came with an input of this segment")
        *before, was_marked = self.delayed(m, [*sums, Word(marked, "last", "TLAST")], slots - 1, moves)
        powers = self.flat(m)
        with m.If(moves):
            for total, old, new in zip(sums, before, powers, strict=True):
                kept = Mux(fresh, 0, old.as_unsigned())
                m.d.sync += total.value.eq(kept + resized(new, len(old)))
            m.d.sync += marked.eq(was_marked & ~fresh | self.i.payload.last)

        zeros = [each.lsb - stage.format.lsb for each in stage.sums] * stage.i.lanes
        self.give(m, (low_zeros(total.value, count) for total, count in zip(sums, zeros, strict=True)))
        self.accept(m, 1)
        m.d.comb += self.o.valid.eq(piped(m, Word(moves & ends, "valid"), reset=True))
        m.d.comb += self.o.payload.last.eq(marked)
        return m
