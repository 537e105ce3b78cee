"""Inputs that reach the bounds: each follows the signs of an impulse response, backwards."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ..design import Design
from ..filters.norms import l1
from ..filters.positions import Codes
from ..filters.transfer import Floats
from .blocks import PlannedFilter
from .budget import budget_of
from .draft import Draft
from .planner import arithmetic, chosen_pace

_GRID_BITS = 6
_SAMPLES = 12000
_LONGEST_HOLD = 16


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
    spec, pause = design.spec, design.lag + 1
    pace = chosen_pace(spec)
    blocks, _ = arithmetic(pace)
    if isinstance(only := blocks[0], PlannedFilter) and not blocks[1:]:
        return _cases(only.draft, spec.width, pause)
    # Each case is whole periods long, and where the rate only falls the peak's extreme meets an output.
    period, cases = spec.step.numerator if spec.step.denominator == 1 else 1, []
    for output, (whole, *_) in zip(design.outputs, budget_of(pace).responses, strict=True):
        response = whole.rows[int(l1(whole.rows).argmax())]
        first, last = _core_of(response)
        peak = _both_ways(_signs(response[first:last], spec.width))
        cases.append(
            WorstCase(f"peak of {output.name}", np.pad(peak, (-(last - 1 + whole.start) % period, pause)), 0)
        )
    # A later filter meets its extremes when each of its samples is held, if the rate has only fallen.
    rate = Fraction(1)
    for at, block in enumerate(blocks):
        held = rate.numerator == 1 and (not spec.kind.chain.designed or rate.denominator <= _LONGEST_HOLD)
        if isinstance(block, PlannedFilter) and held:
            for case in _cases(block.draft, spec.width, 0 if at else pause, rate.denominator)[bool(at) :]:
                cases.append(
                    WorstCase(f"part {at}: {case.name}", case.samples.repeat(rate.denominator), case.mu)
                )
        rate *= block.part.ratio
    return [replace(case, samples=np.pad(case.samples, (0, -len(case.samples) % period))) for case in cases]


def _core_of(response: Floats) -> tuple[int, int]:
    """The span of a response without its faint ends."""
    kept = np.flatnonzero(np.abs(response) >= np.abs(response).max() * 2.0**-20)
    return int(kept[0]), int(kept[-1]) + 1


def _signs(response: Floats, width: int) -> Codes:
    return np.where(response[::-1] >= 0, (1 << width - 1) - 1, -(1 << width - 1))


def _both_ways(high: Codes) -> Codes:
    return np.concatenate([high, ~high])


def _cases(draft: Draft, width: int, pause: int, hold: int = 1) -> list[WorstCase]:
    analysis = draft.analysis
    task = analysis.target.task
    bits = min(task.mu_bits, _GRID_BITS)
    places = np.append(np.arange(2**bits) << task.mu_bits - bits, 2**task.mu_bits - 1)
    epsilon = places / 2.0**task.mu_bits - 0.5
    mus = (places - int(task.shift * 2**task.mu_bits)) % 2**task.mu_bits

    def case(name: str, response: Floats, mu: int = 0, silence: int = 0) -> WorstCase:
        high = _signs(response[slice(*_core_of(response))], width)
        return WorstCase(name, np.pad(_both_ways(high), (0, silence)), mu)

    def over_mu(name: str, branches: Floats) -> WorstCase:
        responses = np.vander(epsilon, len(branches), increasing=True) @ branches
        worst = int(l1(responses).argmax())
        return case(name, responses[worst], int(mus[worst]), pause)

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
    for graph, responses in zip(draft.graphs, analysis.responses(), strict=True):
        for node, response in enumerate(responses, 1):
            fullness = float(np.log2(l1(response))) % 1
            inner.append((fullness, case(f"node {node} of {graph.title}", response)))
    room = _SAMPLES // hold
    for _, each in sorted(inner, key=lambda pair: -pair[0]):
        if (room := room - len(each.samples)) >= 0:
            cases.append(each)
    return cases
