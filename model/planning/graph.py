"""Adder graphs before they have word lengths: exact sums of shifted, delayed signals."""

import heapq
from collections import defaultdict
from fractions import Fraction
from math import ldexp, log2
from typing import NamedTuple, TypeVar

from ..stages.cost import CHAIN
from .constants import Digits

#: Stands for the output of a feedback loop, until the loop is closed.
LOOP = -1

#: What one bit of a delay line is worth, for each beat, in bits of adders. It guides the searches alike
#: for every target, and the target's `register_price` then picks among their results.
DELAY_PRICE = 0.25

#: A term is paired with this many that follow it, which keeps the search quick for long filters.
_NEIGHBOURS = 40

Polynomial = dict[int, Fraction]
_Tap = TypeVar("_Tap", Fraction, float)


class Ref(NamedTuple):
    """sign·2^shift times a node's value, `delay` samples ago."""

    node: int
    delay: int = 0
    shift: int = 0
    sign: int = 1

    @property
    def weight(self) -> float:
        return ldexp(self.sign, self.shift)

    def scaled(self, shift: int, sign: int = 1) -> "Ref":
        return Ref(self.node, self.delay, self.shift + shift, self.sign * sign)

    def times(self, digits: Digits) -> "list[Ref]":
        """The terms of this signal times a constant."""
        return [self.scaled(*digit) for digit in digits]


#: Two terms of a row, the wider first.
_Pair = tuple[int, Ref, Ref]


