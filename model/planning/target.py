"""What a task asks the arithmetic to compute, and how large that can get."""

from dataclasses import dataclass
from fractions import Fraction
from math import frexp, log2
from typing import NamedTuple

import numpy as np

from ..filters.chain import output_kernel
from ..filters.gains import RANGE_PIECES
from ..filters.kernels.kernel import Kernel, Matrix
from ..filters.norms import control_points, extent, filtered
from ..filters.positions import Position
from ..filters.transfer import Floats, Transfer
from ..spec.spec import Spec
from .pace import Beat


class BiasGuard(NamedTuple):
    """What a plan spends against bias, beyond what the estimates ask for."""

    #: The most output LSBs from a tie that still round to even.
    near_tie: float = 0
    #: Inner LSBs are finer by so many bits.
    spare_bits: int = 0
    #: Whether the search may go on from its best draft, and spend the last of the bound.
    polished: bool = False


NO_GUARD = BiasGuard(polished=True)


@dataclass(frozen=True)
class Task:
    """One part of a chain: a prefilter with its branches and their combiners.

    `spec` gives the multiplier, the form of the prefilter and `coef_bits`.
    """

    spec: Spec
    kernel: Kernel
    shift: Fraction
    #: Where a spline is evaluated. None for a filter, whose kernel has a column of taps for each output.
    position: Position | None
    width: int
    #: The name of each output, and the exponent of its LSB over that of the input.
    outputs: tuple[tuple[str, int], ...]
    max_error: Fraction
    guard_bits: int | None
    bias_guard: BiasGuard
    #: The bits that its input really fills, which need not be whole.
    used_bits: float
    #: Of the stream that it works on.
    beat: Beat
    #: Whether the taps are short binary fractions, to be built as they are.
    exact: bool = False
    #: Whether each beat brings the branches all their taps: from a memory, or from an oversampled signal.
    windowed: bool = False
    #: A filter that lowers the rate is computed once in so many samples.
    period: int = 1

    @property
    def mu_bits(self) -> int:
        return self.position.mu_bits if self.position else 0


@dataclass(frozen=True, eq=False)
class Goal:
    """One output: Σ εᵏ·y_k, where y_k is `branches[k]` applied to the prefilter's output."""

    name: str
    branches: Matrix
    #: The ideal impulse response from the input to each branch.
    responses: Floats
    #: The range of Σ ε^(j−k)·y_j over j ≥ k, for each k, in input LSBs.
    extents: tuple[tuple[float, float], ...]
    #: The output LSB is 2^lsb input LSBs.
    lsb: int

    @property
    def lsb_size(self) -> float:
        return 2.0**self.lsb

    def reach(self, k: int) -> float:
        """The largest magnitude of the k-th partial sum."""
        return max(-self.extents[k][0], self.extents[k][1])


class PrefilterGoal(NamedTuple):
    """All that the constants of a prefilter depend on. The fields are those of `Target`."""

    transfer: Transfer
    sensitivity: float
    slack: float
    bits: float
    coef_bits: int | None


class Target:
    """The exact prefilter and the goals of a task."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.spec = task.spec
        self.transfer = task.kernel.prefilter(task.shift)
        self.full_scale = 2.0 ** (task.used_bits - 1)
        self.goals = tuple(self._goal(at, *output) for at, output in enumerate(task.outputs))
        self.window = max(len(goal.branches[0]) for goal in self.goals)
        #: Output LSBs for each unit of relative error in the prefilter.
        self.sensitivity = max(goal.reach(0) / goal.lsb_size for goal in self.goals)
        #: What the output's own rounding leaves of the bound.
        self.slack = float(task.max_error - Fraction(1, 2))
        #: How near a tie, in output LSBs, counts as one. It shrinks with the slack, as inner errors do.
        self.near_tie = min(task.bias_guard.near_tie, 2.0 ** (frexp(self.slack / 4)[1] - 1))
        #: An error, in output LSBs, that is not worth a DSP block.
        self.negligible = min(self.slack / 16, 2.0 ** -max(task.guard_bits or 0, 6))
        #: The estimated rms error that a plan may have. The promise is 0.5 at the default bound. The margin
        #: covers a μ at which the last rounding meets only ties, which raises its power by half.
        self.largest_rms = 0.225 * max(float(task.max_error), 2)
        #: About the width of an inner signal.
        self.bits = log2(self.sensitivity / min(self.slack, 2)) + 7
        self.prefilter = PrefilterGoal(
            self.transfer, self.sensitivity, self.slack, self.bits, task.spec.coef_bits
        )

    def _goal(self, index: int, name: str, lsb: int) -> Goal:
        task = self.task
        if task.position:
            branches = list(output_kernel(task.kernel, name).branches(Fraction(1, 2)))
        else:
            branches = [tuple(taps[index] for taps in task.kernel.segments)]
        while not any(branches[-1]):
            branches.pop()
        h = self.transfer.impulse[0]
        responses = np.array([filtered(h, dict(enumerate(row))) for row in branches])
        extents = tuple(
            extent(control_points(len(branches) - k, RANGE_PIECES) @ responses[k:], task.used_bits)
            for k in range(len(branches))
        )
        return Goal(name, tuple(branches), responses, extents, lsb)
