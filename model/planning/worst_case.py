"""Inputs that reach the bounds: each follows the signs of an impulse response, backwards."""

from dataclasses import dataclass

import numpy as np

from ..design import Design
from ..inputs import Codes
from ..transfer import Floats
from .norms import l1
from .planner import draft

_GRID_BITS = 6
_SAMPLES = 12000


@dataclass(frozen=True, eq=False)
class WorstCase:
    """Samples to feed while the fraction of t stays at the code `mu`. The extreme comes within their span."""

    name: str
    samples: Codes
    mu: int


def worst_cases(design: Design) -> list[WorstCase]:
    """For each output its peak and its largest error, then the extremes of the inner signals.

    Inner signals come fullest first, and only as many as fit a modest number of samples.
    """
    spec, analysis = design.spec, draft(design.spec).analysis
    bits = min(spec.mu_bits, _GRID_BITS)
    places = np.append(np.arange(2**bits) << spec.mu_bits - bits, 2**spec.mu_bits - 1)
    epsilon = places / 2.0**spec.mu_bits - 0.5
    mus = (places - int(spec.shift * 2**spec.mu_bits)) % 2**spec.mu_bits

    def case(name: str, response: Floats, mu: int = 0, silence: int = 0) -> WorstCase:
        kept = np.flatnonzero(np.abs(response) >= np.abs(response).max() * 2.0**-20)
        signs = response[kept[0] : kept[-1] + 1][::-1] >= 0
        high = np.where(signs, (1 << spec.width - 1) - 1, -(1 << spec.width - 1))
        return WorstCase(name, np.concatenate([high, ~high, np.zeros(silence, np.int64)]), mu)

    def over_mu(name: str, branches: Floats) -> WorstCase:
        responses = np.vander(epsilon, len(branches), increasing=True) @ branches
        worst = int(l1(responses).argmax())
        return case(name, responses[worst], int(mus[worst]), design.lag + 1)

    cases, inner = [], []
    for goal, deviation in zip(analysis.target.goals, analysis.deviations, strict=True):
        cases += [
            over_mu(f"peak of {goal.name}", goal.responses),
            over_mu(f"error of {goal.name}", deviation),
        ]
        inner += [
            (2.0, over_mu(f"Horner sum {k} of {goal.name}", goal.responses[k:]))
            for k in range(1, len(deviation))
        ]
    for network, responses in zip((*design.prefilter, design.branches), analysis.responses(), strict=True):
        for node, response in enumerate(responses, 1):
            fullness = float(np.log2(l1(response))) % 1
            inner.append((fullness, case(f"node {node} of {network.name}", response)))
    room = _SAMPLES
    for _, each in sorted(inner, key=lambda pair: -pair[0]):
        if (room := room - len(each.samples)) >= 0:
            cases.append(each)
    return cases
