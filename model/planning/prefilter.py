"""Factors the prefilter into short shift-add stages.

A section 1/D(w) equals D(−w)/D′(w²), where D′ has the squares of D's poles. Doing this again and again leaves
a product of sparse FIR factors and a remainder that soon is 1, on either side of the unit circle. A causal
remainder can instead be closed as a feedback loop, once its delay is long enough to hold its adders.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from itertools import combinations
from math import ldexp

import numpy as np

from ..errors import SplineError
from ..transfer import MOVE_THE_POLE, Section, describe_pole
from .constants import ONE, POINT, Digits, Precision, fixed, nearest_exponent
from .graph import LOOP, Graph, Ref
from .target import Target

LONGEST_LOOKAHEAD = 4096
_LONGEST_MEMORY = 16384


@dataclass(frozen=True)
class Cascade:
    """Stages whose product, times `scale`, is the prefilter delayed by `lookahead` samples."""

    graphs: tuple[Graph, ...]
    lookahead: int
    scale: Fraction


@dataclass(frozen=True)
class _Factor:
    """A product of the factors D(−w) of some sections, and its cheapest constants."""

    sections: tuple[Section, ...]
    taps: dict[int, int]
    digits: dict[int, Digits]
    #: The taps are `scale` times the digits.
    scale: Fraction
    cost: float


def factorise(target: Target, precision: Precision, *, recursive: bool) -> Cascade:
    """The poles of the prefilter as stages, with its gain left over."""
    tolerance = precision.tolerance(target.sensitivity)
    transfer = target.transfer
    _check_lengths(target)
    remaining = [(section, [fixed(a) for a in section.coefficients[1:]]) for section in transfer.sections]
    factors: list[Graph] = []
    loops: list[Graph] = []
    lookahead, scale, spacing = transfer.advance, 1 / transfer.scale, 1
    while remaining := [(s, tail) for s, tail in remaining if sum(map(abs, tail)) > tolerance * ONE]:
        unrolled = []
        for section, tail in remaining:
            loop = _loop(target, precision, section, tail, spacing) if recursive and section.causal else None
            if loop:
                loops.append(loop)
            else:
                unrolled.append((section, tail))
        for factor in _cheapest_grouping(target, precision, unrolled, spacing):
            first = min(factor.digits)
            lookahead, scale = lookahead - first, scale * factor.scale
            name = f"{_poles(factor.sections)}, factor in z^{spacing}"
            factors.append(fir(name, target.bits, {at - first: d for at, d in factor.digits.items()}))
        remaining, spacing = [(section, _squared(tail)) for section, tail in unrolled], spacing * 2
    # Loops go last: in silence only the stages from the first loop on can hold anything but 0.
    return Cascade((*factors, *loops), lookahead, scale)


def with_gain(cascade: Cascade, target: Target, precision: Precision, fold: Fraction) -> Cascade:
    """Adds the one constant that makes the cascade `fold` times the prefilter, up to a power of two."""
    gain = cascade.scale * fold
    power = (1 if gain > 0 else -1) * Fraction(2) ** nearest_exponent(fixed(gain))
    stage = fir("gain", target.bits, {0: precision.digits(fixed(gain / power), target.sensitivity)})
    graphs = sorted([*cascade.graphs, stage], key=lambda graph: graph.recursive)
    scale = power / fold
    for graph in graphs:
        # A negative sum is left as its opposite, and a stage with no adder is left out.
        output = graph.outputs[0]
        scale *= output.sign * (1 if graph.nodes else Fraction(2) ** output.shift)
    return Cascade(tuple(graph for graph in graphs if graph.nodes), cascade.lookahead, scale)


def fir(name: str, bits: float, taps: dict[int, Digits]) -> Graph:
    """A filter with one output. Taps of equal size are added first, and share their constant."""
    graph = Graph(name, bits)
    alike: dict[Digits, list[Ref]] = {}
    for delay, digits in taps.items():
        sign = digits[0][1]
        alike.setdefault(tuple((e, s * sign) for e, s in digits), []).append(Ref(0, delay, 0, sign))
    terms = [term for digits, refs in alike.items() for term in graph.sum(refs).times(digits)]
    graph.outputs = [ref for ref in graph.sums([terms]) if ref]
    return graph


def _check_lengths(target: Target) -> None:
    spec = target.spec
    tolerance = Precision(target.slack / 4, spec.coef_bits).tolerance(target.sensitivity)
    for section in target.transfer.sections:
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
    target: Target, precision: Precision, section: Section, tail: list[int], spacing: int
) -> Graph | None:
    """1/D(w^spacing) as a loop, if it is stable and its adders fit into its delay."""
    damping = (1 - section.radius**spacing) ** len(tail)
    digits = [precision.digits(-a, target.sensitivity / damping) for a in tail]
    terms = [term for i, d in enumerate(digits, 1) for term in Ref(LOOP, i * spacing).times(d)]
    poles = np.roots([1, *(-sum(ldexp(sign, exponent) for exponent, sign in d) for d in digits)])
    if not terms or (len(terms) - 1).bit_length() >= spacing * target.spec.slots:
        return None
    if np.abs(poles).max() > (1 + section.radius**spacing) / 2:
        return None
    graph = Graph(f"{_poles((section,))}, loop in z^{spacing}", target.bits)
    graph.close_loop(graph.sum(terms, haste=1000))
    return graph


def _cheapest_grouping(
    target: Target, precision: Precision, sections: list[tuple[Section, list[int]]], spacing: int
) -> list[_Factor]:
    """Multiplies factors together where the product has shorter constants, as symmetric ones often do."""

    def merged(a: _Factor, b: _Factor) -> _Factor:
        taps: dict[int, int] = {}
        for i, x in a.taps.items():
            for j, y in b.taps.items():
                taps[i + j] = taps.get(i + j, 0) + (x * y >> POINT)
        return _quantised(target, precision, a.sections + b.sections, taps)

    factors = []
    for section, tail in sections:
        way = spacing if section.causal else -spacing
        taps = {i * way: a * (-1) ** i for i, a in enumerate([ONE, *tail])}
        factors.append(_quantised(target, precision, (section,), taps))
    whole = [reduce(merged, factors)] if len(factors) > 2 else factors
    while len(factors) > 1:
        pairs = ((a, b, merged(a, b)) for a, b in combinations(factors, 2))
        a, b, both = min(pairs, key=lambda trio: trio[2].cost - trio[0].cost - trio[1].cost)
        if both.cost >= a.cost + b.cost:
            break
        factors = [both if factor is a else factor for factor in factors if factor is not b]
    return min(factors, whole, key=lambda grouping: sum(factor.cost for factor in grouping))


def _quantised(
    target: Target, precision: Precision, sections: tuple[Section, ...], taps: dict[int, int]
) -> _Factor:
    """Scales the taps so that one of them is a power of two: the one that leaves the fewest adder bits."""
    largest = max(map(abs, taps.values()))
    options = []
    for pivot in sorted({abs(tap) >> 32 << 32 for tap in taps.values() if abs(tap) > largest >> 48}):
        scale = Fraction(pivot, ONE) * Fraction(2) ** nearest_exponent((largest << POINT) // pivot)
        scaled = {at: tap * scale.denominator // scale.numerator for at, tap in taps.items()}
        digits = {at: d for at, tap in scaled.items() if (d := precision.digits(tap, target.sensitivity))}
        shapes = {tuple((e, s * d[0][1]) for e, s in d): len(d) for d in digits.values()}
        widths = [max(target.bits + exponent, 2) + 2 for shape in shapes for exponent, _ in shape]
        cost = sum(widths) - min(widths) + (len(digits) - len(shapes)) * (target.bits - 2)
        options.append(_Factor(sections, taps, digits, scale, cost))
    return min(options, key=lambda factor: factor.cost)
