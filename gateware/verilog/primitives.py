"""A vendor's DSP block for synthesis, beside the plain Verilog that it equals."""

from typing import NamedTuple

from ..parts.attributes import PRIMITIVE
from . import statements
from .circuit import Circuit, Node, runs, unwritable
from .expressions import Expressions


class Block(NamedTuple):
    """The three registers around a multiplier."""

    a: Node
    b: Node
    product: Node


class _Cell(NamedTuple):
    """A signed multiplier with a pin for each bit: A0…, B0… and P0…."""

    operand_bits: int
    parameters: dict[str, str]
    clock: str
    enable: str
    tied: dict[str, int]


_CELLS = {
    "MULT18X18D": _Cell(
        operand_bits=18,
        parameters={f"REG_{each}_CLK": "CLK0" for each in ("INPUTA", "INPUTB", "OUTPUT")}
        | {"GSR": "DISABLED"},
        clock="CLK0",
        enable="CE0",
        tied={"RST0": 0, "SIGNEDA": 1, "SIGNEDB": 1, "SOURCEA": 0, "SOURCEB": 0}
        | {f"C{bit}": 0 for bit in range(18)},
    )
}


def blocks(circuit: Circuit) -> dict[Node, Block]:
    """By the register of the product. One whose operands are too wide for the cell is left to synthesis."""
    found = {}
    for node in (node for node in circuit.nodes if PRIMITIVE in node.attributes):
        sources = _sources(node) - {node}
        registers = sorted((each for each in sources if each.stage == node.stage), key=lambda r: r.order)
        if len(registers) != 2:
            raise unwritable(f"{node.stage}.{node.name} as a vendor's cell", "Register both its operands.")
        if max(each.width for each in registers) <= _CELLS[node.attributes[PRIMITIVE]].operand_bits:
            found[node] = Block(registers[0], registers[1], node)
    return found


def _sources(node: Node) -> set[Node]:
    """The signals that it reads through operations with no name."""
    read = {run.node for bits in node.operands for run in runs(bits) if run.node}
    return {source for each in read for source in ({each} if each.name else _sources(each))}


def either(block: Block, names: dict[Node, str], write: Expressions) -> list[str]:
    """Drives the block's three signals, which are wires: the operands as they enter it, and the product."""
    module = block.product.attributes[PRIMITIVE]
    cell, (a, b, product) = _CELLS[module], (names[register] for register in block)
    (enable, first), (_, second) = (statements.loads(register, write) for register in block[:2])
    write.read.update(bit for register in block[:2] for bit in register.bits)
    pins = {cell.clock: "clk", cell.enable: enable} | {pin: f"1'b{level}" for pin, level in cell.tied.items()}
    for side, name, register in zip("AB", (a, b), block, strict=False):
        pins |= {
            f"{side}{bit}": f"{name}[{min(bit, register.width - 1)}]" for bit in range(cell.operand_bits)
        }
    pins |= {f"P{bit}": f"{product}[{bit}]" for bit in range(block.product.width)}
    settings = ", ".join(f'.{key}("{value}")' for key, value in cell.parameters.items())
    held = {f"{names[register]}_held": register for register in block}
    values = a, b, f"{a}_held * {b}_held"
    return [
        f"assign {a} = {first};",
        f"assign {b} = {second};",
        "`ifdef SYNTHESIS",
        f"  {module} #(",
        f"    {settings}",
        f"  ) {product}_cell (",
        f"    {', '.join(f'.{pin}({value})' for pin, value in pins.items())}",
        "  );",
        "`else",
        *(f"  reg signed [{register.width - 1}:0] {name};" for name, register in held.items()),
        "  always @(posedge clk) begin",
        f"    if ({enable}) begin",
        *(f"      {name} <= {value};" for name, value in zip(held, values, strict=True)),
        "    end",
        "  end",
        f"  assign {product} = {product}_held;",
        "`endif",
    ]
