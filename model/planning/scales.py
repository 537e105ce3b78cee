"""Scales the factors of a prefilter so that their constants take few adders.

Only the product of all scales is fixed. So each factor but one may take whatever scale suits its constants,
and the search looks for scales that also suit the one that is left.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..filters.transfer import Floats
from .constants import ONE, Digit
from .factors import Factor

#: The options of a factor, and the combinations of them, that the search keeps.
_OPTIONS, _BEAM = 16, 256
#: A thorough search builds so many graphs for a factor with pairs, and as many with none. Its beam is wider.
_BUILT, _WIDE_BEAM = 24, 1024

_PAIRS: tuple[Digit, ...] = tuple((-k, sign) for k in range(2, 14) for sign in (1, -1))
_POWERS = np.array([sign * 2.0**exponent for exponent, sign in _PAIRS])
#: What a tap may be scaled to: 1, or a number of two or three digits.
_SHORT = np.unique(1 + np.add.outer([0, *_POWERS], [0, *_POWERS]))


class Choice(NamedTuple):
    """The scale of a factor. With a `pair` d, the multiples of 1 + d serve as digits too, in all its taps."""

    scale: Fraction
    pair: Digit | None = None


#: The choices for one factor, and their costs.
_Options = tuple[list[Choice], Floats]


def estimated_choices(factors: Sequence[Factor], product: Fraction) -> list[Choice]:
    """A choice for each factor, such that the scales make `product`, by the count of their digits."""
    options, found = [_estimated(factor) for factor in factors], []
    for last, costs, scales, chosen in _combinations(options, product, _BEAM):
        costs = np.round(costs + factors[last].costs(scales), 3)
        found.append((costs.min(), chosen(int(costs.argmin()), None)))
    return min(found, key=lambda each: each[0])[1]


def tried_choices(
    factors: Sequence[Factor], product: Fraction, price: Callable[[Factor, Choice], float]
) -> list[Choice]:
    """The same by the `price` of the most promising choices, which knows what their digits share."""
    options, found = [_tried(factor, price) for factor in factors], []
    for last, costs, scales, chosen in _combinations(options, product, _WIDE_BEAM):
        for index, pair in _promising(factors[last], scales, costs, _BUILT // 3):
            choices = chosen(index, pair)
            found.append((round(costs[index] + price(factors[last], choices[last]), 3), choices))
    return min(found, key=lambda each: each[0])[1]


def _short_scales(factor: Factor) -> tuple[Floats, Callable[[int], Fraction]]:
    """The scales that make one of the largest taps short, and the exact value of each."""
    pivots = factor.sizes[0][:4]
    scales = np.multiply.outer([ONE / pivot for pivot in pivots], _SHORT).ravel()
    distinct = np.unique(np.round(np.frexp(scales)[0], 12), return_index=True)[1]

    def exact(index: int) -> Fraction:
        pivot, short = divmod(int(distinct[index]), len(_SHORT))
        return Fraction(ONE, pivots[pivot]) * Fraction(_SHORT[short])

    return scales[distinct], exact


def _estimated(factor: Factor) -> _Options:
    scales, exact = _short_scales(factor)
    costs = factor.costs(scales)
    best = _least(costs, _OPTIONS)
    return [Choice(exact(index)) for index in best], costs[best]


def _tried(factor: Factor, price: Callable[[Factor, Choice], float]) -> _Options:
    scales, exact = _short_scales(factor)
    best: dict[int, tuple[float, Choice]] = {}
    for index, pair in _promising(factor, scales, np.zeros(len(scales)), _BUILT):
        cost = price(factor, choice := Choice(exact(index), pair))
        if index not in best or cost < best[index][0]:
            best[index] = cost, choice
    return [choice for _, choice in best.values()], np.array([cost for cost, _ in best.values()])


def _promising(factor: Factor, scales: Floats, others: Floats, count: int) -> list[tuple[int, Digit | None]]:
    """The `count` cheapest scales with no pair, and as many with one. `others` is added to their costs."""
    plain = factor.costs(scales) + others
    near = _least(plain, _BEAM)
    paired = factor.costs(np.repeat(scales[near], len(_PAIRS)), np.tile(1 + _POWERS, len(near)))
    paired = paired.reshape(len(near), -1)
    best = _least(paired.min(axis=1) + others[near], count)
    return [
        *((int(i), None) for i in near[:count]),
        *((int(near[i]), _PAIRS[paired[i].argmin()]) for i in best),
    ]


def _combinations(
    options: list[_Options], product: Fraction, beam: int
) -> Iterator[tuple[int, Floats, Floats, Callable[[int, Digit | None], list[Choice]]]]:
    """For each factor that may take what is left: its place, and the cheapest combinations of the others.

    They come as their costs, the scales that they leave, and a way to all choices of one of them.
    """

    def chosen(last: int, picks: NDArray[np.intp], index: int, pair: Digit | None) -> list[Choice]:
        others = options[:last] + options[last + 1 :]
        choices = [each[pick] for (each, _), pick in zip(others, picks[index], strict=True)]
        choices.insert(last, Choice(product / prod(choice.scale for choice in choices), pair))
        return choices

    rough = [np.array([float(choice.scale) for choice in choices]) for choices, _ in options]
    for last in range(max(len(options) - 5, 0), len(options)):
        costs, scales, picks = np.zeros(1), np.ones(1), np.zeros((1, 0), np.intp)
        for at, (_, prices) in enumerate(options):
            if at != last:
                sums = np.add.outer(costs, prices).ravel()
                kept = _least(sums, beam)
                before, option = np.divmod(kept, len(prices))
                costs, picks = sums[kept], np.column_stack([picks[before], option])
                scales = scales[before] * rough[at][option]
        yield last, costs, float(product) / scales, partial(chosen, last, picks)


def _least(costs: Floats, count: int) -> NDArray[np.intp]:
    return np.argsort(costs, kind="stable")[:count]
