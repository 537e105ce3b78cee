"""The statements that drive registers, memories and instances."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from amaranth import Const

from ..parts.attributes import ABOUT, KEEP, PRIMITIVE, UNINITIALISED
from .circuit import Bits, Instance, Memory, Node, unwritable
from .expressions import Expressions, Text, joined, literal

#: What a register does: nothing (None), load a value (True), or (condition, then, else).
_Shape = None | bool | tuple[Text, "_Shape", "_Shape"]
_Targets = list[tuple[str, Iterator[str]]]


def registers(nodes: list[Node], names: dict[Node, str], write: Expressions) -> Iterator[list[str]]:
    """One block for all the registers that have the same reset and enables."""
    blocks: dict[tuple[_Shape, bool], _Targets] = defaultdict(list)
    for node in nodes:
        shape, values = _shape(node, node.operands[0], write)
        blocks[shape or True, KEEP in node.attributes].append((names[node], iter(values or [names[node]])))
    for (shape, kept), targets in blocks.items():
        # Yosys takes a flip-flop's attributes from its block.
        yield [*[f"(* {KEEP} *)"] * kept, *_clocked(list(_statements(shape, targets)))]


def _shape(register: Node, bits: Bits, write: Expressions) -> tuple[_Shape, list[str]]:
    """Finds the reset and enables in the multiplexers ahead of a register, and the values that it loads."""
    if bits == register.bits:
        return None, []
    if (node := write.in_place(bits)) and node.kind == "?":
        condition = write.alone(node.operands[0])
        (then, first), (otherwise, second) = (_shape(register, side, write) for side in node.operands[1:])
        if then is None or (isinstance(then, tuple) and otherwise is True):
            condition = write.negated(node.operands[0])
            then, first, otherwise, second = otherwise, second, then, first
        if isinstance(then, tuple) and then[2] is otherwise is None:
            return (joined("&&", condition, then[0]), then[1], None), first
        product = any((side := write.in_place(bits)) and side.kind == "*" for bits in node.operands[1:])
        if condition.text == "rst" or product or (then, otherwise) != (True, True):
            return (condition, then, otherwise), first + second
    return True, [write.assigned(bits, register.signed)]


def _statements(shape: _Shape, targets: _Targets) -> Iterator[str]:
    if not isinstance(shape, tuple):
        yield from (f"{name} <= {next(values)};" for name, values in targets if shape)
        return
    opening = "if"
    while isinstance(shape, tuple):
        condition, then, shape = shape
        yield f"{opening} ({condition.text}) begin"
        yield from _indented(list(_statements(then, targets)))
        opening = "end else if"
    if shape:
        yield "end else begin"
        yield from _indented(list(_statements(shape, targets)))
    yield "end"


def writes(memory: Memory, name: str, write: Expressions) -> list[str]:
    """All write ports in one block, so that the last of them wins, as in Amaranth's simulator."""
    lines: list[str] = []
    for at, low in enumerate(memory.places):
        address, bits, enable = memory.operands[3 * at : 3 * at + 3]
        select = f"[{low + len(bits) - 1}:{low}]" * (len(bits) < memory.width)
        shape = enable == (1,) or (write.alone(enable), True, None)
        lines += _statements(
            shape, [(f"{name}[{write.index(address)}]{select}", iter([write.assigned(bits)]))]
        )
    return _clocked(lines) if lines else []


def contents(memory: Memory, name: str) -> list[str]:
    """The words of a memory at power-up."""
    words = [f"{name}[{at}] = {literal(word, memory.width).text};" for at, word in enumerate(memory.contents)]
    return initial(words)


def table(memory: Memory, name: str) -> list[str]:
    """The same as constant wires, for a memory that is never written."""
    words = enumerate(memory.contents)
    return [f"assign {name}[{at}] = {literal(word, memory.width).text};" for at, word in words]


def loads(register: Node, write: Expressions) -> tuple[str, str]:
    """The enable of a register with no reset, and the value that it loads."""
    shape, values = _shape(register, register.operands[0], write)
    if shape is True:
        return "1'b1", values[0]
    if not isinstance(shape, tuple) or shape[1:] != (True, None):
        raise unwritable(f"the register {register.name} as a part of a cell", "Give it one enable, no reset.")
    return shape[0].text, values[0]


def initial(assignments: list[str]) -> list[str]:
    return ["initial begin", *_indented(assignments), "end"] if assignments else []


def instance(node: Instance, names: dict[Node, str], write: Expressions) -> list[str]:
    def listed(pairs: Mapping[str, str]) -> list[str]:
        lines = [f"  .{_identifier(key, node)}({value})," for key, value in pairs.items()]
        return [*lines[:-1], *(line.removesuffix(",") for line in lines[-1:])]

    ports = {port: write.alone(bits).text for port, bits in zip(node.inputs, node.operands, strict=True)}
    ports |= {port: names[pin] for port, pin in node.pins.items()}
    settings = listed({key: _setting(value, key, node) for key, value in node.parameters.items()})
    module = attributes(node) + _identifier(node.module, node)
    opening = [f"{module} #(", *settings, f") {names[node]} ("] if settings else [f"{module} {names[node]} ("]
    return [*opening, *listed(ports), ");"]


def attributes(node: Node) -> str:
    """Those for other tools, ahead of a declaration."""
    marks = [
        _identifier(key, node)
        + ("" if type(value) is int and value == 1 else f" = {_setting(value, key, node)}")
        for key, value in node.attributes.items()
        if key not in (ABOUT, PRIMITIVE, UNINITIALISED)
    ]
    return f"(* {', '.join(marks)} *) " if marks else ""


def _setting(value: Any, key: str, node: Node) -> str:
    if isinstance(value, str) and value.isascii() and value.isprintable():
        return '"' + re.sub(r'(["\\])', r"\\\1", value) + '"'
    if isinstance(value, int) and abs(value) < 2**31:
        return str(int(value))
    if isinstance(value, float) and abs(value) < float("inf"):
        return repr(value)
    if isinstance(value, int | Const) and len(number := Const.cast(value)):
        signed = number.shape().signed
        return f"{len(number)}'{'s' * signed}h{number.value % 2 ** len(number):x}"
    raise unwritable(
        f"{key} = {value!r} of {node.stage}.{node.name}", "Give a number or a line of ASCII text."
    )


def _identifier(name: str, node: Node) -> str:
    if not re.fullmatch(r"[A-Za-z_][\w$]*", name, re.ASCII):
        raise unwritable(
            f"the name {name} on {node.stage}.{node.name}", "Use letters, digits and underscores."
        )
    return name


def _clocked(lines: list[str]) -> list[str]:
    return ["always @(posedge clk) begin", *_indented(lines), "end"]


def _indented(lines: list[str]) -> list[str]:
    return [f"  {line}" for line in lines]