class Graph:
    """Node 0 is the input, and node i is the sum of the two refs `nodes[i − 1]`. No sum is built twice.

    In a `windowed` graph only the input has a past. In one with a `period`, the other nodes are computed only
    once in so many samples. `bits` is about the width of a signal as large as the input, and guides the
    choice between equivalent graphs.
    """

    def __init__(self, name: str, bits: float, *, windowed: bool = False, period: int = 1) -> None:
        self.name = name
        self.bits = bits
        self.windowed = windowed
        self.period = period
        self.nodes: list[tuple[Ref, Ref]] = []
        self.outputs: list[Ref] = []
        self.recursive = False
        #: The samples by which it is later than the factor that it stands for.
        self.lookahead = 0
        self._known: dict[tuple[Ref, Ref], Ref] = {}
        self._polynomials: dict[int, Polynomial] = {0: {0: Fraction(1)}, LOOP: {0: Fraction(1)}}
        # The same in floats, which is quicker and good enough for sizes.
        self._rough: dict[int, dict[int, float]] = {0: {0: 1.0}, LOOP: {0: 1.0}}
        self._sizes = {0: 0.0, LOOP: 0.0}
        self._depths = {0: 0, LOOP: 0}

    def polynomial(self, ref: Ref) -> Polynomial:
        """The taps from the input to `ref`, by delay. Within a loop they start from the loop's output."""
        if ref.node not in self._polynomials:
            self._polynomials[ref.node] = _added(*map(self.polynomial, self.nodes[ref.node - 1]))
        return _placed(self._polynomials[ref.node], ref.delay, ref.sign * Fraction(2) ** ref.shift)

    def rough(self, ref: Ref) -> dict[int, float]:
        """The same taps in floats."""
        return _placed(self._rough[ref.node], ref.delay, ref.weight)

    def denominator(self) -> Polynomial:
        """The D of a loop's transfer function 1/D."""
        return {0: Fraction(1), **self.polynomial(self.nodes[-1][1].scaled(0, -1))}

    def add(self, a: Ref, b: Ref) -> Ref:
        """a + b."""
        pattern, place = self._pattern(a, b)
        if pattern not in self._known:
            # An adder can negate one operand only: keep the sign asked for, unless both are negative.
            sign = -place.sign if a.sign < 0 and b.sign < 0 else place.sign
            left, right = sorted((ref.scaled(0, sign) for ref in pattern), key=lambda ref: -ref.sign)
            self._known[pattern] = Ref(self.append(left, right), sign=sign)
        known = self._known[pattern]
        return Ref(known.node, place.delay, place.shift, place.sign * known.sign)

    def sum(self, terms: list[Ref], haste: float = 4) -> Ref:
        """Adds small terms first, which keeps adders narrow. A level of depth counts as `haste` bits."""

        def ranked(ref: Ref) -> tuple[float, Ref]:
            return self._width(ref) + haste * self._depths[ref.node], ref

        heap = sorted(map(ranked, terms))
        while len(heap) > 1:
            heapq.heappush(heap, ranked(self.add(heapq.heappop(heap)[1], heapq.heappop(heap)[1])))
        return heap[0][1]

    def sums(self, rows: list[list[Ref]]) -> list[Ref | None]:
        """Sums each row of terms, sharing the pairs that recur, best saving first."""
        rows = [list(row) for row in rows]
        while pairs := self._best_pairs(rows):
            for row, a, b in pairs:
                rows[row].remove(a)
                rows[row].remove(b)
                rows[row].append(self.add(a, b))
        return [self.sum(row) if row else None for row in rows]

    def close_loop(self, feedback: Ref) -> None:
        """Makes the output the input plus `feedback`, which is built on LOOP."""
        self.outputs = [Ref(self.append(Ref(0), feedback))]
        self.recursive = True

    def estimate(self) -> float:
        """About the bits of all adders."""
        return sum(max(self._width(left), self._width(right)) + CHAIN for left, right in self.nodes)

    def append(self, left: Ref, right: Ref) -> int:
        """A new node, even if there is one like it. `left` is not negative."""
        self.nodes.append((left, right))
        node = len(self.nodes)
        self._rough[node] = _added(self.rough(left), self.rough(right))
        self._sizes[node] = log2(sum(map(abs, self._rough[node].values())))
        self._depths[node] = 1 + max(self._depths[left.node], self._depths[right.node])
        return node

    def _width(self, ref: Ref) -> float:
        return self.bits + self._sizes[ref.node] + ref.shift

    def _pattern(self, a: Ref, b: Ref) -> tuple[tuple[Ref, Ref], Ref]:
        """What a + b is apart from its delay, shift and sign; and those three."""
        if b < a:
            a, b = b, a
        delay = 0 if self.windowed else min(a.delay, b.delay) // self.period * self.period
        pattern = (
            Ref(a.node, a.delay - delay),
            Ref(b.node, b.delay - delay, b.shift - a.shift, a.sign * b.sign),
        )
        return pattern, Ref(0, delay, a.shift, a.sign)

    def _best_pairs(self, rows: list[list[Ref]]) -> list[_Pair]:
        """The uses of the pattern that saves most. A long filter also takes the next best at once."""
        widths = {ref: self._width(ref) for row in rows for ref in row}
        places = defaultdict(list)
        for index, row in enumerate(rows):
            ordered = sorted(row)
            for at, a in enumerate(ordered):
                for b in ordered[at + 1 : at + _NEIGHBOURS]:
                    pair = (index, a, b) if widths[a] >= widths[b] else (index, b, a)
                    delay = a.delay if self.windowed else a.delay % self.period
                    places[
                        a.node, b.node, b.delay - a.delay, b.shift - a.shift, a.sign * b.sign, delay
                    ].append(pair)

        def saved(pairs: list[_Pair], taken: set[tuple[int, Ref]]) -> tuple[float, list[_Pair]]:
            apart = []
            for row, a, b in pairs:
                if (row, a) not in taken and (row, b) not in taken:
                    taken = taken | {(row, a), (row, b)}
                    apart.append((row, a, b))
            is_free = not apart or self._pattern(*apart[0][1:])[0] in self._known
            price = 0 if is_free else max(max(widths[a] for _, a, _ in apart) + 1, 0) + CHAIN
            return sum(max(widths[b], 1) + CHAIN for _, _, b in apart) - price, apart

        built = {(a.node, b.node, b.delay - a.delay, b.shift) for a, b in self._known}
        worthy = [pairs for key, pairs in places.items() if len(pairs) > 1 or key[:4] in built]
        ranked = sorted(((saved(pairs, set())[0], pairs) for pairs in worthy), key=lambda each: -each[0])
        chosen: list[_Pair] = []
        for hoped, pairs in ranked[: 1 + len(widths) // _NEIGHBOURS * 4]:
            saving, apart = saved(pairs, {(row, ref) for row, *refs in chosen for ref in refs})
            if saving > max(hoped * 0.7, 0):
                chosen += apart
        return chosen


def _placed(taps: dict[int, _Tap], delay: int, weight: _Tap) -> dict[int, _Tap]:
    return {at + delay: tap if weight == 1 else tap * weight for at, tap in taps.items()}


def _added(a: dict[int, _Tap], b: dict[int, _Tap]) -> dict[int, _Tap]:
    total = {**a, **b, **{at: a[at] + b[at] for at in a.keys() & b.keys()}}
    return {at: tap for at, tap in total.items() if tap}
