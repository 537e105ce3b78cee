"""Searches for the cheapest constants and word lengths that keep a task's promises."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import islice
from math import floor, inf, ldexp, log2
from typing import NamedTuple

from ..common.errors import SplineError
from ..common.numbers import written
from ..filters.positions import Offset, Phase
from ..filters.transfer import Floats
from ..stages.cost import Cost
from ..stages.history import History
from ..stages.horner import Horner
from ..stages.network import AdderGraph, Network
from ..stages.stage import Stage
from ..stages.stream import Format, Stream
from .analysis import Analysis
from .branches import Bank, Basis, bases, build_bank, exact_bank, folds
from .constants import Precision
from .horner import PlannedOutput, keeps_promises, size_output
from .networks import build_networks
from .prefilter import Cascade, Factored, factorise, realise
from .products import Allowance, allowances, unlimited
from .rewiring import rewired
from .rounding import Rounding, equal_shares, round_graphs
from .target import Target, Task
from .word_lengths import WordLengths

#: Each level of precision halves the power of the constants' errors. The search gives up after so many
#: that save nothing.
_PATIENCE = 3
_FINEST_LEVEL = 160
#: The levels of the thorough search, from the best one.
_NEARBY_LEVELS = (-2, 0, 2)
_LEAST_SLACK = 2.0**-20
#: However loose the bound, inner LSBs stay this fine. Coarser errors follow the signal, and bias the output.
_COARSEST_LSB = 1 / 8
#: In a quiet signal, the products of a filter's small constants stay below one LSB. Their mean error is then
#: not the one that the offsets cancel, so these LSBs must count for little at DC.
_COARSEST_AT_DC = 1 / 24
#: Noise that fills the range has a mean of half a code. A wrong gain at DC may make so many LSBs of that.
_LARGEST_DC_BIAS = 0.01
#: The error that one bit of logic is worth, over the most that an LSB costs with equal shares.
_BIT = 0.4
#: Single bits are dropped until so many have broken a promise.
_REFUSALS = 12

Sizes = tuple[tuple[Allowance, ...], ...]


@dataclass(frozen=True, eq=False)
class Draft:
    """The arithmetic of a task, with the analysis that it came from."""

    analysis: Analysis
    #: The prefilter's graphs and then the bank, and the LSBs of the outputs of each.
    graphs: list[AdderGraph]
    lsbs: list[tuple[int, ...]]
    outputs: list[PlannedOutput]
    #: The most output LSBs that an inner LSB was allowed to cost.
    lsb_cost: float

    def networks(self, given: Stream) -> list[Stage]:
        """Its graphs as bare stages, with a memory ahead of one that takes a window."""
        stages: list[Stage] = []
        for graph, lsbs in zip(self.graphs, self.lsbs, strict=True):
            if graph.window and isinstance(position := self.analysis.target.task.position, Offset):
                stages.append(History(name="", i=given, delay=position, shift=0, window=graph.window))
                given = stages[-1].o
            stages.append(Network(name="", i=given, graph=graph, lsbs=lsbs, is_prefilter=False))
            given = stages[-1].o
        return stages

    @cached_property
    def cost(self) -> Cost:
        """Of its graphs, its combiners and the multiplexers between them."""
        task = self.analysis.target.task
        stages = self.networks(
            Stream(
                formats=(Format(task.width, 0),),
                lanes=task.beat.lanes,
                slots=task.beat.slots,
                samples_per_beat=task.beat.samples,
            )
        )
        branches = stages[-1].o
        names, sums = zip(*((output.name, output.sums) for output in self.outputs), strict=True)
        cost = sum((s.cost for s in (*stages, Horner(name="", i=branches, outputs=names, sums=sums))), Cost())
        # The multiplexers that choose a segment, and those that hold it while other channels take their turn.
        shifted = bool(task.shift and task.position and not task.windowed)
        choices = shifted + (isinstance(task.position, Phase) and task.beat.slots > 1) * (1 + shifted)
        return cost + Cost(adder_bits=choices * branches.bits)

    @property
    def rank(self) -> tuple[int, int, int]:
        """DSP blocks, then logic, then lag."""
        lag = self.analysis.cascade.lookahead + sum(graph.depth for graph in self.graphs if not graph.window)
        return self.cost.dsp_blocks, self.cost.adder_bits, lag

    @property
    def price(self) -> tuple[int, float, int]:
        """The rank, with registers counted as some logic."""
        blocks, logic, lag = self.rank
        delays = self.cost.register_bits + self.cost.memory_bits
        return blocks, logic + self.analysis.target.spec.technology.register_price * delays, lag


class _Recipe(NamedTuple):
    """What the constants of a draft were chosen from."""

    recursive: bool
    basis: Basis
    fold: Fraction
    level: float
    thorough: bool = False

    def graphs(self, target: Target) -> tuple[Cascade, Bank]:
        precision = Precision(target.slack * 2 ** (-self.level / 2), target.spec.coef_bits)
        # Only a thorough search finds the adder that the taps of a larger factor can share.
        factored = _factored(target, precision, self.recursive, target.bits * self.thorough)
        cascade = realise(factored, target.prefilter, precision, self.fold, self.thorough)
        return cascade, build_bank(target, precision, self.basis, self.fold)


@dataclass(frozen=True)
class _Trial:
    rounding: Rounding
    outputs: list[PlannedOutput]
    lsb_cost: float
    keeps_promises: bool

    @property
    def lsbs(self) -> list[int]:
        return [lsb for truncation in self.rounding.truncations for lsb in truncation.lsbs[1:]]


@lru_cache(maxsize=64)
def draft(task: Task) -> Draft:
    """The cheapest arithmetic for a task."""
    return _polished(*_rough(task)) if task.bias_guard.polished else rough_draft(task)


def rough_draft(task: Task) -> Draft:
    """The draft before the harder search, which is slow and seldom saves a third of the logic."""
    return _rough(task)[0]


@lru_cache(maxsize=8)
def _rough(task: Task) -> tuple[Draft, _Recipe | None, Sizes]:
    target = Target(task)
    if target.slack >= _LEAST_SLACK:
        for sizes in _sizes(target):
            drafts = [each for recursive in _forms(target) for each in _drafts(target, recursive, sizes)]
            if drafts:
                return *min(drafts, key=lambda each: each[0].rank), sizes
    raise SplineError(
        f"max_error = {written(task.spec.max_error)} is met by no word length for this core.\n"
        "Raise max_error, or raise out_width for finer LSBs."
    )


def hoped_blocks(task: Task) -> int:
    """The DSP blocks that the search tries first: quick to find, and nearly always what it ends with."""
    target = Target(task)
    return (
        task.beat.lanes
        * task.beat.samples
        * sum(size.blocks for sizes in next(_sizes(target)) for size in sizes)
    )


def first_blocks(task: Task) -> int | None:
    """The DSP blocks of the first draft that keeps the promises, if any does. The best takes no more."""
    target = Target(task)
    drafts = (d for sizes in _sizes(target) for form in _forms(target) for d in _drafts(target, form, sizes))
    try:
        return next((found.rank[0] for found, _ in drafts), None)
    except SplineError:
        return None


def _sizes(target: Target) -> Iterator[Sizes]:
    """Sizes of the multiplications of all outputs, fewest DSP blocks first."""
    if target.task.guard_bits is None:
        each = [list(islice(allowances(goal, target), 3)) for goal in target.goals]
        for attempt in range(max(map(len, each)) if all(each) else 0):
            yield tuple(options[min(attempt, len(options) - 1)] for options in each)
    yield tuple(unlimited(goal, target.task.mu_bits) for goal in target.goals)


def _forms(target: Target) -> tuple[bool, ...]:
    """The forms of the prefilter to try: whether each is recursive."""
    if target.task.beat.samples > 1 or not any(section.causal for section in target.transfer.sections):
        return (False,)
    return {"auto": (False, True), "recursive": (True,), "unrolled": (False,)}[target.spec.prefilter]


def _drafts(target: Target, recursive: bool, sizes: Sizes) -> Iterator[tuple[Draft, _Recipe | None]]:
    """Constants from coarse to fine, until finer ones save nothing."""
    coef_bits, one = target.spec.coef_bits, Fraction(1)
    if target.task.exact:
        analysis = Analysis(target, Cascade((), target.transfer.advance, one), exact_bank(target), one)
        if found := _fit(analysis, sizes):
            yield found, None
        return
    basis, fold = _cheapest_bank(target, Precision(target.slack / 16, coef_bits), recursive)
    seen, ranks, level = [], [], 3.0
    while level < _FINEST_LEVEL:
        recipe = _Recipe(recursive, basis, fold, level)
        cascade, bank = recipe.graphs(target)
        shape = [(graph.nodes, graph.outputs) for graph in (*cascade.graphs, bank.graph)]
        level += 1
        if shape == seen:
            continue
        seen, analysis = shape, Analysis(target, cascade, bank, fold)
        error = _largest(analysis, analysis.constant_error)
        if found := _fit(analysis, sizes):
            ranks.append(found.rank)
            yield found, recipe
        if coef_bits is not None or error <= min(target.slack, 2) / 32:
            return
        if ranks and min(ranks) not in ranks[-_PATIENCE:]:
            return
        level += floor(log2(max(error / target.slack, 1)))  # half way to the first level that can do


def _polished(found: Draft, recipe: _Recipe | None, sizes: Sizes) -> Draft:
    """Searches harder near the best draft: for constants, then for graphs, and then for word lengths."""
    target, most = found.analysis.target, found.rank[0]

    def best(*drafts: Draft | None) -> Draft:
        return min((each for each in drafts if each and each.rank[0] <= most), key=lambda each: each.price)

    if recipe and target.spec.coef_bits is None and target.transfer.sections:
        recipes = (recipe._replace(level=recipe.level + step, thorough=True) for step in _NEARBY_LEVELS)
        found = best(
            found, *(_fit(Analysis(target, *each.graphs(target), each.fold), sizes) for each in recipes)
        )
    if turned := _longest_delay_first(found.analysis):
        found = best(found, _fit(turned, sizes))
    other = _fit(rewired(found.analysis, found.lsb_cost, found.lsbs), sizes)
    trimmed = other and _trimmed(other, sizes)
    found = best(found, other, trimmed)
    return found if found in (other, trimmed) else best(found, _trimmed(found, sizes))


def _longest_delay_first(analysis: Analysis) -> Analysis | None:
    """The same prefilter with its longest delay line at the input, where the words are narrowest."""
    graphs = analysis.cascade.graphs
    reach = [0 if graph.recursive else max(graph.polynomial(graph.outputs[0])) for graph in graphs]
    if not (at := reach.index(max(reach)) if graphs else 0):
        return None
    cascade = replace(analysis.cascade, graphs=(graphs[at], *graphs[:at], *graphs[at + 1 :]))
    return Analysis(analysis.target, cascade, analysis.bank, analysis.fold)


def _factored(target: Target, precision: Precision, recursive: bool, bonus: float = 0) -> Factored:
    return factorise(target.prefilter, precision, target.task.beat.slots if recursive else 0, bonus)


def _cheapest_bank(target: Target, precision: Precision, recursive: bool) -> tuple[Basis, Fraction]:
    factored, costs = _factored(target, precision, recursive), {}
    for fold in folds(target):
        cascade = realise(factored, target.prefilter, precision, fold, False)
        prefilter = sum(graph.estimate() for graph in cascade.graphs)
        for basis in bases(target):
            costs[basis, fold] = prefilter + build_bank(target, precision, basis, fold).graph.estimate()
    return min(costs, key=costs.__getitem__)


def _largest(analysis: Analysis, errors: Floats) -> float:
    """Of an error for each row, in output LSBs."""
    pairs = zip(analysis.target.goals, analysis.rows, strict=True)
    return max(float(errors[rows.points].max()) / goal.lsb_size for goal, rows in pairs)


def _constants_suffice(analysis: Analysis) -> bool:
    task = analysis.target.task
    # What the user sets is reported, not promised: the other half is derived as if it took its usual share.
    share = analysis.target.slack / (1 if task.guard_bits is None else 4)
    return task.spec.coef_bits is not None or (
        _largest(analysis, analysis.constant_error) <= share
        and _largest(analysis, analysis.constant_dc) / 2**task.spec.width <= _LARGEST_DC_BIAS
    )


def _fit(analysis: Analysis, sizes: Sizes) -> Draft | None:
    """The coarsest word lengths with equal shares of the error that keep the promises, if any do."""
    task, slack = analysis.target.task, analysis.target.slack
    if not _constants_suffice(analysis):
        return None

    def attempt(exponent: float) -> _Trial:
        return _trial(analysis, sizes, equal_shares(analysis, 2**exponent, _steady(task)), 2**exponent)

    if task.guard_bits is not None:
        return _drafted(analysis, attempt(-task.guard_bits))
    best = _coarsest(attempt, log2(min(slack, 1)) - 17, log2(min(2 * slack, _COARSEST_LSB)) + 1 / 16)
    if best and task.bias_guard.spare_bits:
        best = attempt(log2(best.lsb_cost) - task.bias_guard.spare_bits)
    return _drafted(analysis, best) if best and best.keeps_promises else None


def _trimmed(found: Draft, sizes: Sizes) -> Draft | None:
    """Word lengths by what each bit costs. Then single bits go, while the bound has room for their error."""
    analysis = found.analysis
    task, steady = analysis.target.task, _steady(analysis.target.task)
    if task.guard_bits is not None:
        return None
    largest = min(2 * analysis.target.slack, _COARSEST_LSB)
    lengths = WordLengths(analysis, equal_shares(analysis, largest, steady))

    def attempt(exponent: float) -> _Trial:
        starts = [equal_shares(analysis, min(2**exponent * more, largest), steady) for more in (1, 2)]
        return _trial(
            analysis, sizes, lengths.balanced(starts, _BIT * 2**exponent), min(2**exponent, largest)
        )

    best = _coarsest(attempt, log2(found.lsb_cost) - 1, log2(found.lsb_cost) + 1)
    if not best:
        return None
    refused = 0
    for adder in lengths.savings(best.lsbs):
        lsbs = [lsb + (at == adder) for at, lsb in enumerate(best.lsbs)]
        if (tried := _trial(analysis, sizes, lsbs, best.lsb_cost)).keeps_promises:
            best = tried
        elif (refused := refused + 1) == _REFUSALS:
            break
    return _drafted(analysis, best)


def _steady(task: Task) -> float:
    return ldexp(_COARSEST_AT_DC, -task.bias_guard.spare_bits) if task.guard_bits is None else inf


def _coarsest(attempt: Callable[[float], _Trial], fine: float, coarse: float) -> _Trial | None:
    """Bisects for the largest exponent that keeps the promises. None if `fine` does not."""
    best, exponent = None, fine
    while coarse - fine > 1 / 16:
        if (tried := attempt(exponent)).keeps_promises:
            best, fine = tried, exponent
        elif best is None:
            return None
        else:
            coarse = exponent
        exponent = (fine + coarse) / 2
    return best


def _trial(analysis: Analysis, sizes: Sizes, lsbs: list[int], lsb_cost: float) -> _Trial:
    rounding = round_graphs(analysis, lsbs)
    outputs = [size_output(analysis, rounding, i, each, lsb_cost) for i, each in enumerate(sizes)]
    return _Trial(rounding, outputs, lsb_cost, all(keeps_promises(each, analysis.target) for each in outputs))


def _drafted(analysis: Analysis, trial: _Trial) -> Draft:
    graphs, lsbs = map(list, zip(*build_networks(analysis, trial.rounding), strict=True))
    lsbs[-1] = _branch_lsbs(trial.outputs)
    return Draft(analysis, graphs, lsbs, trial.outputs, trial.lsb_cost)


def _branch_lsbs(outputs: list[PlannedOutput]) -> tuple[int, ...]:
    """What each output of the bank is worth to the first partial sum that takes it."""
    sums = [each for output in reversed(outputs) for each in output.sums if each.branch is not None]
    lsbs = {each.branch: each.format.lsb - each.drop + each.shift for each in sums}
    return tuple(lsbs[branch] for branch in range(len(lsbs)))
