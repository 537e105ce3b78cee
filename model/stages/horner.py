"""The Horner combiner."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..spec.technology import GENERIC, Technology
from .cost import Cost, adder, logic, registers
from .stage import Stage
from .stream import Format, Stream


class Turn(NamedTuple):
    """The shared DSP block that multiplies one pair of pieces, and the clocks that they wait for it."""

    block: int
    wait: int


def piece_count(bits: int, side: int, radix: int) -> int:
    """The pieces of a signed number: the top one has up to `side` bits, and each of the others `radix`."""
    return max(-(-(bits - side) // radix), 0) + 1


@dataclass(frozen=True)
class Product:
    """A partial sum times ε, cut into pieces that fit one DSP block each.

    Pieces are widths, lowest first; only the last is signed. ε loses the low bits that its pieces leave out.
    """

    operand_pieces: tuple[int, ...]
    epsilon_pieces: tuple[int, ...]
    shift: int = 0
    #: Whether the product of the two lowest pieces is left out.
    truncated: bool = False
    #: For each pair of pieces, if the blocks are shared.
    turns: tuple[Turn, ...] = ()
    technology: Technology = GENERIC

    @property
    def left_out(self) -> int:
        """A bound on what truncation loses, in LSBs of the product."""
        return self.truncated << self.operand_pieces[0] + self.epsilon_pieces[0]

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The pieces of the two operands that are multiplied."""
        pairs = itertools.product(range(len(self.operand_pieces)), range(len(self.epsilon_pieces)))
        return list(pairs)[self.truncated :]

    @property
    def pieces(self) -> int:
        """The number of those pairs."""
        return len(self.operand_pieces) * len(self.epsilon_pieces) - self.truncated

    @property
    def blocks(self) -> int:
        """The DSP blocks. A product with one bit is plain logic."""
        return 0 if (1,) in (self.operand_pieces, self.epsilon_pieces) else self.pieces

    @property
    def latency(self) -> int:
        """Clocks for the partial products and the tree that sums them."""
        return self.waits + self.technology.multiplier_clocks + (self.pieces - 1).bit_length()

    @property
    def waits(self) -> int:
        """Clocks until the last pair of pieces is in the register ahead of its shared block."""
        return max((turn.wait + 1 for turn in self.turns), default=0)


@dataclass(frozen=True)
class PartialSum:
    """±(branch << shift) + offset + product, rounded by `drop` bits with ties to even, or to odd.

    The offset cancels the mean of what the adders ahead have rounded down.
    """

    branch: int | None
    subtract: bool
    shift: int
    offset: int
    product: Product | None
    drop: int
    format: Format
    #: A sum this near a tie counts as one, so that no slight error ahead decides it. 0 or a power of two.
    near: int = 0
    #: Whether it drops the bits, and sets the last if any of them was set. That has twice the error, and no
    #: bias either, but needs no adder for half an LSB.
    to_odd: bool = False

    @property
    def constant(self) -> int:
        """All that is added to the branch and the product."""
        return self.offset + (0 if self.to_odd else (1 << self.drop >> 1) + self.near)

    @property
    def rounding(self) -> str:
        """The end of a sentence on what it computes."""
        return f", rounded to {'odd' if self.to_odd else 'even'}" * bool(self.drop)

    def scaled(self, exponent: int) -> "PartialSum":
        return replace(self, format=self.format.scaled(exponent))

    @property
    def latency(self) -> int:
        return 1 + (self.product.latency if self.product else 0)

    def cost(self, branches: tuple[Format, ...], clock: int) -> Cost:
        """For one lane, apart from the registers of ε. Its branch has waited for `clock` clocks already."""
        bits, total = 0 if self.branch is None else branches[self.branch].width, Cost()
        if self.offset or self.subtract or (self.drop > self.shift and not self.to_odd):
            total += adder(bits)
        if product := self.product:
            operand, epsilon = sum(product.operand_pieces), sum(product.epsilon_pieces)
            clock, held = clock + product.latency, product.pieces * product.technology.product_register
            total += adder(epsilon + product.operand_pieces[-1]) * (product.pieces - 1)
            total += adder(self.format.width + self.drop - max(self.shift, product.shift))
            total += registers((operand + epsilon) * held + operand * product.waits)
            selected = (product.operand_pieces[-1] + product.epsilon_pieces[-1]) * len(product.turns)
            total += logic(selected // 2) if product.turns else Cost(dsp_blocks=product.blocks)
        return total + logic((self.drop + 2) // 3) + registers(bits * clock + self.format.width)


def shared_blocks(sums: Iterable[PartialSum]) -> int:
    """Of one lane."""
    return len({turn.block for each in sums if each.product for turn in each.product.turns})


@dataclass(frozen=True, kw_only=True)
class Horner(Stage):
    """Σ εᵏ·y_k for each output, from the top branch down. The time of a beat is its ε + ½."""

    outputs: tuple[str, ...]
    #: For each output, its partial sums. The last is the result, not yet clamped.
    sums: tuple[tuple[PartialSum, ...], ...]
    #: With shared DSP blocks, it takes a beat on one clock in so many.
    clocks: int = 1

    @property
    def holds_back(self) -> bool:
        return self.clocks > 1

    @property
    def interval(self) -> int:
        return self.clocks

    @property
    def o(self) -> Stream:
        results = self.i.carrying(*(sums[-1].format for sums in self.sums), names=self.outputs)
        return replace(results, time_bits=0, can_wait=False)

    @property
    def _shared_blocks(self) -> int:
        return shared_blocks(each for sums in self.sums for each in sums)

    @property
    def title(self) -> str:
        if not self.multipliers:
            return "round to even"
        chains = (
            f"{name}: {len(sums) - 1} × ε, " + " → ".join(str(each.format) for each in sums)
            for name, sums in zip(self.outputs, self.sums, strict=True)
        )
        blocks = self._shared_blocks
        sharing = f"; {blocks} DSP block{'s' * (blocks > 1)} a lane, shared over {self.clocks} clocks"
        return f"Horner's rule for {'; for '.join(chains)}{sharing * bool(blocks)}"

    @property
    def cost(self) -> Cost:
        total = Cost(dsp_blocks=self._shared_blocks) * self.i.paths
        for sums in self.sums:
            clock = 0
            for each in sums:
                total += each.cost(self.i.formats, clock) * self.i.paths
                total += registers(each.latency * sum(each.product.epsilon_pieces) if each.product else 0)
                clock += each.latency
        return total

    @property
    def latency(self) -> int:
        return (
            max(sum(each.latency for each in sums) for sums in self.sums) + self.technology.operand_registers
        )

    @property
    def multipliers(self) -> int:
        products = sum(len(sums) - 1 for sums in self.sums)
        return self.i.paths * min(products, self._shared_blocks or products)
