"""The limit on the results."""

from typing import Any

from amaranth import Cat, Module

from ...model.stages import clamp as record
from ..parts.arithmetic import outside, saturated
from ..parts.registers import Word, held, wire
from ..parts.streams import StageComponent


class Clamp(StageComponent[record.Clamp]):
    """Limits each value to `width` bits."""

    def elaborate(self, platform: Any) -> Module:
        m, width = Module(), self.stage.width
        values = self.flat(m)
        clamped, overflows = [], []
        for word in self.words(values, self.stage.o, "", "the {}, clamped"):
            about = f"the {word.name} needs more than {width} bits"
            overflows.append(
                wire(m, Word(outside(word.value, width), f"{word.name}_overflows", about, word.lane))
            )
            clamped.append(word._replace(value=saturated(word.value, width, overflows[-1])))
        clipped = Word(Cat(overflows).any(), "clipped", "a value was clamped")
        self.pipelined(m)
        self.give(m, [held(m, word, self.stage.registered) for word in clamped])
        m.d.comb += self.o.payload.clipped.eq(held(m, clipped, self.stage.registered))
        return m
