"""The change of rate by any ratio."""

from collections.abc import Sequence
from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import stream

from ...model.stages import resampling as record
from ..parts.counters import count_slots
from ..parts.phase_accumulator import tuning_member
from ..parts.registers import Word, named, piped
from ..parts.sequencer import resampled
from ..parts.streams import StageComponent
from .segment_select import choose_segment


class Resampling(StageComponent[record.Resampling]):
    """For each time of its NCO, takes the input frames that the time asks for, and gives one frame.

    The output frame leaves beat for beat with the last of those inputs, one clock behind, so the faster side
    never idles. A time that asks for none gets the last frame again. With a shift, a multiplexer chooses
    between the last two segments. TLAST waits for the next output of its channel.

    Members
    -------
    word : In(stream)
        The trim or the tuning word for the next step. Only with a tuning.
    """

    word: stream.Interface

    def __init__(self, stage: record.Resampling) -> None:
        super().__init__(stage, **tuning_member(stage.phase.tuning))

    def elaborate(self, platform: Any) -> Module:
        m, stage = Module(), self.stage
        slots, unit = stage.i.slots, f"UQ{int(bool(stage.shift))}.{stage.phase.mu_bits}"
        frame_ends = Signal()
        busy, taking, giving, time = resampled(m, stage, self, frame_ends)
        moves = named(1, "moves", "a beat of the frame in hand moves")
        m.d.comb += [moves.eq(busy & (self.i.valid | ~taking)), self.i.ready.eq(taking)]
        m.d.comb += frame_ends.eq(count_slots(m, moves, slots)[1])

        def ring(words: Sequence[Word]) -> tuple[list[Signal], list[Value]]:
            """Registers for the present beat, and what they held for the same channel in the frame before."""
            heads = [word.register(reset=True) for word in words]
            past = [word._replace(value=head) for word, head in zip(words, heads, strict=True)]
            return heads, self.delayed(m, past, slots - 1, moves)

        def segment(values: Sequence[Value], prefix: str, about: str) -> tuple[list[Signal], list[Value]]:
            """A ring that loads `values` with each input that is taken."""
            heads, before = ring(self.words(values, stage.i, prefix, about))
            with m.If(moves):
                m.d.sync += [
                    h.eq(Mux(taking, new, old)) for h, new, old in zip(heads, values, before, strict=True)
                ]
            return heads, before

        (waiting,), (was_waiting,) = ring(
            [Word(self.i.payload.last, "waiting_last", "TLAST that waits for an output")]
        )
        last = was_waiting | taking & self.i.payload.last
        with m.If(moves):
            m.d.sync += waiting.eq(last & ~giving)
        newer, replaced = segment(self.flat(m), "newer_", "{} of the newest segment")
        given = piped(m, Word(time, "given_time", f"{unit}: the time that goes with those branches"))
        if stage.shift:
            choose_segment(
                m, self, newer, segment(replaced, "older_", "{} of the segment before")[0], [given]
            )
        else:
            self.give(m, newer)
            m.d.comb += self.o.payload.time.eq(given)
        self.offer(m, moves & giving, last)
        return m
