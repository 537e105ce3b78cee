"""Factors the prefilter into short shift-add stages.

A section 1/D(w) equals D(−w)/D′(w²), where D′ has the squares of D's poles. Doing this again and again leaves
a product of sparse FIR factors and a remainder that soon is 1, on either side of the unit circle. A causal
remainder can instead be closed as a feedback loop, once its delay is long enough to hold its adders.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import gcd, ldexp

import numpy as np

from ..common.errors import SplineError
from ..filters.transfer import MOVE_THE_POLE, Section, describe_pole
from .constants import ONE, POINT, Digit, Digits, Precision, fixed
from .factors import ERROR_PRICE, Factor, grouped
from .graph import LOOP, Graph, Ref
from .scales import Choice, estimated_choices, tried_choices
from .target import PrefilterGoal

LONGEST_LOOKAHEAD = 4096
_LONGEST_MEMORY = 16384
#: Cores that differ only behind their prefilter share its searches, which are half of their planning.
_REMEMBERED = 1024


@dataclass(frozen=True)
class Cascade:
    """Stages whose product, times `scale`, is the prefilter delayed by `lookahead` samples."""

    graphs: tuple[Graph, ...]
    lookahead: int
    scale: Fraction


@dataclass(frozen=True)
class Factored:
    """The same before its FIR factors have their constants. The last factor is a plain gain."""

    factors: tuple[Factor, ...]
    loops: tuple[Graph, ...]


@lru_cache(maxsize=_REMEMBERED)
def factorise(goal: PrefilterGoal, precision: Precision, slots: int, bonus: float) -> Factored:
    """The poles of the prefilter as factors and loops. A `bonus` in bits favours fewer factors.

    A loop has `slots` beats for each sample. With 0 there are no loops.
    """
    tolerance = precision.tolerance(goal.sensitivity)
    _check_lengths(goal)
    remaining = [
        (section, [fixed(a) for a in section.coefficients[1:]]) for section in goal.transfer.sections
    ]
    slowest = next((section for section in goal.transfer.sections if section.causal), None)
    factors: list[Factor] = []
    loops: list[Graph] = []
    spacing = 1
    while remaining := [(s, tail) for s, tail in remaining if sum(map(abs, tail)) > tolerance * ONE]:
        unrolled, level = [], []
        for section, tail in remaining:
            # A loop that replaces a single factor saves nothing.
            saves = section is slowest or sum(map(abs, _squared(tail))) > tolerance * ONE
            if section.causal and saves and (loop := _loop(goal, precision, section, tail, spacing, slots)):
                loops.append(loop)
                continue
            way = spacing if section.causal else -spacing
            taps = {i * way: a * (-1) ** i for i, a in enumerate([ONE, *tail])}
            level.append(Factor((section,), taps, tolerance, goal.bits))
            unrolled.append((section, _squared(tail)))
        factors += grouped(level, bonus)
        remaining, spacing = unrolled, spacing * 2
    # The last factors are nearly 1, and their product has no more terms than they do.
    factors[-3:] = grouped(factors[-3:], bonus)
    return Factored((*factors, Factor((), {0: ONE}, tolerance, goal.bits)), tuple(loops))


@lru_cache(maxsize=_REMEMBERED)
def realise(
    factored: Factored, goal: PrefilterGoal, precision: Precision, fold: Fraction, thorough: bool
) -> Cascade:
    """Chooses constants that make the cascade `fold` times the prefilter, up to a power of two.

    A `thorough` search builds the graphs of many choices, and does not trust its estimates.
    """
    lookahead, scale, graphs = goal.transfer.advance, 1 / goal.transfer.scale, []

    def price(factor: Factor, choice: Choice) -> float:
        graph, first, _ = _built(factor, choice, goal, precision)
        taps, built = factor.scaled(choice.scale)[0], graph.rough(graph.outputs[0])
        error = sum(abs(built.get(at - first, 0) - tap / ONE) for at, tap in taps.items())
        return round(graph.estimate() + ERROR_PRICE * error / max(factor.tolerance, 2.0**-44), 1)

    factors, product = factored.factors, abs(scale * fold)
    choices = tried_choices(factors, product, price) if thorough else estimated_choices(factors, product)
    for factor, choice in zip(factors, choices, strict=True):
        graph, first, own = _built(factor, choice, goal, precision)
        # A negative sum is left as its opposite, and a stage with no adder is left out.
        output = graph.outputs[0]
        scale *= output.sign * (1 if graph.nodes else Fraction(2) ** output.shift) / own
        graph.lookahead = -first
        lookahead -= first
        graphs += [graph] if graph.nodes else []
    # Loops go last: in silence only the stages from the first loop on can hold anything but 0.
    return Cascade((*graphs, *factored.loops), lookahead, scale)


def _built(
    factor: Factor, choice: Choice, goal: PrefilterGoal, precision: Precision
) -> tuple[Graph, int, Fraction]:
    """A factor's graph, the delay of its first tap, and its whole scale."""
    taps, scale = factor.scaled(choice.scale)
    digits = {at: precision.paired_digits(tap, goal.sensitivity, choice.pair) for at, tap in taps.items()}
    digits = {at: both for at, both in digits.items() if any(both)}
    first = min(digits)
    spacing = gcd(*(at - first for at in digits))
    name = f"{_poles(factor.sections)}, factor in z^{spacing}" if spacing else "gain"
    return fir(name, goal.bits, {at - first: d for at, d in digits.items()}, choice.pair), first, scale


