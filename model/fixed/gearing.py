"""What a gearbox adds to the model of a change of rate: frames wait for the rest of their beat."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..stages.gearing import Retiming
from .block import Block, StageModel


class WholeBeats(StageModel[Retiming]):
    """Follows a gearbox. A beat has its TLAST on its first frame, and needs what its last frame does."""

    retimes = True

    def reset(self) -> None:
        self._waiting: dict[object, NDArray] = {}

    def process(self, block: Block) -> Block:
        size, last = self.stage.samples, self._whole("last", block.last)
        marks = np.zeros_like(last)
        marks[::size] = last.reshape(-1, size, last.shape[1]).any(axis=1)
        return replace(
            block,
            values=[self._whole(at, value) for at, value in enumerate(block.values)],
            last=marks,
            time=None if block.time is None else self._whole("time", block.time),
            needs=None
            if block.needs is None
            else self._whole("needs", block.needs)[size - 1 :: size].repeat(size),
        )

    def _whole(self, name: object, frames: NDArray) -> NDArray:
        if len(waiting := self._waiting.get(name, ())):
            frames = np.concatenate([waiting, frames])
        whole, self._waiting[name] = np.split(frames, [len(frames) - len(frames) % self.stage.samples])
        return whole
