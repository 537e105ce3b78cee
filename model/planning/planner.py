"""Searches for the cheapest Design that keeps a spec's promises."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from math import log2

from ..design import Cost, Design, Output
from ..errors import SplineError
from ..numbers import written
from ..spec import Spec
from ..stages import Network
from . import timing
from .analysis import Analysis
from .branches import BASES, Basis, build_bank, folds
from .constants import Precision
from .cost import count
from .horner import LARGEST_BIAS, Allowance, allowances, largest_rms, size_output, unlimited
from .networks import build_networks
from .prefilter import factorise, with_gain
from .rounding import Rounding, round_graphs
from .target import Target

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

    def cost(self, padding: int = 0, lag: int | None = None) -> Cost:
        """The cost; a resampler's timeline counts once `lag` is known."""
        target = self.analysis.target
        keeper = timing.history(target.spec, target.window)
        keeper = keeper or (None if lag is None else timing.timeline(target.spec, lag))
        return count(target.spec, self.networks, [output.horner for output in self.outputs], padding, keeper)

    def rank(self) -> tuple[int, int, int]:
        """Blocks, then logic, then lag."""
        cost, depth = self.cost(), sum(network.depth for network in self.networks)
        return cost.dsp_blocks, cost.adder_bits, self.analysis.cascade.lookahead + depth


def plan(spec: Spec) -> Design:
    """Chooses every constant and word length of a core, and derives its error bound.

    Raises `SplineError` if no core can meet the spec.
    """
    best = draft(spec)
    *prefilter, bank = best.networks
    lookahead = best.analysis.cascade.lookahead
    lag, padding = timing.lag_and_padding(spec, best.networks, lookahead)
    return Design(
        spec=spec,
        lag=lag,
        latency=timing.latency(spec, bank, [output.horner for output in best.outputs]),
        outputs=tuple(best.outputs),
        cost=best.cost(padding, lag),
        lookahead=lookahead,
        padding=padding,
        prefilter=tuple(prefilter),
        branches=bank,
        history=timing.history(spec, best.analysis.target.window),
        timeline=timing.timeline(spec, lag),
    )


@lru_cache(maxsize=16)
def draft(spec: Spec) -> Draft:
    """The cheapest arithmetic for a spec."""
    timing.check_history(spec)
    target = Target(spec)
    if target.slack >= _LEAST_SLACK:
        for sizes in _sizes(target):
            drafts = [found for analysis in _analyses(target) if (found := _fit(analysis, sizes))]
            if drafts:
                return min(drafts, key=Draft.rank)
    raise SplineError(
        f"max_error = {written(spec.max_error)} is met by no word length for this core.\n"
        "Raise max_error, or raise out_width for finer steps."
    )


def _sizes(target: Target) -> Iterator[Sizes]:
    """Sizes of the multiplications of all outputs, fewest DSP blocks first."""
    if target.spec.guard_bits is None:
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

    return min(((basis, fold) for basis in BASES for fold in folds(target)), key=estimate)


def _constant_error(analysis: Analysis) -> float:
    pairs = zip(analysis.target.goals, analysis.rows, strict=True)
    return max(float(analysis.constant_error[rows.points].max()) / goal.step for goal, rows in pairs)


def _fit(analysis: Analysis, sizes: Sizes) -> Draft | None:
    """The coarsest word lengths that keep the promises with these constants, if any do."""
    spec, slack = analysis.target.spec, analysis.target.slack
    # What the user sets is reported, not promised: the other half is derived as if it took its usual share.
    if spec.coef_bits is None and _constant_error(analysis) > slack / (1 if spec.guard_bits is None else 4):
        return None

    def attempt(grain: float, adder_grain: float) -> tuple[Rounding, list[Output]]:
        rounding = round_graphs(analysis, adder_grain)
        return rounding, [size_output(analysis, rounding, i, each, grain) for i, each in enumerate(sizes)]

    if spec.guard_bits is not None:
        best = attempt(2.0**-spec.guard_bits, 2.0**-spec.guard_bits)
    else:
        best = None
        fine, coarse = log2(min(slack, 1)) - 17, log2(slack) + 1
        exponent = fine
        while coarse - fine > 1 / 16:
            tried = attempt(2**exponent, min(2**exponent, _COARSEST_GRAIN))
            if all(_keeps_promises(output, spec) for output in tried[1]):
                best, fine = tried, exponent
            elif best is None:
                return None
            else:
                coarse = exponent
            exponent = (fine + coarse) / 2
    return best and Draft(analysis, build_networks(analysis, best[0]), best[1])


def _keeps_promises(output: Output, spec: Spec) -> bool:
    if spec.coef_bits is None:
        error, quiet = output.max_error, output.rms_error <= largest_rms(spec)
    else:
        error, quiet = output.max_error - output.budget[0][1], True
    return error <= spec.max_error and quiet and output.bias <= LARGEST_BIAS and output.settles
