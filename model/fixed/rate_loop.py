"""The model of an ASRC's loop. It goes from beat to beat, where the hardware counts every clock."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..filters.positions import TRIM_BITS
from ..stages.rate_loop import COUNT_STEP, ERROR_BITS, FIRST_GEAR, RateLoop, Timer
from .block import Block, StageModel
from .parent import ParentModel


class _Side:
    """The time since the last beat of one stream."""

    def __init__(self, timer: Timer) -> None:
        self._timer, self._last, self._before = timer, None, None
        self._half = 1 << timer.bits - 1

    def elapsed(self, clock: int) -> int:
        return 3 * self._half if self._last is None else (clock - self._last) * self._timer.increment

    def phase(self, clock: int, whole: int) -> int:
        """In the clock before, as a register has it. `whole` is the number of the last beat."""
        missed = self._last == clock - 1
        since = (clock - 1 - ((self._before if missed else self._last) or 0)) * self._timer.increment
        return (whole - missed << ERROR_BITS) + (since >> self._timer.bits - ERROR_BITS)

    def is_late(self, clock: int) -> bool:
        return self.elapsed(clock) >= 3 * self._half

    def beat(self, clock: int) -> bool:
        """Whether it came too early."""
        early, self._before, self._last = self.elapsed(clock) < self._half, self._last, clock
        return early


class _Filter:
    """From phase errors to trims."""

    def __init__(self, stage: RateLoop) -> None:
        self._stage, self._poles, self._sum = stage, [0, 0, 0], 0
        self._count, self._gear, self._trim = -COUNT_STEP * stage.slewing, FIRST_GEAR, 0

    @property
    def locked(self) -> bool:
        return self._gear >= self._stage.lock_gear

    @property
    def out_of_range(self) -> bool:
        ratio = self._sum >> self._stage.fraction_bits - TRIM_BITS
        return self.locked and (abs(self._trim) > self._stage.trim_reach or abs(ratio) > self._stage.reach)

    def trim(self, error: int) -> int:
        stage, gear, poles = self._stage, self._gear, self._poles
        value = error << stage.fraction_bits - ERROR_BITS >> gear
        for at in range(3):
            value = poles[at] = poles[at] + (value - poles[at] >> gear - FIRST_GEAR)
        wanted, limit = (
            self._sum + value >> stage.fraction_bits - TRIM_BITS,
            1 << stage.trims.i.format.width - 1,
        )
        trim = self._trim = min(max(wanted, -limit), limit - 1)
        if trim == wanted:
            self._sum += value >> gear + 2
        self._count += COUNT_STEP
        self._gear += gear < stage.last_gear and self._count >= 16 << gear
        return trim


@dataclass
class _Run:
    """What happened since a restart."""

    chain: list[StageModel]
    filter: _Filter
    #: The time of the next output, in 2^−32 samples, and the beats so far.
    time: int
    inputs: int = 0
    outputs: int = 0
    #: For the chain, in this block: rows of the input, and trims.
    rows: list[int] = field(default_factory=list)
    trims: list[int] = field(default_factory=list)
    #: For each result that was taken from it, the beat that carries it, or −1 if it is muted.
    beats: list[int] = field(default_factory=list)
    #: Results that wait, as rows of the samples, TLAST and whether one was clamped.
    ready: NDArray | None = None


class RateLoopModel(ParentModel[RateLoop]):
    def reset(self) -> None:
        stage = self.stage
        self._source, self._sink = _Side(stage.input_timer), _Side(stage.output_timer)
        self._run = self._restarted([])
        #: The beat on offer, as a row of results with `locked` behind it.
        self._offered = np.zeros(stage.i.channels + 3, np.int64)

    def process(self, block: Block) -> Block:
        assert block.clocks is not None
        inputs, outputs = block.clocks
        clocks = np.union1d(inputs, outputs)
        table = np.zeros((len(outputs) + 1, len(self._offered)), np.int64)
        table[0], in_time = self._offered, np.ones(len(outputs), bool)
        row = beat = 0
        events = clocks.tolist(), np.isin(clocks, inputs).tolist(), np.isin(clocks, outputs).tolist()
        for clock, takes, gives in zip(*events, strict=True):
            if gives:
                in_time[beat] = not self._sink.is_late(clock)
            if not self._event(clock, row if takes else None, beat + 1 if gives else None):
                self._deliver(block, table)
                self._run = self._restarted([] if self._run.inputs > self.stage.skipped else self._run.chain)
            row, beat = row + takes, beat + gives
        self._deliver(block, table)
        self._offered, flags = table[-1], table[:-1, -3:].astype(bool)
        samples, locked = table[:-1, :-3], flags[:, 2:] & in_time[:, None]
        return Block(
            [samples], flags[:, :1], clipped=np.broadcast_to(flags[:, 1:2], samples.shape), locked=locked
        )

    def _restarted(self, unused_chain: list[StageModel]) -> _Run:
        return _Run(unused_chain or self._inner(), _Filter(self.stage), self.stage.step // 2)

    def _event(self, clock: int, row: int | None, beat: int | None) -> bool:
        """A clock with an input, an output or both. False if the loop must start again."""
        stage, run, source, sink = self.stage, self._run, self._source, self._sink
        whole = run.inputs - stage.skipped - stage.lead - 1
        phase = source.phase(clock, whole)
        irregular = source.is_late(clock) or sink.is_late(clock)
        irregular |= row is not None and source.beat(clock)
        irregular |= beat is not None and sink.beat(clock)
        if irregular:
            return False
        if beat is not None and whole >= 0:
            error, locked = phase - (run.time >> TRIM_BITS - ERROR_BITS), run.filter.locked
            limit = 1 << (stage.locked_bits if locked else stage.search_bits) - 1
            if not -limit <= error < limit or run.filter.out_of_range:
                return False
            run.trims.append(run.filter.trim(error))
            run.time, run.outputs = run.time + stage.step + run.trims[-1], run.outputs + 1
            if run.outputs >= stage.backlog:
                run.beats.append(beat if locked else -1)
        if row is not None:
            run.rows += [row] * (run.inputs >= stage.skipped)
            run.inputs += 1
        return True

    def _deliver(self, block: Block, table: NDArray) -> None:
        """Runs the chain on what it has been given, and puts its results into their beats."""
        run = self._run
        if not (run.rows or run.trims):
            return
        rows, trims = np.array(run.rows, np.intp), np.array(run.trims, np.int64)
        given = Block([block.values[0][rows]], block.last[rows], words=trims, long=block.long)
        for model in run.chain:
            given = model.process(given)
        assert given.clipped is not None
        flags = (
            given.last[:, :1],
            given.clipped.any(axis=1, keepdims=True),
            np.ones((len(given.last), 1), int),
        )
        ready = np.hstack([given.values[0], *flags])
        ready = ready if run.ready is None else np.concatenate([run.ready, ready])
        beats = np.array(run.beats, np.intp)
        table[beats[beats >= 0]] = ready[: len(beats)][beats >= 0]
        run.ready, run.rows, run.trims, run.beats = ready[len(beats) :], [], [], []
