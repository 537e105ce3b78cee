"""Finds a cheaper adder graph for the same filters, by annealing.

A filter is packed into one integer, with a field of bits for each tap. A delay is then a shift like any
other, and a node is known by the odd part of its integer, whatever its delay, scale and sign. If three nodes
add up to 0, two of them have their lowest bits in the same place. So the sum and the difference of each pair
of odd parts show every way to make one node from two others.
"""

from collections.abc import Iterator
from functools import lru_cache
from math import ceil, gcd, inf, ldexp, log2
from random import Random
from typing import NamedTuple

from ..stages.cost import CHAIN
from .graph import DELAY_PRICE, Graph, Ref

#: The moves that are tried, over the square of the adders, and the most adders that they may visit together.
_MOVES, _WORK = 16, 100_000
#: The most bits that a move may add, at the start. It falls to 0.
_HEAT = 20
#: The beats that an adder is taken to last, and the price of each adder by which a graph gets deeper.
_LATENCY, _DEEPER = 0.5, 12

#: The two terms of each node, with packed filters for nodes.
_Wiring = dict[int, tuple[Ref, Ref]]


class Setting(NamedTuple):
    """What the widths in a graph depend on. Exponents count from the LSB of its input."""

    #: The bits that the input fills.
    bits: float
    #: The exponent of the LSB that each output needs.
    lsbs: tuple[float, ...]
    #: The sign that each output should have, or 0 if either serves.
    signs: tuple[int, ...] = ()


class _Priced(NamedTuple):
    price: float
    #: The part of the price that is for adders.
    logic: float
    depth: float
    #: Only the nodes that the outputs need, operands first.
    wiring: _Wiring
    lsbs: dict[int, float]