def fir(name: str, bits: float, taps: dict[int, tuple[Digits, Digits]], pair: Digit | None) -> Graph:
    """A filter with the taps a + b·(1 + `pair`). Taps of equal size are added first, and share a constant."""
    graph = Graph(name, bits)
    alike: dict[tuple[Digits, ...], list[Ref]] = {}
    for delay, both in taps.items():
        sign = max(both[0] + both[1])[1]
        size = tuple(tuple((e, s * sign) for e, s in digits) for digits in both)
        alike.setdefault(size, []).append(Ref(0, delay, 0, sign))
    terms = []
    for (plain, paired), refs in alike.items():
        signal = graph.sum(refs)
        terms += signal.times(plain)
        if pair and paired:
            terms += graph.add(signal, signal.scaled(*pair)).times(paired)
    graph.outputs = [ref for ref in graph.sums([terms]) if ref]
    return graph


def _check_lengths(goal: PrefilterGoal) -> None:
    tolerance = Precision(goal.slack / 4, goal.coef_bits).tolerance(goal.sensitivity)
    for section in goal.transfer.sections:
        limit = _LONGEST_MEMORY if section.causal else LONGEST_LOOKAHEAD
        if (needed := section.reach(tolerance)) > limit:
            raise SplineError(
                f"the pole at z = {describe_pole(section.pole)} needs {needed} samples of "
                f"{'memory' if section.causal else 'look-ahead'}, and the limit is {limit}.\n{MOVE_THE_POLE}"
            )


def _poles(sections: tuple[Section, ...]) -> str:
    poles = [section.pole for section in sections]
    return f"pole{'s' * (len(poles) > 1 or bool(poles[0].imag))} {', '.join(map(describe_pole, poles))}"


def _squared(tail: list[int]) -> list[int]:
    """The coefficients of D′, from those of D."""
    if len(tail) == 1:
        return [-(tail[0] ** 2 >> POINT)]
    return [2 * tail[1] - (tail[0] ** 2 >> POINT), tail[1] ** 2 >> POINT]


def _loop(
    goal: PrefilterGoal, precision: Precision, section: Section, tail: list[int], spacing: int, slots: int
) -> Graph | None:
    """1/D(w^spacing) as a loop, if it is stable and its adders fit into its delay."""
    damping = (1 - section.radius**spacing) ** len(tail)
    digits = [precision.digits(-a, goal.sensitivity / damping) for a in tail]
    terms = [term for i, d in enumerate(digits, 1) for term in Ref(LOOP, i * spacing).times(d)]
    if not terms or (len(terms) - 1).bit_length() >= spacing * slots:
        return None
    poles = np.roots([1, *(-sum(ldexp(sign, exponent) for exponent, sign in d) for d in digits)])
    if np.abs(poles).max() > (1 + section.radius**spacing) / 2:
        return None
    graph = Graph(f"{_poles((section,))}, loop in z^{spacing}", goal.bits)
    graph.close_loop(graph.sum(terms, haste=1000))
    return graph
