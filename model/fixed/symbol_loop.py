"""The model of a symbol timing loop. It goes from symbol to symbol, where the hardware counts samples."""

from collections import deque
from typing import NamedTuple

import numpy as np

from ..common.sample_buffer import SampleBuffer
from ..stages.horner import Horner
from ..stages.symbol_loop import (
    DETECTOR_BITS,
    FAINT_SHARE_SHIFT,
    FAINT_SHIFT,
    LOCK_DELAY,
    NCO_DELAY,
    SymbolLoop,
)
from .block import Block, DeferredLast, Delay, stream_type
from .parent import ParentModel


class _Symbol(NamedTuple):
    #: The sample in which the NCO finds it, its values, and its flags.
    sample: int
    values: list[int]
    clipped: list[bool]
    locked: bool


class _Filter:
    """From timing errors to periods."""

    def __init__(self, stage: SymbolLoop) -> None:
        self._stage, self._smooth, self._sum = stage, 0, 0

    def period(self, error: int) -> int:
        stage, limit = self._stage, 1 << self._stage.limit_bits - 1
        self._smooth += error * stage.gain - (self._smooth >> stage.smoothing)
        limited = min(max(self._smooth, -limit), limit - 1)
        if self._sum > -stage.rail if limited < 0 else self._sum < stage.rail:
            self._sum += limited
        return stage.period + ((limited << stage.proportion) + self._sum << stage.bits >> stage.sum_bits)


class _Lock:
    """Whether the eye is open."""

    def __init__(self, stage: SymbolLoop) -> None:
        self._stage, self._faint_below, self._was_good = stage, stage.power >> FAINT_SHIFT, False
        self._count = self._total = self._excess = self._faint = 0

    def verdict(self, power: int, between: int) -> bool | None:
        """One at the end of each block."""
        stage = self._stage
        self._count, self._faint = self._count + 1, self._faint + (power < self._faint_below)
        self._total, self._excess = self._total + power, self._excess + power - between
        if self._count < 1 << stage.block_bits:
            return None
        mean = self._total >> stage.block_bits
        good = self._excess > self._total >> stage.margin_bits and mean > stage.power >> 4
        good = good and self._faint < self._count >> FAINT_SHARE_SHIFT
        locked, self._was_good, self._faint_below = good and self._was_good, good, mean >> FAINT_SHIFT
        self._count = self._total = self._excess = self._faint = 0
        return locked


class SymbolLoopModel(ParentModel[SymbolLoop]):
    """The branches do not depend on the loop. Horner's rule takes all the times within its delay at once."""

    def reset(self) -> None:
        stage, models = self.stage, self._inner()
        split = next(at for at, model in enumerate(models) if isinstance(model.stage, Horner))
        self._filters, self._combiner, branches = models[:split], models[split:], models[split].stage.i
        self._branches = SampleBuffer(
            branches.channels, stream_type(branches), tracks=(len(branches.formats),)
        )
        self._mu_bits, self._filter, self._lock = branches.time_bits, _Filter(stage), _Lock(stage)
        self._time, self._before, self._period = stage.first, -1, stage.period
        #: The times of symbols that are not evaluated yet, and whether each has a point half a symbol before.
        self._times: list[tuple[int, bool]] = []
        #: What is on its way through the loop, with the first sample that it counts for.
        self._periods, self._verdicts = deque[tuple[int, int]](), deque[tuple[int, bool]]()
        self._symbols, self._previous, self._locked = deque[_Symbol](), [0, 0], False
        self._late, self._last = Delay(int(stage.lag)), DeferredLast(1)

    def process(self, block: Block) -> Block:
        stage, start, last = self.stage, self._branches.end, self._late(block.last)
        for model in self._filters:
            block = model.process(block)
        self._branches.append_tracks(block.values)
        end, bits, delay = self._branches.end, stage.bits, stage.delay
        while (sample := self._time >> bits) + NCO_DELAY < end:
            if self._times and (self._times[0][0] >> bits) + delay <= sample:
                self._evaluate()
            while self._periods and self._periods[0][0] <= sample:
                self._period = self._periods.popleft()[1]
            self._times.append((self._time, self._time - stage.half >> bits > self._before))
            self._time, self._before = self._time + self._period, sample
        self._evaluate()
        self._branches.forget(min(self._before, end))

        given, leaves = list[_Symbol](), NCO_DELAY + stage.inner_delay
        while self._symbols and self._symbols[0].sample + leaves < end:
            given.append(self._symbols.popleft())
        rows, values, clipped, locked = (
            np.array([each[field] for each in given], np.int64).reshape(len(given), columns)
            for field, columns in enumerate((1, 2, 2, 1))
        )
        marks = self._last(last, rows[:, 0] + leaves - start)
        return Block([values], marks, clipped=clipped.astype(bool), locked=locked.astype(bool))

    def _evaluate(self) -> None:
        stage, count = self.stage, len(self._times)
        if not count:
            return
        times = [time for time, _ in self._times] + [time - stage.half * has for time, has in self._times]
        samples = np.array([time >> stage.bits for time in times])[:, None]
        mu = np.array([time >> stage.bits - self._mu_bits & (1 << self._mu_bits) - 1 for time in times])
        block = Block(
            list(self._branches.read(samples + NCO_DELAY)), np.zeros(samples.shape, bool), mu[:, None]
        )
        for model in self._combiner:
            block = model.process(block)
        assert block.clipped is not None
        top = 1 << DETECTOR_BITS - 1
        seen = [
            (x >> drop if drop > 0 else x << -drop).clip(-top, top - 1).tolist()
            for x, drop in zip(block.values, stage.drops, strict=True)
        ]
        for at, (time, has_middle) in enumerate(self._times):
            sample, (i, q), (middle_i, middle_q) = time >> stage.bits, seen[0][at], seen[0][count + at]
            while self._verdicts and self._verdicts[0][0] <= sample:
                self._locked = self._verdicts.popleft()[1]
            self._symbols.append(_Symbol(sample, block.values[0][at], block.clipped[at], self._locked))
            if stage.tracking.uses_slope:
                error = i * seen[1][at][0] + q * seen[1][at][1]
            else:
                error = (self._previous[0] - i) * middle_i + (self._previous[1] - q) * middle_q
            if has_middle or stage.tracking.uses_slope:
                self._periods.append((sample + stage.delay, self._filter.period(error)))
            if has_middle:
                verdict = self._lock.verdict(i * i + q * q, middle_i * middle_i + middle_q * middle_q)
                self._verdicts += [] if verdict is None else [(sample + LOCK_DELAY, verdict)]
            self._previous = [i, q]
        self._times = []
