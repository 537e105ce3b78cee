"""The one component that multiplies two signals."""

from itertools import accumulate
from typing import Any, NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.spec.technology import Technology
from ...model.stages.horner import Product
from ...model.stages.stream import Format
from .arithmetic import shifted_sum
from .attributes import PRIMITIVE
from .registers import Word, held, piped, wire


class Part(NamedTuple):
    """value << shift."""

    value: Value
    shift: int


class Multiplier(wiring.Component):
    """a·b after `product.latency` clocks: a DSP block for each pair of pieces, and then a tree of adders.

    Members
    -------
    a : In(signed)
        As wide as `product.operand_pieces` together.
    b : In(signed)
        As wide as `product.epsilon_pieces` together.
    p : Out(signed)
        The product, less any pair that is left out, over 2^`shift`.
    """

    a: Signal
    b: Signal
    p: Signal

    def __init__(self, product: Product, lsb: int, a_name: str, b_name: str) -> None:
        """`lsb` is that of the whole product, and the names are for the comments."""
        self._product, self._lsb, self._names = product, lsb, (a_name, b_name)
        a, b = (Signal(signed(sum(widths))) for widths in (product.operand_pieces, product.epsilon_pieces))
        parts = self._partial_products(a, b)
        while len(parts) > 1:
            parts = _summed_in_pairs(parts)
        #: The low zeros that `p` leaves out.
        self.shift = parts[0].shift
        super().__init__({"a": In(a.shape()), "b": In(b.shape()), "p": Out(parts[0].value.shape())})

    def elaborate(self, platform: Any) -> Module:
        m, (a, b) = Module(), self._names
        pairs = self._product.pairs
        names = [(f"piece{i}_{j}", f"piece {i} of {a} * piece {j} of {b}") for i, j in pairs]
        labels = names if names[1:] else [("product", f"{a} * {b}")]
        parts = []
        for (x, y), (name, about) in zip(
            partial_operands(self._product, self.a, self.b), labels, strict=True
        ):
            unit = Format(len(x.value) + len(y.value), self._lsb + x.shift + y.shift)
            result = _block(m, x.value, y.value, name, f"{unit}: {about}", self._product.technology)
            parts.append(Part(result, x.shift + y.shift))
        m.d.comb += self.p.eq(summed(m, parts, self._lsb, f"{a} * {b}").value)
        return m

    def _partial_products(self, a: Value, b: Value) -> list[Part]:
        return [Part(x.value * y.value, x.shift + y.shift) for x, y in partial_operands(self._product, a, b)]


def _block(m: Module, a: Value, b: Value, name: str, about: str, technology: Technology) -> Value:
    """One DSP block. A product with one bit is plain logic, and takes as many clocks."""
    if technology.operand_registers:
        a, b = (
            piped(m, Word(value, f"{name}_{side}", "integer: an operand of the DSP block"))
            for side, value in (("a", a), ("b", b))
        )
    product = held(m, Word(a * b, name, about), technology.product_register)
    if technology.primitive and min(len(a), len(b)) > 1:
        assert isinstance(product, Signal)
        product.attrs[PRIMITIVE] = technology.primitive
    return product


def partial_operands(product: Product, a: Value, b: Value) -> list[tuple[Part, Part]]:
    left, right = _pieces(a, product.operand_pieces), _pieces(b, product.epsilon_pieces)
    return [(left[i], right[j]) for i, j in product.pairs]


def summed(m: Module, parts: list[Part], lsb: int, about: str, prefix: str = "") -> Part:
    """A tree of adders, with a clock for each level."""
    level = 0
    while len(parts) > 1:
        parts, level = _summed_in_pairs(parts), level + 1
        labels = [(f"level{level}_{at}", f"a sum of pieces of {about}") for at in range(len(parts))]
        labels = labels if labels[1:] else [("product", about)]
        parts = [
            _held(m, part, lsb, prefix + name, text) for part, (name, text) in zip(parts, labels, strict=True)
        ]
    return parts[0]


def logic_product(m: Module, a: Value, b: Value, name: str) -> Value:
    """a·b from a tree of adders, with a clock for each level and no DSP block. `b` has 2ⁿ bits."""
    about, parts = "integer: one factor times a bit of the other", []
    rows = [
        wire(m, Word(Mux(bit, a, Const(0, a.shape())), f"{name}_row{at}", about)) for at, bit in enumerate(b)
    ]
    for at in range(0, len(b), 2):
        low, high = rows[at : at + 2]
        total = shifted_sum(low, 0, high, 1, len(a) + 2, subtract=at + 2 == len(b))
        parts.append(
            _held(m, Part(total, at), 0, f"{name}_bits{at}", "one factor times two bits of the other")
        )
    return summed(m, parts, 0, "the two factors", f"{name}_").value


def _held(m: Module, part: Part, lsb: int, name: str, about: str) -> Part:
    result = Format(len(part.value), lsb + part.shift)
    return Part(piped(m, Word(part.value, name, f"{result}: {about}")), part.shift)


def _summed_in_pairs(parts: list[Part]) -> list[Part]:
    sums = []
    for a, b in zip(parts[::2], parts[1::2], strict=False):
        shift = min(a.shift, b.shift)
        width = max(len(a.value) + a.shift, len(b.value) + b.shift) + 1 - shift
        sums.append(Part(shifted_sum(a.value, a.shift - shift, b.value, b.shift - shift, width), shift))
    return sums + parts[2 * len(sums) :]


def _pieces(value: Value, widths: tuple[int, ...]) -> list[Part]:
    """Only the top piece has a sign."""
    starts = list(accumulate(widths, initial=0))
    low = [
        Part(Cat(value[at : at + bits], Const(0)).as_signed(), at)
        for at, bits in zip(starts, widths[:-1], strict=False)
    ]
    return [*low, Part(value[starts[-2] :].as_signed(), starts[-2])]
