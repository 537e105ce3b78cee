"""Searches for the cheapest constants and word lengths that keep a task's promises."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from math import log2

from ..design import Output
from ..errors import SplineError
from ..numbers import written
from ..spec import Spec
from ..stages import Network
from . import timing
from .analysis import Analysis
from .branches import Basis, bases, build_bank, folds
from .constants import Precision
from .cost import Tally
from .horner import LARGEST_BIAS, Allowance, allowances, largest_rms, size_output, unlimited
from .networks import build_networks
from .prefilter import factorise, with_gain
from .rounding import Rounding, round_graphs
from .target import Target, Task

_LEAST_SLACK = 2.0**-20
#: Adders round down and count on their mean being cancelled, so however loose the bound, they stay this fine.
_COARSEST_GRAIN = 1 / 8

Sizes = tuple[tuple[Allowance, ...], ...]


@dataclass(frozen=True)
class Draft:
    """The arithmetic of a core, with the analysis that it came from."""

    analysis: Analysis
    networks: list[Network]
    outputs: list[Output]

    @property
    def lookahead(self) -> int:
        """The networks give their output this many samples late, apart from their pipelines."""
        return self.analysis.cascade.lookahead

    @property
    def depth(self) -> int:
        """The beats of the pipelines that move one step for each beat."""
        return sum(network.depth for network in self.networks if not network.window)

    def rank(self) -> tuple[int, int, int]:
        """Blocks, then logic, then lag."""
        target = self.analysis.target
        tally = Tally(target.spec)
        tally.arithmetic(self.networks, [output.horner for output in self.outputs])
        tally.choice(self.networks[-1], timing.history(target.spec, target.window))
        return tally.blocks, tally.logic, self.lookahead + self.depth


@lru_cache(maxsize=16)
def draft(task: Task) -> Draft:
    """The cheapest arithmetic for a task."""
    target = Target(task)
    if target.slack >= _LEAST_SLACK:
        for sizes in _sizes(target):
            drafts = [found for analysis in _analyses(target) if (found := _fit(analysis, sizes))]
            if drafts:
                return min(drafts, key=Draft.rank)
    raise SplineError(
        f"max_error = {written(task.spec.max_error)} is met by no word length for this core.\n"
        "Raise max_error, or raise out_width for finer steps."
    )


def _sizes(target: Target) -> Iterator[Sizes]:
    """Sizes of the multiplications of all outputs, fewest DSP blocks first."""
    if target.task.guard_bits is None:
        each = [list(islice(allowances(goal, target), 3)) for goal in target.goals]
        for attempt in range(max(map(len, each)) if all(each) else 0):
            yield tuple(options[min(attempt, len(options) - 1)] for options in each)
    yield tuple(unlimited(goal, target.spec) for goal in target.goals)


def _analyses(target: Target) -> Iterator[Analysis]:
    """Each form of the prefilter with constants from coarse to fine, until finer ones can save nothing."""
    spec = target.spec
    has_loops = any(section.causal for section in target.transfer.sections)
    forms = {"auto": (False, True), "recursive": (True,), "unrolled": (False,)}[spec.prefilter]
    for recursive in forms if has_loops else (False,):
        basis, fold = _cheapest_bank(target, Precision(target.slack / 16, spec.coef_bits), recursive)
        seen = []
        for rung in range(2, 80):
            precision = Precision(target.slack * 2 ** (-rung / 2), spec.coef_bits)
            cascade = with_gain(factorise(target, precision, recursive=recursive), target, precision, fold)
            bank = build_bank(target, precision, basis, fold)
            shape = [(graph.nodes, graph.outputs) for graph in (*cascade.graphs, bank.graph)]
            if shape == seen:
                continue
            seen, analysis = shape, Analysis(target, cascade, bank, fold)
            yield analysis
            if spec.coef_bits is not None or _constant_error(analysis) <= min(target.slack, 2) / 32:
                break


def _cheapest_bank(target: Target, precision: Precision, recursive: bool) -> tuple[Basis, Fraction]:
    cascade = factorise(target, precision, recursive=recursive)

    def estimate(choice: tuple[Basis, Fraction]) -> float:
        graphs = (
            *with_gain(cascade, target, precision, choice[1]).graphs,
            build_bank(target, precision, *choice).graph,
        )
        return sum(graph.estimate() for graph in graphs)

    return min(((basis, fold) for basis in bases(target) for fold in folds(target)), key=estimate)


def _constant_error(analysis: Analysis) -> float:
    pairs = zip(analysis.target.goals, analysis.rows, strict=True)
    return max(float(analysis.constant_error[rows.points].max()) / goal.step for goal, rows in pairs)


def _fit(analysis: Analysis, sizes: Sizes) -> Draft | None:
    """The coarsest word lengths that keep the promises with these constants, if any do."""
    task, slack = analysis.target.task, analysis.target.slack
    # What the user sets is reported, not promised: the other half is derived as if it took its usual share.
    if task.spec.coef_bits is None and _constant_error(analysis) > slack / (
        1 if task.guard_bits is None else 4
    ):
        return None

    def attempt(grain: float, adder_grain: float) -> tuple[Rounding, list[Output]]:
        rounding = round_graphs(analysis, adder_grain)
        return rounding, [size_output(analysis, rounding, i, each, grain) for i, each in enumerate(sizes)]

    if task.guard_bits is not None:
        best = attempt(2.0**-task.guard_bits, 2.0**-task.guard_bits)
    else:
        best = None
        fine, coarse = log2(min(slack, 1)) - 17, log2(slack) + 1
        exponent = fine
        while coarse - fine > 1 / 16:
            tried = attempt(2**exponent, min(2**exponent, _COARSEST_GRAIN))
            if all(_keeps_promises(output, task) for output in tried[1]):
                best, fine = tried, exponent
            elif best is None:
                return None
            else:
                coarse = exponent
            exponent = (fine + coarse) / 2
    return best and Draft(analysis, build_networks(analysis, best[0]), best[1])


def promised_error(output: Output, spec: Spec) -> float:
    """The part of the bound that `max_error` governs: all of it, unless the user has set the constants' bits."""
    return output.max_error - (spec.coef_bits is not None) * output.budget[0][1]


def _keeps_promises(output: Output, task: Task) -> bool:
    quiet = task.spec.coef_bits is not None or output.rms_error <= largest_rms(task)
    unbiased = output.bias <= LARGEST_BIAS and output.settles
    return promised_error(output, task.spec) <= task.max_error and quiet and unbiased
