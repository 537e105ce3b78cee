"""What a spec asks the arithmetic to compute, and how large that can get."""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor, log2

import numpy as np

from ..errors import SplineError
from ..ideal.core import output_kernel
from ..kernels.kernel import Matrix
from ..numbers import written
from ..spec import Spec
from ..transfer import Floats
from .norms import control_points, extent, filtered

_PIECES = 32


@dataclass(frozen=True, eq=False)
class Goal:
    """One output: Σ εᵏ·y_k, where y_k is `branches[k]` applied to the prefilter's output."""

    name: str
    branches: Matrix
    #: The ideal impulse response from the input to each branch.
    responses: Floats
    #: The range of Σ ε^(j−k)·y_j over j ≥ k, for each k, in input steps.
    extents: tuple[tuple[float, float], ...]
    #: The output step is 2^lsb input steps.
    lsb: int

    @property
    def step(self) -> float:
        return 2.0**self.lsb

    def reach(self, k: int) -> float:
        """The largest magnitude of the k-th partial sum."""
        return max(-self.extents[k][0], self.extents[k][1])


class Target:
    """The exact prefilter and the goals of a spec."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.transfer = spec.basis.prefilter(spec.shift)
        self.full_scale = 2.0 ** (spec.width - 1)
        self.goals = tuple(self._goal(name) for name in spec.outputs)
        self.window = max(len(goal.branches[0]) for goal in self.goals)
        #: Output steps for each unit of relative error in the prefilter.
        self.sensitivity = max(goal.reach(0) / goal.step for goal in self.goals)
        #: What the output's own rounding leaves of the bound.
        self.slack = float(spec.max_error - Fraction(1, 2))
        #: About the width of an inner signal.
        self.bits = log2(self.sensitivity / min(self.slack, 2)) + 7

    def _goal(self, name: str) -> Goal:
        spec = self.spec
        branches = list(output_kernel(spec.basis, name).branches(Fraction(1, 2)))
        while branches and not any(branches[-1]):
            branches.pop()
        if not branches:
            raise SplineError(f"{name} is always 0 for kernel {spec.basis.name}.\nRemove it from outputs.")
        h = self.transfer.impulse[0]
        responses = np.array([filtered(h, dict(enumerate(row))) for row in branches])
        extents = tuple(
            extent(control_points(len(branches) - k, _PIECES) @ responses[k:], spec.width)
            for k in range(len(branches))
        )
        if name == "value":
            lsb = spec.width + spec.headroom - spec.out_width
        else:
            lsb = _least_step(name, extents[0], spec)
        return Goal(name, tuple(branches), responses, extents, lsb)


def signed_width(low: float, high: float) -> int:
    """The bits that hold every integer from `low` to `high`."""
    return max(max(floor(high), 0).bit_length(), max(-ceil(low) - 1, 0).bit_length()) + 1


def _least_step(name: str, span: tuple[float, float], spec: Spec) -> int:
    error = float(spec.max_error)
    if error >= 2 ** (spec.out_width - 1):
        raise SplineError(
            f"max_error = {written(spec.max_error)} fills the {spec.out_width} bits of {name}, so no step "
            "keeps it from clipping.\nLower max_error, or raise out_width."
        )
    lsb = floor(log2(max(-span[0], span[1]))) - spec.out_width
    while signed_width(span[0] / 2.0**lsb - error, span[1] / 2.0**lsb + error) > spec.out_width:
        lsb += 1
    return lsb
