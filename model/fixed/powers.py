"""The model of the transposed structure's products. It counts exact fractions, not the NCO's integers."""

from dataclasses import replace

import numpy as np

from ..filters.instants import InputPlaces
from ..stages.horner import PartialSum
from ..stages.powers import Powers
from .block import Block, StageModel
from .horner import horner_for


class PowersModel(StageModel[Powers]):
    retimes = True

    def reset(self) -> None:
        self._places = InputPlaces(self.stage.phase, -self.stage.i.origin_frame)

    def process(self, block: Block) -> Block:
        stage, tuning = self.stage, self.stage.phase.tuning
        e, ends = self._places.take(len(block.last), block.words)
        values, factors = list(block.values), [e] * len(stage.products)
        if tuning:
            assert block.words is not None
            factors[0] = np.clip(block.words, tuning.lowest, tuning.highest)
        operands = stage.i.format, *(each.format for each in stage.products)
        rule = horner_for(block, checked=self.checked)
        for part, operand, factor in zip(stage.products if values else (), operands, factors, strict=False):
            # A step of Horner's rule with nothing added.
            assert part.product is not None
            sums = PartialSum(0, False, 0, 0, None, 0, operand), part
            values.append(rule(sums, values[-1:], factor[:, None], sum(part.product.epsilon_pieces)))
        given = self.carried(values[bool(tuning) :])
        return replace(block, values=given, time=ends[:, None].astype(np.int64))
