"""The rounding between two filters."""

from typing import Any

from amaranth import Module

from ...model.stages import requantiser as record
from ..parts.rounding import rounded, unrounded
from ..parts.streams import StageComponent


class Requantiser(StageComponent[record.Requantiser]):
    """Rounds the output of a filter with ties to even, in one beat."""

    def elaborate(self, platform: Any) -> Module:
        m, stage = Module(), self.stage
        totals = [unrounded(part, lane) for lane in self.taken(m) for part in stage.roundings]
        words = self.words(totals, stage.o, "", "the filter's output, rounded to even")
        pairs = zip(words, stage.roundings * stage.i.paths, strict=True)
        results = [word._replace(value=rounded(m, word, part)) for word, part in pairs]
        self.give(m, self.delayed(m, results, 1, self.stepped(m)))
        return m
