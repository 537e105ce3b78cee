"""Searches for the cheapest constants and graphs that keep a task's promises."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from math import floor, log2
from typing import NamedTuple

from ..common.errors import SplineError
from ..common.numbers import written
from .analysis import Analysis
from .branches import Bank, Basis, bases, build_bank, exact_bank, folds
from .constants import Precision
from .draft import Draft
from .prefilter import Cascade, Factored, factorise, realise
from .products import allowances, unlimited
from .rewiring import rewired
from .sizing import Sizes, fitted, largest_error, trimmed
from .target import Target, Task

#: Each level of precision halves the power of the constants' errors. The search gives up after so many
#: that save nothing.
_PATIENCE = 3
_FINEST_LEVEL = 160
#: The levels of the thorough search, from the best one.
_NEARBY_LEVELS = (-2, 0, 2)
_LEAST_SLACK = 2.0**-20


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


@lru_cache(maxsize=64)
def draft(task: Task) -> Draft:
    """The cheapest arithmetic for a task."""
    polished = task.bias_guard.polished and task.spec.effort == "full"
    return _polished(*_rough(task)) if polished else rough_draft(task)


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
        if found := fitted(analysis, sizes):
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
        error = largest_error(analysis, analysis.constant_error)
        if found := fitted(analysis, sizes):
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
            found, *(fitted(Analysis(target, *each.graphs(target), each.fold), sizes) for each in recipes)
        )
    if turned := _longest_delay_first(found.analysis):
        found = best(found, fitted(turned, sizes))
    other = fitted(rewired(found.analysis, found.lsb_cost, found.lsbs), sizes)
    lean = other and trimmed(other, sizes)
    found = best(found, other, lean)
    return found if found in (other, lean) else best(found, trimmed(found, sizes))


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
