"""What a core would give with unlimited word lengths: its exact chain in float64."""

from math import ceil

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..common.errors import SplineError
from ..design import Design
from ..filters.chain import Downsample, ExactStage, Filter, Transposed, Upsample, output_kernel
from ..filters.transfer import Floats, Taps, Transfer
from ..fixed.core import squeezed
from ..fixed.schedule import Schedule, require_formula
from ..spec.inputs import checked_inputs
from .chain import IdealChain

_PIECE = 1024
_NOTED_RESOLUTION = 0.01


class Ideal:
    """The truth for each output of `Model`, in output LSBs, neither rounded nor clamped.

    The exact prefilter looks further ahead than the hardware does. So `stream` gives results late, and
    `flush` ends the signal and gives the rest: in all, as many as the model gave.
    """

    def __init__(self, design: Design) -> None:
        require_formula(design)
        self.design = design
        spec = design.spec
        chain = spec.kind.chain
        first = chain.first if spec.kind.changes_rate else -design.lag
        # An offset stays with its beat, so it meets the samples as late as the stages up to it make them.
        timed = [s.o.origin // s.o.slots for s in design.stages if s.i.time_bits or s.o.time_bits]
        self._chain = IdealChain(chain, spec.channels, first, timed[-1] if timed else 0)
        self._schedule = Schedule(design)
        self._lsbs = np.array([output.lsb for output in design.outputs])
        self._ready, self._owed = np.zeros((0, spec.channels, len(design.outputs))), 0
        self._ended = False

    def stream(self, x: ArrayLike, control: ArrayLike | None = None) -> Floats:
        """Takes what `Model.stream` takes, and gives results of shape (frames, channels, outputs)."""
        if self._ended:
            raise SplineError("this Ideal has been flushed, which ends its signal.\nMake a new one.")
        spec, results = self.design.spec, []
        for due in map(self._schedule.advance, checked_inputs(spec, x, control).blocks(spec)):
            self._owed += len(due.needs)
            samples, words = due.inputs.samples.astype(float), due.words if spec.kind.tuning else None
            results.append(self._given(self._chain.process(samples, due.inputs.control, words)))
        return np.concatenate(results)

    def flush(self) -> Floats:
        """The results still owed, taking all later input as 0."""
        self._ended = True
        spec, results = self.design.spec, [self._ready[:0]]
        frames = ceil(_PIECE * spec.step) if spec.step < 16 else 16 * _PIECE
        while self._owed:
            silence, offsets = np.zeros((frames, spec.channels)), np.zeros((frames, spec.slots), np.int64)
            results.append(self._given(self._chain.process(silence, offsets)))
        return np.concatenate(results)

    def _given(self, more: Floats) -> Floats:
        """Of the results at hand, those that the model has given."""
        results, self._ready = np.split(np.concatenate([self._ready, more]), [self._owed])
        self._owed -= len(results)
        return results / self._lsbs


def ideal_output(design: Design, x: ArrayLike, control: ArrayLike | None = None) -> Floats:
    """The truth for `Model(design).process(x, control)`, in the same shape, taking all later input as 0."""
    reference = Ideal(design)
    return squeezed(np.concatenate([reference.stream(x, control), reference.flush()]))


def error_in_lsbs(design: Design, samples: NDArray, truth: Floats) -> Floats:
    """What `max_error` bounds: the samples minus the ideal, clamped to the output's range."""
    limit = 2.0 ** (design.spec.out_width - 1)
    return samples - np.clip(truth, -limit, limit - 1)


def resolution(design: Design) -> Floats:
    """About the most that float64 itself is off for each output, in LSBs. It matters above some 40 bits."""
    stages, errors = design.spec.kind.chain.stages, []
    for output in design.outputs:
        sizes, roundings = zip(*(_float_error(stage, output.name) for stage in stages), strict=True)
        errors.append(np.prod(sizes) * sum(roundings) / output.lsb)
    return np.array(errors) * 2.0 ** (design.spec.width - 1 - 54)


def _float_error(stage: ExactStage, output: str) -> tuple[float, float]:
    """The sum of the sizes of a stage's terms, and about how often their rounding counts."""
    if isinstance(stage, Upsample | Downsample):
        return float(np.abs(stage.taps.floats()).sum() / max(stage.ratio, 1)), 2
    if isinstance(stage, Transposed):
        return 2 * float(np.abs(np.array(stage.kernel.segments, float)).sum()), 2
    transfer = stage.transfer
    poles = np.abs(Transfer(Taps.of([1]), transfer.denominator).impulse[0]).sum()
    terms = (
        transfer.numerator.values
        if isinstance(stage, Filter)
        else output_kernel(stage.kernel, output).segments
    )
    roundings = 2 + sum(section.radius / (1 - section.radius) for section in transfer.sections)
    return float(poles * np.abs(np.array(terms, float)).sum()), roundings


def resolution_notes(design: Design) -> list[str]:
    """What to tell someone who compares these outputs with the ideal."""
    return [
        f"the float64 ideal of the {output.name} may itself be off by {lsbs:.2g} LSBs, so the bound is "
        "checked only to within that."
        for output, lsbs in zip(design.outputs, resolution(design), strict=True)
        if lsbs > _NOTED_RESOLUTION
    ]
