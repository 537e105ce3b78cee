"""DSP blocks that the products of a pipeline take in turns."""

from collections import defaultdict
from typing import NamedTuple

from amaranth import Const, Module, Signal, Value, signed

from ...model.spec.technology import Technology
from ...model.stages.horner import Product
from .arithmetic import chosen, resized
from .counters import following
from .multiplier import Multiplier, Part, partial_operands, summed
from .registers import Word, named, piped


class Request(NamedTuple):
    wide: Value
    narrow: Value
    product: Signal


def turn_counter(m: Module, clocks: int) -> Value:
    """Counts on every clock. A beat may enter while it is 0."""
    if clocks == 1:
        return Const(0, 0)
    turn = named(range(clocks), "turn", "the clock within the time of one beat")
    m.d.sync += turn.eq(following(turn, clocks))
    return turn


class Products:
    """The multiplications of one lane. A product with no `turns` has a `Multiplier` to itself."""

    def __init__(self, m: Module, turn: Value, clocks: int, lane: str, technology: Technology) -> None:
        self._m, self._turn, self._clocks, self._lane = m, turn, clocks, lane
        self._technology = technology
        self._requests: dict[int, dict[int, Request]] = defaultdict(dict)

    def multiplied(self, product: Product, name: str, lsb: int, a: Word, b: Word, clock: int) -> Part:
        """a·b after `product.latency`, for operands that come `clock` clocks after their beat entered."""
        m, name = self._m, f"{name}{self._lane}"
        if not product.turns:
            m.submodules[name] = multiplier = Multiplier(product, lsb, a.name, b.name)
            m.d.comb += [multiplier.a.eq(a.value), multiplier.b.eq(b.value)]
            return Part(multiplier.p, multiplier.shift)
        operands = [(resized(a.value, sum(product.operand_pieces)).as_signed(), b.value)]
        for wait in range(1, product.waits):
            named_values = zip(operands[-1], (a.name, b.name), strict=True)
            words = (
                Word(x, f"{name}_{own}_{wait}", f"integer: {own}, waiting for its turn")
                for x, own in named_values
            )
            operands.append(tuple(piped(m, word) for word in words))
        parts = []
        for at, ((i, j), turn) in enumerate(zip(product.pairs, product.turns, strict=True)):
            left, right = partial_operands(product, *operands[turn.wait])[at]
            result = named(
                signed(len(left.value) + len(right.value)),
                f"{name}_piece{i}_{j}",
                f"integer: a piece of {a.name} * {b.name}",
            )
            narrow, wide = sorted((left.value, right.value), key=len)
            self._requests[turn.block][(clock + turn.wait) % self._clocks] = Request(wide, narrow, result)
            early = Word(result, f"{result.name}_early", "integer: that piece, waiting for the others")
            parts.append(Part(piped(m, early, product.waits - turn.wait - 1), left.shift + right.shift))
        return summed(m, parts, lsb, f"{a.name} * {b.name}", f"{name}_")

    def build(self) -> None:
        """Adds the shared blocks, once all products have been asked for."""
        m = self._m
        for block, requests in sorted(self._requests.items()):
            name, sides = f"block{block}", []
            for side, which in enumerate("ab"):
                bits = max(len(request[side]) for request in requests.values())
                turns = [requests.get(turn) or requests[max(requests)] for turn in range(max(requests) + 1)]
                operand = chosen(self._turn, [resized(request[side], bits).as_signed() for request in turns])
                sides.append(
                    piped(
                        m,
                        Word(operand, f"{name}_{which}", "integer: the operand whose turn it is", self._lane),
                    )
                )
            whole = Product((len(sides[0]),), (len(sides[1]),), technology=self._technology)
            m.submodules[f"{name}{self._lane}"] = multiplier = Multiplier(whole, 0, "a", "b")
            m.d.comb += [multiplier.a.eq(sides[0]), multiplier.b.eq(sides[1])]
            m.d.comb += [request.product.eq(multiplier.p) for request in requests.values()]
