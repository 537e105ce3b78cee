"""The program of a multiply-accumulate unit. It is a part of the stage `Mac`, and no stage itself.

A product that is wider than the multiplier is made of pieces, which weigh 2^(radix·n). A sum takes its
heaviest pieces first, and shifts the accumulator up before each lighter rank. So it is exact, in whatever
order.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from .horner import Product, piece_count
from .stream import Format

#: Clocks from a product to a word that can be read.
AFTER_MULTIPLIER = 3
#: Clocks from an instruction to the read of its samples.
BEFORE_READ = 1


@dataclass(frozen=True)
class Row:
    """Σ constant·signal[n − age], plus ε times the row before if `horner`, exact and then rounded to even."""

    #: As (age, constant).
    taps: tuple[tuple[int, int], ...]
    format: Format
    horner: bool = False


@dataclass(frozen=True)
class Unit:
    """One multiplier, of one DSP block or of several."""

    product: Product
    radix: int
    #: Whether it reads two samples a clock, and adds or subtracts those that share a constant.
    pre_adds: bool

    @property
    def sample_bits(self) -> int:
        return sum(self.product.operand_pieces)

    @property
    def constant_bits(self) -> int:
        return sum(self.product.epsilon_pieces)

    @property
    def before_multiplier(self) -> int:
        """Clocks from an instruction to its operands. A block RAM leaves no time for an adder behind it."""
        return 4 + self.pre_adds

    @property
    def depth(self) -> int:
        """Clocks from an instruction until the result that it ends can be read."""
        return self.before_multiplier + self.product.latency + AFTER_MULTIPLIER


class Piece(NamedTuple):
    """The bits from `rank`·radix up: all that the multiplier takes if it is the top one, or else radix."""

    rank: int
    is_top: bool


class Instruction(NamedTuple):
    """One product. The default adds 0."""

    address: int = 0
    #: A second address, and 1 to add its word or −1 to subtract it.
    partner: int = 0
    sign: int = 0
    #: Whether the addresses count from the window at the output's time, and not from the newest sample.
    in_window: bool = False
    sample: Piece | None = None
    constant: int = 0
    #: A piece of ε in the place of the constant.
    epsilon: Piece | None = None
    accumulator: Literal["keep", "clear", "shift"] = "keep"
    #: Where the sum goes once it has this product.
    result: Literal["coefficient", "horner", "output"] | None = None


class Source(NamedTuple):
    """Where a signal starts in the memory, and its bits."""

    address: int
    bits: int


def assembled(
    rows: Sequence[Row],
    goals: Sequence[str],
    unit: Unit,
    signal: Source,
    epsilon: Iterable[Piece],
    *,
    in_window: bool,
) -> list[Instruction]:
    """The instructions of some rows, and idle ones until the last result is stored.

    Horner's partial sum is at the address −1.
    """
    program, ready, epsilon = list[Instruction](), 0, list(epsilon)
    for at, (row, goal) in enumerate(zip(rows, goals, strict=True)):
        terms = _terms(row, unit, signal, in_window)
        for piece in pieces(rows[at - 1].format.width, unit.sample_bits, unit.radix) if row.horner else ():
            terms += [
                (piece.rank + each.rank, Instruction(-1, sample=piece, epsilon=each)) for each in epsilon
            ]
        top = max((rank for rank, _ in terms), default=0)
        for rank in range(top, -1, -1):
            first = len(program)
            for instruction in [each for own, each in terms if own == rank] or [Instruction()]:
                program += [Instruction()] * (ready - len(program) if instruction.epsilon else 0)
                program.append(instruction)
            program[first] = program[first]._replace(accumulator="clear" if rank == top else "shift")
        program[-1] = program[-1]._replace(result=goal)
        ready = len(program) - 1 + unit.depth - BEFORE_READ
    return program + [Instruction()] * (unit.depth - 1)


def pieces(bits: int, side: int, radix: int) -> list[Piece]:
    """Of a signed number, for a multiplier that takes `side` bits."""
    count = piece_count(bits, side, radix)
    return [Piece(rank, rank == count - 1) for rank in range(count)]


def _terms(row: Row, unit: Unit, signal: Source, in_window: bool) -> list[tuple[int, Instruction]]:
    """Each with its rank."""
    alike: dict[int, list[tuple[int, int]]] = {}
    for age, constant in row.taps:
        alike.setdefault(abs(constant), []).append((signal.address + age, constant))
    terms = []
    for taps in alike.values():
        while taps:
            (address, constant), (partner, other) = (
                taps.pop(0),
                taps.pop() if unit.pre_adds and taps else (0, 0),
            )
            plain = Instruction(address, partner, other // constant, in_window)
            for rank, part in enumerate(_constant_pieces(constant, unit)):
                for piece in pieces(signal.bits + bool(other), unit.sample_bits, unit.radix) if part else ():
                    terms.append((rank + piece.rank, plain._replace(sample=piece, constant=part)))
    return terms


def _constant_pieces(constant: int, unit: Unit) -> list[int]:
    """The lowest first. All have a sign."""
    found, half, limit = [], 1 << unit.radix - 1, 1 << unit.constant_bits - 1
    while not -limit <= constant < limit:
        found.append((constant + half) % (2 * half) - half)
        constant = constant - found[-1] >> unit.radix
    return [*found, constant]