def annealed(graph: Graph, setting: Setting) -> tuple[Graph, list[Ref]]:
    """A graph with no feedback built anew, and where each of its outputs is in the new one."""
    stride = 0 if graph.windowed else graph.period
    # A factor in zˢ is searched as one in z, which keeps its integers short.
    delays = [ref.delay for refs in (*graph.nodes, graph.outputs) for ref in refs]
    spacing = max(gcd(*delays), 1) if stride == 1 else 1

    def dense(ref: Ref) -> Ref:
        return ref._replace(delay=ref.delay // spacing)

    def sparse(ref: Ref) -> Ref:
        return ref._replace(delay=ref.delay * spacing)

    nodes = tuple((dense(left), dense(right)) for left, right in graph.nodes)
    found = _searched(nodes, tuple(map(dense, graph.outputs)), stride, spacing, setting)
    if found is None:
        return graph, graph.outputs
    new = Graph(graph.name, graph.bits, windowed=graph.windowed, period=graph.period)
    new.lookahead = graph.lookahead
    for left, right in found[0]:
        new.append(sparse(left), sparse(right))
    return new, [*map(sparse, found[1])]


@lru_cache(maxsize=1024)
def _searched(
    nodes: tuple[tuple[Ref, Ref], ...], outputs: tuple[Ref, ...], stride: int, spacing: int, setting: Setting
) -> tuple[list[tuple[Ref, Ref]], list[Ref]] | None:
    search = _Search(nodes, outputs, stride, spacing, setting)
    if not (start := search.priced(search.start)) or not start.wiring:
        return None
    best = present = start
    moves = min(_MOVES * len(nodes) ** 2, _WORK // len(nodes))
    for move in range(moves):
        allowed = _HEAT * (1 - move / moves) * search.random() ** 2
        for change in search.changes(present.wiring):
            found = search.priced(present.wiring | change, len(present.wiring) + (allowed > CHAIN))
            if found and found.price - present.price < allowed + 1e-6:
                present = found
                if found.price < best.price - 1e-6 and found.logic < start.logic + 1e-6:
                    best = found
                break
    return search.unpacked(best)


class _Search:
    """Nodes may be delayed by multiples of `stride`, each of `spacing` beats, or not at all if it is 0."""

    def __init__(
        self,
        nodes: tuple[tuple[Ref, Ref], ...],
        outputs: tuple[Ref, ...],
        stride: int,
        spacing: int,
        setting: Setting,
    ) -> None:
        self.stride, self.spacing, self.setting = stride, spacing, setting
        # Of all its methods, only this one is sure to give the same numbers in every version of Python.
        self.random = Random(0).random
        spans = [(0, 0)]
        for pair in nodes:
            lows, highs = zip(
                *((spans[r.node][0] + r.shift, spans[r.node][1] + r.shift) for r in pair), strict=True
            )
            spans.append((min(lows), max(highs) + 1))
        #: Taps and shifts stay within so many bits of 1, so no sum spills from its field.
        self.span = max(high - low for low, high in spans) + 4
        self.field = 4 * self.span + 4
        self._sizes: dict[int, float] = {}
        self.deepest = inf

        self.start: _Wiring = {}
        places = [Ref(1)]
        for pair in nodes:
            terms = [self._settled(_within(places[ref.node], ref)) for ref in pair]
            places.append(self._joined(self.start, self.start, *terms) or Ref(0))
        self.outputs = [self._settled(_within(places[ref.node], ref)) for ref in outputs]
        if first := self.priced(self.start):
            self.deepest = first.depth

    def changes(self, wiring: _Wiring) -> Iterator[_Wiring]:
        """Some other ways to make one node."""
        nodes = list(wiring)
        node, kind = nodes[self._below(len(nodes))], self.random()
        if kind < 0.5:
            yield from self._regrouped(wiring, node)
            return
        known = dict.fromkeys(ref.node for pair in wiring.values() for ref in pair) | dict.fromkeys(nodes)
        if kind < 0.7:
            ways = [
                {made.node: pair}
                for a, b in self._ways(node, known)
                for made, *rest in ((Ref(node), a, b), (a, Ref(node), _minus(b)), (b, Ref(node), _minus(a)))
                if made.node in wiring
                and (pair := _relative(made, *rest))
                and {*pair} != {*wiring[made.node]}
            ]
        else:
            other = Ref(list(known)[self._below(len(known))], sign=1 - 2 * self._below(2))
            rest = self._term(self._value(Ref(node)) - self._value(other))
            if not rest or rest.node in known:
                return
            ways = [{node: (other, rest), rest.node: pair} for pair in self._ways(rest.node, known)]
        for _ in range(min(len(ways), 3)):
            yield ways.pop(self._below(len(ways)))

    def priced(self, wiring: _Wiring, most: float = inf) -> _Priced | None:
        """About the bits of the adders, and the price of the delays. None if it cannot be built."""
        needed: _Wiring = {}
        entered = set()

        def visit(node: int) -> bool:
            if node in needed or node.bit_count() == 1:
                return True
            if node in entered or node not in wiring:
                return False
            entered.add(node)
            a, b = pair = wiring[node]
            whole = visit(a[0]) and visit(b[0]) and max(abs(a[2]), abs(b[2])) <= self.span
            needed[node] = pair
            return whole

        if not all(visit(ref.node) for ref in self.outputs) or len(needed) > most:
            return None

        # From the outputs back: the weight of each node's error, and the first and last beat that reads it.
        period, spacing = self.stride or 1, self.spacing
        own: dict[int, float] = {}
        reads: dict[int, list[float]] = {}
        for (node, delay, shift, _), lsb in zip(self.outputs, self.setting.lsbs, strict=True):
            own[node] = max(own.get(node, 0), 2 ** (shift - lsb))
            _read(reads, node, 0, delay // period * spacing)
        for node in reversed(needed):
            use = reads[node]
            use[0] = max(use[0], own.get(node, 0))
            for operand, delay, shift, _ in needed[node]:
                _read(reads, operand, ldexp(use[0], shift), use[1] + delay // period * spacing - _LATENCY)

        bits, sizes = self.setting.bits, self._sizes
        lsbs = {node: 0.0 for node in reads if node not in needed}
        soonest = min(0, *(reads[node][1] for node in lsbs))
        price = DELAY_PRICE * bits * sum(reads[node][2] - soonest for node in lsbs)
        logic = 0.0
        for node, (a, b) in needed.items():
            weight, first, last = reads[node]
            fine, coarse = lsbs[a[0]] + a[2], lsbs[b[0]] + b[2]
            if fine > coarse:
                fine, coarse = coarse, fine
            lsb = lsbs[node] = max(fine, -log2(weight))
            top = bits + (sizes.get(node) or self._size(node))
            top = ceil(top - 1e-6) if lsb == fine else top + 0.5
            logic += max(top - max(lsb, coarse), 1) + CHAIN
            price += DELAY_PRICE * max(top - lsb, 1) * (last - first + _LATENCY)
        depth = -soonest / _LATENCY
        return _Priced(logic + price + _DEEPER * max(depth - self.deepest, 0), logic, depth, needed, lsbs)

    def unpacked(self, found: _Priced) -> tuple[list[tuple[Ref, Ref]], list[Ref]]:
        """The nodes and outputs of a graph. Each difference is taken the way round that costs least."""

        def built(turned: set[int]) -> tuple[float, list[tuple[Ref, Ref]], list[Ref]]:
            places = {node: Ref(0, node.bit_length() // self.field) for node in found.lsbs}
            price, nodes = 0.0, []
            for node, pair in found.wiring.items():
                # Low bits pass an adder for free, unless only the subtrahend has them.
                (fine, a), (coarse, b) = sorted(
                    (
                        round(max(found.lsbs[r.node] + r.shift, found.lsbs[node]), 6),
                        _within(places[r.node], r),
                    )
                    for r in pair
                )
                if a.sign != b.sign and node in turned:
                    price, a, b = price + coarse - fine, b, a
                nodes.append((a.scaled(0, a.sign), b.scaled(0, a.sign)))
                places[node] = Ref(len(nodes), sign=a.sign)
            outputs = [_within(places[ref.node], ref) for ref in self.outputs]
            wrong = sum(ref.sign == -sign for ref, sign in zip(outputs, self.setting.signs, strict=False))
            return price + wrong * self.setting.bits, nodes, outputs

        turned: set[int] = set()
        best = built(turned)
        for node in [*reversed(found.wiring), *found.wiring]:
            if best[0] and (tried := built(turned ^ {node}))[0] < best[0] - 1e-6:
                best, turned = tried, turned ^ {node}
        return best[1:]

    def _regrouped(self, wiring: _Wiring, node: int) -> Iterator[_Wiring]:
        """Opens the sums below a node, and adds their terms in another order."""
        terms = list(wiring[node])
        for _ in range(1 + self._below(2)):
            if sums := [term for term in terms if term.node in wiring]:
                terms.remove(term := sums[self._below(len(sums))])
                terms += [_within(ref, term) for ref in wiring[term.node]]
        change: _Wiring = {}
        while len(terms) > 2:
            a, b = (terms.pop(self._below(len(terms))) for _ in range(2))
            if not (both := self._joined(wiring, change, a, b)):
                return
            terms.append(both)
        if {*terms} != {*wiring[node]}:
            yield change | {node: (terms[0], terms[1])}

    def _joined(self, wiring: _Wiring, change: _Wiring, a: Ref, b: Ref) -> Ref | None:
        """a + b, whose node goes into `change` if it is new."""
        if max(abs(a.shift), abs(b.shift)) > self.span:
            return None
        both = self._term(self._value(a) + self._value(b))
        if both and both.node not in wiring and both.node.bit_count() > 1:
            if not (pair := _relative(both, a, b)):
                return None
            change[both.node] = pair
        return both

    def _ways(self, node: int, known: dict[int, None]) -> Iterator[tuple[Ref, Ref]]:
        """The pairs of known nodes that add up to `node`, of which one is not shifted."""
        odd = known if self.stride == 1 else {each >> (each & -each).bit_length() - 1 for each in known}
        for other in known:
            for sign, rest in ((1, node - other), (-1, node + other)):
                if not rest or abs(rest) >> (rest & -rest).bit_length() - 1 not in odd:
                    continue
                if (term := self._term(rest << self.field // 2)) and term.node in known:
                    yield Ref(other, sign=sign), term

    def _settled(self, ref: Ref) -> Ref:
        """The input at a delay that no node may have is a node of its own."""
        delay = self.stride and ref.delay // self.stride * self.stride
        return ref._replace(node=ref.node << (ref.delay - delay) * self.field, delay=delay)

    def _value(self, ref: Ref) -> int:
        return ref.sign * ref.node << ref.delay * self.field + ref.shift + self.field // 2

    def _term(self, value: int) -> Ref | None:
        if not value:
            return None
        zeros = (value & -value).bit_length() - 1
        tap, place = divmod(zeros, self.field)
        delay = self.stride and tap // self.stride * self.stride
        node = abs(value) >> zeros << (tap - delay) * self.field
        return Ref(node, delay, place - self.field // 2, 1 if value > 0 else -1)

    def _size(self, node: int) -> float:
        """The exponent of a node's ℓ1 norm. It is huge if a tap is out of range."""
        half, total, ones = self.field // 2, 0, 0
        rest, middle = node << half, 1 << self.field - 1
        while rest:
            tap = (rest + middle & 2 * middle - 1) - middle
            total, ones, rest = total + abs(tap), ones | abs(tap), rest - tap >> self.field
        fits = total >> half + self.span == 0 and (ones & -ones) >> half - self.span
        self._sizes[node] = log2(total) - half if fits else 1e9
        return self._sizes[node]

    def _below(self, count: int) -> int:
        return int(self.random() * count)


def _read(reads: dict[int, list[float]], node: int, weight: float, beat: float) -> None:
    if use := reads.get(node):
        use[0] += weight
        if beat < use[1]:
            use[1] = beat
        elif beat > use[2]:
            use[2] = beat
    else:
        reads[node] = [weight, beat, beat]


def _minus(ref: Ref) -> Ref:
    return ref.scaled(0, -1)


def _within(ref: Ref, place: Ref) -> Ref:
    """`ref`, delayed and scaled as `place` is."""
    return Ref(ref.node, ref.delay + place.delay, ref.shift + place.shift, ref.sign * place.sign)


def _relative(total: Ref, a: Ref, b: Ref) -> tuple[Ref, Ref] | None:
    """The terms of the node of `total` = a + b, unless they lie in its future."""
    back = Ref(0, -total.delay, -total.shift, total.sign)
    return (_within(a, back), _within(b, back)) if min(a.delay, b.delay) >= total.delay else None
