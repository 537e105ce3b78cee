"""A flat graph of operations, wires and registers on one clock.

Every operand is already as wide as its operation, but for those of `*`, the amount of a shift and a
condition.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby, repeat
from typing import Any, NamedTuple

from ...model.common.errors import SplineError

#: Operations whose low result bits depend only on as many low bits of the operands.
#: Those of `?` are: condition, then, else.
WORDWISE = ("~", "neg", "&", "|", "^", "+", "-", "?")
COMPARING = ("==", "!=", "<", "<=", ">", ">=")
REDUCING = ("any", "all", "parity")
SHIFTING = ("<<", ">>", ">>>")
#: `read` is the word of the memory `source` at an address. All other kinds have a name of their own:
#: `input`, `wire`, `register`, `memory`, `instance`, and `pin`, which is an output of the instance `source`.
OPERATIONS = (*WORDWISE, *COMPARING, *REDUCING, *SHIFTING, "*", "read")


@dataclass(eq=False)
class Node:
    """An operation, or something that has a name."""

    kind: str
    #: The path of the component that it comes from.
    stage: str
    width: int
    operands: list["Bits"] = field(default_factory=list, repr=False)
    #: Whether a signal is signed, or whether a product or a comparison takes its operands as signed.
    signed: bool = False
    #: Its name within the component.
    name: str = ""
    attributes: Mapping[str, Any] = field(default_factory=dict)
    #: Signals are listed by this, which rises in the order that the component made them.
    order: int = 0
    #: A register's value at power-up. That of a memory's read port has none.
    initial: int | None = None
    source: "Node | None" = None
    #: Where Amaranth has this state: a register's Signal and its lowest bit there, or a submodule's name.
    origin: Any = None

    @property
    def bits(self) -> "Bits":
        return tuple(zip(repeat(self), range(self.width)))


@dataclass(eq=False)
class Memory(Node):
    """Its operands are the address, the bits and the enable of one write after another."""

    depth: int = 0
    contents: tuple[int, ...] = ()
    #: For each write, the lowest bit of the word that it goes to.
    places: list[int] = field(default_factory=list)


@dataclass(eq=False)
class Instance(Node):
    """A module that is defined elsewhere. Its operands go to the ports `inputs`."""

    module: str = ""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    inputs: tuple[str, ...] = ()
    pins: dict[str, Node] = field(default_factory=dict)


#: The constant 0 or 1, or one bit of a node.
Bit = int | tuple[Node, int]
#: Lowest first.
Bits = tuple[Bit, ...]


@dataclass
class Circuit:
    """A component with all that is inside it."""

    #: An operation comes after the operations that it reads.
    nodes: list[Node]
    outputs: dict[str, Bits]
    #: What each component says of itself, by its path, in the order of the design.
    stages: dict[str, str]


class Run(NamedTuple):
    """Neighbouring bits of a node, some times over. Without a node, `low` is the value of a constant."""

    node: Node | None
    low: int
    width: int
    times: int = 1


def runs(bits: Bits) -> list[Run]:
    """The parts of a concatenation, lowest first."""
    found: list[list[Any]] = []  # the fields of each Run, which grow in place
    for bit, same in groupby(bits):
        times, last = len(list(same)), found[-1] if found else None
        if isinstance(bit, int):
            if not last or last[0] is not None:
                found.append(last := [None, 0, 0, 1])
            last[1] |= (bit << times) - bit << last[2]
            last[2] += times
            continue
        if last and last[3] == 1 and (last[0], last[1] + last[2]) == bit:
            last[2], times = last[2] + 1, times - 1
        if times:
            found.append([*bit, 1, times])
    return [Run(*fields) for fields in found]


def enabled_spans(enables: Bits) -> Iterator[tuple[Bit, slice]]:
    """The parts of a word that a write port enables as one."""
    low = 0
    for enable, same in groupby(enables):
        high = low + len(list(same))
        yield enable, slice(low, high)
        low = high


def whole(bits: Bits) -> Node | None:
    """The node that has just these bits."""
    first = bits[0] if bits else 0
    return None if isinstance(first, int) or bits != first[0].bits else first[0]


def constant(value: int, width: int) -> Bits:
    return tuple(value >> at & 1 for at in range(width))


def value_of(bits: Bits, signed: bool = False) -> int | None:
    """The number, if all its bits are constant."""
    known = [bit for bit in bits if isinstance(bit, int)]
    if len(known) < len(bits):
        return None
    return sum(bit << at for at, bit in enumerate(known)) - (signed and known[-1:] == [1]) * 2 ** len(bits)


def extended(bits: Bits, width: int, signed: bool) -> Bits:
    return (bits + (bits[-1:] if signed and bits else (0,)) * width)[:width]


def shortest(bits: Bits, signed: bool) -> Bits:
    """The same number without its extension, in at least one bit."""
    size = len(bits)
    while size > 1 and bits[size - 1] == (bits[size - 2] if signed else 0):
        size -= 1
    return bits[:size]


def unwritable(what: str, way_out: str) -> SplineError:
    """The error for a part of a design that has no exact form in the Verilog."""
    return SplineError(f"the Verilog printer cannot write {what}.\n{way_out}")
