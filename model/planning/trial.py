"""Measures the mean error of planned arithmetic, by passing noise through its bit-accurate model.

The planner's estimate takes the bits that are rounded away as random. They are not at some values of μ, where
sums gather at ties, nor in a quiet signal.

The noise comes again with its sign changed, and so does the ideal. The two outputs therefore add up to their
errors alone.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from math import ceil, prod
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..design import Design
from ..filters.chain import Downsample, Filter
from ..fixed.block import Block as Frames
from ..fixed.core import Model
from ..fixed.horner import horner
from ..fixed.stages import stage_models
from ..stages.downsampler import Downsampler
from ..stages.network import Network
from ..stages.requantiser import Requantiser
from ..stages.stage import Stage
from ..stages.stream import Stream
from ..stages.sums import Sums
from ..stages.zero_stuffer import ZeroStuffer
from .blocks import Block, PlannedFilter, PlannedSums
from .draft import Draft
from .layout import lay_out
from .lowering import MovingSums
from .pace import Pace
from .programs import PlannedProgram
from .target import Task

#: Outputs in half a period.
_COUNT = 4096
#: The rms of the two quiet signals, in input codes. The third is loud.
_QUIET = (1, 4)
#: Beyond this factor of moving sums, a trial of so many outputs would be slow.
_LARGEST_FACTOR = 16
#: For a whole core: the most input samples at each level, and the fewest outputs that tell anything.
_MOST_SAMPLES, _FEWEST = 1 << 15, 16
#: More samples than moving sums and their registers remember.
_SUMS = 20
#: A mean counts if it is so many times its own standard error.
_SIGNIFICANT = 4


def measured_bias(pace: Pace, blocks: Sequence[Block]) -> list[float]:
    """For each output, the largest mean error that shows at any level and μ, in output LSBs."""
    spec, (*earlier, last) = pace.spec, blocks
    if not any(isinstance(block, PlannedFilter) for block in blocks):  # programs round once, to even
        return [0.0] * len(spec.outputs)
    changes = [block.part for block in earlier if isinstance(block, PlannedSums)]
    factor = prod(change.factor for change in changes)
    plain = all(
        isinstance(b.part, Filter | MovingSums) and not isinstance(b, PlannedProgram) for b in earlier
    )
    if (
        not plain
        or factor > _LARGEST_FACTOR
        or not isinstance(last, PlannedFilter)
        or isinstance(last.part, Downsample)
    ):
        return _of_the_whole_core(pace.unpadded, blocks)
    inputs, outputs = (_COUNT * prod(c.factor for c in changes if c.up == up) for up in (False, True))
    settling = sum(_settling(block.draft) for block in blocks if isinstance(block, PlannedFilter)) * factor
    half = _noise(spec.width, inputs)
    x = np.concatenate([half, -half])[np.arange(-settling, 2 * inputs) % (2 * inputs)]

    frames = Frames([x], np.zeros((len(x), 1), bool))
    for model in stage_models(_arithmetic(blocks, x.shape[1])):
        frames = model.process(frames)
    branches, task = [value[-2 * outputs :] for value in frames.values], last.draft.analysis.target.task
    return [
        max(_mean_error(horner(sums, branches, np.array([e]), task.mu_bits)) for e in _epsilons(task))
        for sums in last.sums
    ]


def _of_the_whole_core(pace: Pace, blocks: Sequence[Block]) -> list[float]:
    """At the times that its own ratio visits. A wide ratio leaves few outputs, which hide more bias."""
    spec = pace.spec
    design = Design(spec, (), lay_out(pace, blocks))
    frames = ceil(min(_COUNT * spec.step, _MOST_SAMPLES) / spec.channels)
    noise = _noise(spec.width, frames * spec.channels).T.reshape(-1, spec.channels)
    x = np.pad(noise, ((0, design.lag), (0, 0)))
    both = [Model(design).stream(sign * x) for sign in (1, -1)]
    inside = (both[0].clipped | both[1].clipped).sum(axis=1) == 0  # the two rails differ by an LSB
    worst = [0.0] * len(spec.outputs)
    for level in np.array_split(np.arange(len(inside)), len(_QUIET) + 1):
        y = np.concatenate([each.samples[level[inside[level]]] for each in both]).reshape(-1, len(worst))
        if len(y) >= 2 * _FEWEST:
            worst = [max(bias, _mean_error(y[:, [at]])) for at, bias in enumerate(worst)]
    return worst


def _arithmetic(blocks: Sequence[Block], channels: int) -> list[Stage]:
    """The stages up to the last branches, with nothing that only keeps time."""
    stages: list[Stage] = []

    def add(kind: Callable[..., Stage], **fields: Any) -> None:
        given = stages[-1].o if stages else Stream(formats=(blocks[0].given,), lanes=channels, slots=1)
        stages.append(kind(name="", i=given, **fields))

    for block in blocks:
        if isinstance(block, PlannedFilter):
            for graph, lsbs in zip(block.draft.graphs, block.draft.lsbs, strict=True):
                add(Network, graph=replace(graph, window=0, depth=0), lsbs=lsbs, is_prefilter=False)
            if block is not blocks[-1]:
                add(Requantiser, roundings=block.sums[0])
            continue
        assert isinstance(block, PlannedSums)
        factor, count, up = block.part.factor, block.part.count, block.part.up
        if count:
            add(Sums, widths=block.widths[:count], running=not up, wraps=not up)
        if up:
            add(ZeroStuffer, factor=factor, phase=0)
        else:
            add(Downsampler, factor=factor, skipped=stages[-1].o.origin % factor)
        if count:
            add(Sums, widths=block.widths[count:], running=up, wraps=not up)
    return stages


def _settling(draft: Draft) -> int:
    """The samples after which a filter, and any sums beside it, have forgotten their start."""
    target, lookahead = draft.analysis.target, draft.analysis.cascade.lookahead
    return abs(lookahead) + len(target.transfer.impulse[0]) + target.window + _SUMS


def _epsilons(task: Task) -> set[int]:
    """The codes of ε at each eighth of a segment, at μ = 0, and at one place of no note."""
    if not task.mu_bits:
        return {0}
    one = 1 << task.mu_bits
    places = {*(eighth * one // 8 for eighth in range(8)), int(task.shift * one), ceil(one * 0.382)}
    return {place - one // 2 for place in places}


def _mean_error(y: NDArray) -> float:
    errors = np.add(*np.split(y, 2)).astype(float) / 2
    means = np.abs(errors.mean(axis=0))
    return float((means * (means > _SIGNIFICANT * errors.std(axis=0) / np.sqrt(len(errors)))).max())


def _noise(width: int, count: int) -> NDArray[np.int64]:
    """A column for each level."""
    top = (1 << width - 1) - 1
    return np.clip(np.rint(np.outer(_bell(count), [*_QUIET, top / 4])), -top, top).astype(np.int64)


@cache
def _bell(count: int) -> NDArray[np.float64]:
    """Nearly Gaussian, with an rms of 1. Unlike NumPy's, this generator is the same in every version."""
    words = np.frombuffer(Random(1).randbytes(16 * count), "<u4").reshape(count, 4)
    return (words.sum(axis=1) / 2**32 - 2) * np.sqrt(3)
