"""The choice of the segment that holds Δ + μ."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Module, Mux, Value

from ...model.stages import segment_select as record
from ..parts.registers import Word, held
from ..parts.streams import StageComponent, sample_suffixes


class SegmentSelect(StageComponent[record.SegmentSelect]):
    """Keeps the branches of the frame before, and chooses between the two."""

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        newer = self.flat(m)
        older = self.past(m, self.words(newer, self.stage.i, "", "{}"), self.stage.i.slots, self.i.valid)
        self.pipelined(m)
        choose_segment(m, self, newer, older, self.times(m))
        return m


def choose_segment(
    m: Module,
    component: StageComponent,
    newer: Sequence[Value],
    older: Sequence[Value],
    times: Sequence[Value],
) -> None:
    """Drives the output's values and times. A time is Δ + μ, whose carry takes `newer`."""
    stage = component.stage
    given, each = stage.o, len(newer) // len(times)
    chosen = [Mux(times[at // each][-1], a, b) for at, (a, b) in enumerate(zip(newer, older, strict=True))]
    words = component.words(chosen, given, "", "{} of the segment that holds the time")
    about = f"UQ0.{given.time_bits}: the place in that segment"
    places = [
        Word(time[:-1], "place", about, end) for time, end in zip(times, sample_suffixes(given), strict=True)
    ]
    component.give(m, [held(m, word, stage.registered) for word in words])
    m.d.comb += component.o.payload.time.eq(Cat(held(m, place, stage.registered) for place in places))
