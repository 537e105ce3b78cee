"""The buffer that lets pipelines stall."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib.wiring import Out

from ...model.stages import skid_buffer as record
from ..parts.attributes import KEEP
from ..parts.registers import Word, named
from ..parts.streams import StageComponent


class SkidBuffer(StageComponent[record.SkidBuffer]):
    """A register with a spare, so that `room` comes straight from a flip-flop and no clock is lost.

    Members
    -------
    room : Out(1)
        High while it can take a beat. The stages ahead of it must stand still while this is low.
    next_room : Out(1)
        What `room` will be in the next clock, unless a reset comes.
    """

    room: Signal
    next_room: Signal

    def __init__(self, stage: record.SkidBuffer) -> None:
        super().__init__(stage, room=Out(1), next_room=Out(1))

    def elaborate(self, platform: Any) -> Module:
        m, beat = Module(), self.i.payload
        values = self.flat(m)

        def words(prefix: str, about: str) -> list[Word]:
            fields = {"last": "", "time": about.format("time"), "clipped": "", "locked": ""}
            flags = (Word(beat[field], f"{prefix}{field}", said) for field, said in fields.items())
            return [*self.words(values, self.stage.i, prefix, about), *flags]

        # With no reset their enable is one LUT. A beat that is not on offer need not be 0.
        held = [
            word.register(reset=not self.stage.technology.local_enables)
            for word in words("held_", "the {} on offer")
        ]
        spare = [word.register() for word in words("spare_", "the {} that came during a stall")]
        rows = list(zip(held, spare, (word.value for word in words("", "")), strict=True))
        empty = named(1, "empty", "the spare is free, so the stages ahead may move", init=1)
        if self.stage.technology.local_enables:
            empty.attrs[KEEP] = 1
        valid = named(1, "valid", "a beat is on offer")
        m.d.comb += [self.room.eq(empty), self.o.payload.eq(Cat(held)), self.o.valid.eq(valid)]
        with m.If(empty):
            m.d.sync += [second.eq(value) for _, second, value in rows]
        m.d.comb += self.next_room.eq(self.o.ready | ~valid | empty & ~self.i.valid)
        m.d.sync += empty.eq(self.next_room)
        with m.If(self.o.ready | ~valid):
            m.d.sync += valid.eq(self.i.valid | ~empty)
            with m.If(self.i.valid | ~empty):  # so that the port never shows an unknown value
                m.d.sync += [first.eq(Mux(empty, value, second)) for first, second, value in rows]
        return m
