"""The model of the change of rate by any ratio. It counts exact fractions, not the hardware's integers."""

from dataclasses import replace

import numpy as np

from ..common.sample_buffer import SampleBuffer
from ..filters.instants import Instants
from ..filters.positions import TRIM_BITS
from ..stages.resampling import Resampling
from .block import Block, DeferredLast, StageModel, stream_type


class ResamplingModel(StageModel[Resampling]):
    retimes = True

    def reset(self) -> None:
        stage, given = self.stage, self.stage.i
        self._instants = Instants(stage.phase, stage.first, stage.samples if stage.is_gearbox else None)
        self._branches = SampleBuffer(given.channels, stream_type(given), tracks=(len(given.formats),))
        self._needs = SampleBuffer(1, np.int64)
        # Frames wait here while their outputs wait for trims. `_passed` of them have gone on.
        self._tlast = SampleBuffer(given.slots, np.bool_)
        self._passed = 0
        self._last = DeferredLast(given.slots)

    def process(self, block: Block) -> Block:
        stage, bits = self.stage, self.stage.phase.mu_bits
        self._tlast.append(block.last)
        whole, fraction = self._instants.before(self._tlast.end - stage.wait, block.words)
        newest = whole + stage.wait
        place = (fraction >> TRIM_BITS - bits) + stage.shift

        passed = int(newest[-1]) + 1 if len(newest) else self._passed
        last = self._last(self._tlast.span(self._passed, passed), newest - self._passed)
        self._passed = passed
        values, needs = [], None
        if block.values:
            self._branches.append_tracks(block.values)
            values = list(self._branches.read((newest - bool(stage.shift) + (place >> bits))[:, None]))
        if block.needs is not None:
            self._needs.append(block.needs[:, None])
            needs = self._needs.read(newest[:, None])[:, 0]
        self._tlast.forget(passed)
        for buffer in (self._branches, self._needs):
            buffer.forget(self._instants.earliest + stage.wait - 1)
        return replace(block, values=values, last=last, time=(place & (1 << bits) - 1)[:, None], needs=needs)
