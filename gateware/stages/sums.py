"""The integrators and the combs of a CIC filter."""

from itertools import pairwise
from typing import Any

from amaranth import Module, Value, signed

from ...model.stages import sums as record
from ...model.stages.stream import Format
from ..parts.registers import Word, named
from ..parts.streams import StageComponent, lane_suffixes


class Sums(StageComponent[record.Sums]):
    """Running sums 1/(1 − z⁻¹), or differences 1 − z⁻¹. Each takes one beat, and keeps its low bits."""

    def elaborate(self, platform: Any) -> Module:
        m, stage = Module(), self.stage
        moves, ends = self.stepped(m), lane_suffixes(stage.i)
        inputs = self.words(self.flat(m), stage.i, "", "the input")
        for index, width in enumerate(stage.widths, 1):
            name, source = f"{'sum' if stage.running else 'difference'}{index}", inputs[0].name
            formula = f"{name}[n-1] + {source}[n]" if stage.running else f"{source}[n] - {source}[n-1]"
            about = f"{Format(width, stage.i.format.lsb)}: {formula}{', modulo its range' * stage.wraps}"
            results = [Word(named(signed(width), f"{name}{end}", about), name, about, end) for end in ends]
            if stage.running:
                inputs = self._over_a_beat(m, inputs, width, moves, name)
                past = self.delayed(m, results, stage.i.slots - 1, moves)
            else:
                past = self.past(m, inputs, stage.i.slots, moves)
            with m.If(moves):
                for result, now, before in zip(results, inputs, past, strict=True):
                    m.d.sync += result.value.eq(now.value + before if stage.running else now.value - before)
            inputs = results
        self.give(m, (word.value for word in inputs))
        return m

    def _over_a_beat(self, m: Module, inputs: list[Word], width: int, moves: Value, name: str) -> list[Word]:
        """For each sample, the sum of as many inputs as a beat has. A step doubles the span or adds one."""
        sums = inputs
        for step, (before, span) in enumerate(pairwise(self.stage.spans)):
            if span == 2 * before:
                others = self.past(m, sums, before, moves)
            else:
                early = [each._replace(name=f"{each.name}_for{span}") for each in inputs]
                others = self.past(m, early, step * self.stage.i.samples_per_beat + before, moves)
            own, about = (
                f"{name}_of{span}",
                f"{Format(width, self.stage.i.format.lsb)}: the sum of {span} inputs",
            )
            longer = [
                Word(named(signed(width), own + each.lane, about), own, about, each.lane) for each in sums
            ]
            with m.If(moves):
                m.d.sync += [
                    total.value.eq(a.value + b) for total, a, b in zip(longer, sums, others, strict=True)
                ]
            sums = longer
        return sums
