"""Fits the multiplications of a Horner combiner into DSP blocks."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from math import floor, ldexp, log2, sqrt
from typing import NamedTuple

from ..spec.spec import Spec
from ..stages.horner import Product, piece_count
from .target import Goal, Target

#: The share of the bound that saving DSP blocks must leave to the prefilter and the branches.
_RESERVE = 1 / 16
_WIDEST = 128


class Allowance(NamedTuple):
    """The most bits that the two sides of one multiplication may have, and the blocks that it should take."""

    operand: int
    epsilon: int
    blocks: int


def unlimited(goal: Goal, mu_bits: int) -> tuple[Allowance, ...]:
    """Allowances that cut nothing, and so say nothing of the blocks."""
    return (Allowance(2 * _WIDEST, mu_bits, 0),) * (len(goal.branches) - 1)


def allowances(goal: Goal, target: Target) -> Iterator[tuple[Allowance, ...]]:
    """Sizes for the multiplications 1, 2, … that can meet the bound, fewest DSP blocks first."""
    best: dict[int, tuple[float, float, tuple[Allowance, ...]]] = {0: (0.0, 1 / 12, ())}
    for k in range(1, len(goal.branches)):
        options = {
            size.blocks: (e, p, size) for e, p, size in sorted(_options(goal, target, k), reverse=True)
        }
        following: dict[int, tuple[float, float, tuple[Allowance, ...]]] = {}
        for used, (error, power, sizes) in best.items():
            for blocks, (more, noise, size) in options.items():
                plan = (error + more, power + noise, (*sizes, size))
                if blocks <= 16 or plan[0] < target.slack:
                    following[used + blocks] = min(following.get(used + blocks, plan), plan)
        best = following
    for _, (error, power, sizes) in sorted(best.items()):
        if error <= target.slack * (1 - _RESERVE) and sqrt(power) <= target.largest_rms:
            yield sizes


def pieces(operand: int, epsilon: int, spare: float, spec: Spec) -> Product:
    """The fewest partial products. The lowest is left out if it is below `spare` LSBs of the product."""
    ways = []
    for sides in _orientations(spec):
        counts = _count(operand, sides[0]), _count(epsilon, sides[1])
        ways.append(Product(_even(operand, sides[0]), _even(epsilon, sides[1])))
        short = Product(_top_heavy(operand, sides[0]), _top_heavy(epsilon, sides[1]), truncated=True)
        if min(counts) > 1 and short.left_out <= spare:
            ways.append(short)
    return replace(min(ways, key=lambda way: way.pieces), technology=spec.technology)


def lost(bits: int, mu_bits: int) -> float:
    """The most that ε loses when it is cut to `bits`."""
    return ldexp(1, -bits) - ldexp(1, -mu_bits)


def _options(goal: Goal, target: Target, k: int) -> Iterator[tuple[float, float, Allowance]]:
    """Each way to fill whole blocks with multiplication k: its error and power at the output, its size."""
    spec, mu_bits, reach = target.spec, target.task.mu_bits, goal.reach(k) / goal.lsb_size
    for a, b in _orientations(spec):
        for m, n in product(range(1, _count(_WIDEST, a) + 1), range(1, _count(mu_bits, b) + 1)):
            operand, epsilon = m * (a - 1) + 1, min(n * (b - 1) + 1, mu_bits)
            rounded = ldexp(1, floor(log2(reach)) + 1 - operand - k)
            lowest = ldexp(rounded, 2 + a - 1 - ((n - 1) * (b - 1) + 1))
            truncated = min(m, n) > 1 and lowest <= target.negligible
            loss = ldexp(reach, 1 - k) * lost(epsilon, mu_bits) + lowest * truncated
            yield rounded + loss, rounded**2 / 3 + loss**2 / 9, Allowance(operand, epsilon, m * n - truncated)


def _orientations(spec: Spec) -> list[tuple[int, int]]:
    a, b = map(int, spec.multiplier.split("x"))
    return sorted({(a, b), (b, a)}, reverse=True)


def _count(bits: int, side: int) -> int:
    """The pieces of a signed number for a signed multiplier: all but the top one spend a bit on a sign."""
    return piece_count(bits, side, side - 1)


def _even(bits: int, side: int) -> tuple[int, ...]:
    count = _count(bits, side)
    low = min(side - 1, -(-bits // count))
    return (*(low,) * (count - 1), bits - low * (count - 1))


def _top_heavy(bits: int, side: int) -> tuple[int, ...]:
    upper = (*(side - 1,) * (_count(bits, side) - 2), side)
    return (bits - sum(upper), *upper) if bits > side else (bits,)
