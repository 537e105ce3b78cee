"""Which outputs some inputs bring, and their times, with no arithmetic on samples."""

from typing import NamedTuple

import numpy as np

from ..common.errors import SplineError
from ..design import Design
from ..filters.instants import Instants
from ..filters.positions import TRIM_BITS, Codes, Phase
from ..spec.inputs import InputBeats, Inputs
from .block import Block
from .stages import stage_models


class Due(NamedTuple):
    """The next output frames."""

    #: The input frames that bring them, in whole beats.
    inputs: Inputs
    #: For each, the last input frame that it needs, as the stages have it.
    needs: Codes
    #: The words that were given. For one that stood for all, just as many as those outputs take.
    words: Codes


def require_formula(design: Design) -> None:
    if design.loop:
        raise SplineError(
            f"the times of core = {design.spec.core} come from its loop, so it has no ideal.\n"
            "Use its model, and measure that with tones or symbols."
        )


class Schedule:
    """Passes the numbers of the input frames through the stages that change the rate."""

    def __init__(self, design: Design) -> None:
        require_formula(design)
        self._stages = [model for model in stage_models(design.stages) if model.retimes]
        self._frames = self._spare_words = 0
        self._beats = InputBeats(design.spec)

    def advance(self, inputs: Inputs) -> Due:
        inputs, size = self._beats(inputs), self._beats.size
        first, self._frames, words = self._frames, self._frames + len(inputs.samples), inputs.words
        block = Block(
            [], inputs.last, needs=np.arange(first, self._frames) // size * size + size - 1, words=words
        )
        for stage in self._stages:
            block = stage.process(block)
        assert block.needs is not None
        if words is None:
            return Due(inputs, block.needs, np.zeros(0, np.int64))
        self._spare_words -= len(block.needs)
        words = words if words.ndim else np.full(max(-self._spare_words, 0), words)
        self._spare_words += len(words)
        return Due(inputs, block.needs, words)


class OutputTimes:
    """The time of each output, from the core's formula and not from its stages."""

    def __init__(self, design: Design) -> None:
        kind = design.spec.kind
        self._tuser, self._tuning, self._schedule = kind.tuser, kind.tuning, Schedule(design)
        start = kind.start if kind.changes_rate else kind.start - design.lag
        self._instants, self._wraps = Instants(Phase(start, kind.step, TRIM_BITS, kind.tuning)), _Wraps()
        #: For each output of the last call, the last input frame that it needs.
        self.needs = np.zeros(0, np.int64)

    def advance(self, inputs: Inputs) -> tuple[Codes, Codes]:
        """Whole samples and fractions of `TRIM_BITS` bits, each of shape (outputs, slots) or (outputs, 1)."""
        due, tuning = self._schedule.advance(inputs), self._tuning
        if tuning and tuning.per_input:
            times = self._wraps.following(np.clip(due.words, tuning.lowest, tuning.highest), len(due.needs))
        else:
            times = self._instants.before(1 << 62, due.words, len(due.needs))
        self.needs, (whole, fraction) = due.needs, (part[:, None] for part in times)
        if self._tuser:
            fraction = fraction + (self._tuser.ticks(due.inputs.control) << TRIM_BITS - self._tuser.mu_bits)
        return whole + (fraction >> TRIM_BITS), fraction & (1 << TRIM_BITS) - 1


class _Wraps:
    """The input times at which a phase that gains one word from each input to the next is a whole number."""

    def __init__(self) -> None:
        self._frames = self._phase = 0
        self._times = np.zeros((2, 0), np.int64)

    def following(self, words: Codes, count: int) -> tuple[Codes, Codes]:
        """Takes the next words, and gives the next `count` times."""
        phases = self._phase + np.concatenate([[0], np.cumsum(words)])
        to_go = -phases[:-1] & (1 << TRIM_BITS) - 1
        at = np.flatnonzero(to_go < words)
        fraction = (to_go[at].astype(np.uint64) << np.uint64(TRIM_BITS)) // words[at].astype(np.uint64)
        times = np.hstack([self._times, [self._frames + at, fraction.astype(np.int64)]])
        self._frames, self._phase = self._frames + len(words), int(phases[-1]) % (1 << TRIM_BITS)
        self._times = times[:, count:]
        return times[0, :count], times[1, :count]
