"""Lays a Circuit out as the body of one Verilog-2005 module, stage by stage."""

import re
import unicodedata
from collections.abc import Iterator
from textwrap import wrap

from ..parts.attributes import ABOUT
from . import primitives, statements
from .circuit import OPERATIONS, Circuit, Instance, Memory, Node
from .expressions import Expressions, literal
from .naming import title

_COLUMNS = 118
#: Comments start no further right than this, unless their own declaration is longer.
_COMMENTS = 60
#: Where a line may break, the loosest bond first.
_BREAK = re.compile(r"(,)|. (?:([?:])|(&&|\|\|)|([-+*&|^=<>!]+)) ")
_SPELLINGS = str.maketrans(
    {"−": "-", "·": "*", "×": "x", "±": "+-", "½": "1/2", "…": "...", "≤": "<=", "≥": ">=", "→": "->"}
    | {"Δ": "shift", "Σ": "sum of", "⌊": "floor(", "⌋": ")", "↑": "up by ", "↓": "down by "}
)


def body(circuit: Circuit, names: dict[Node, str], initial: bool) -> Iterator[str]:
    """The lines between the ports and `endmodule`."""
    for paragraph in filter(None, _Printer(circuit, names, initial).paragraphs()):
        yield ""
        yield from (f"  {piece}" for line in paragraph for piece in _folded(line))


def span(width: int) -> str:
    """The range of a declaration."""
    return f"[{width - 1}:0] " * (width > 1)


class _Printer:
    def __init__(self, circuit: Circuit, names: dict[Node, str], initial: bool) -> None:
        self._circuit, self._names, self._write = circuit, names, Expressions(names)
        self._initial, self._blocks = initial, primitives.blocks(circuit)
        #: The registers that are inside a vendor's cell.
        self._inside = {register for block in self._blocks.values() for register in block}
        self._stages: dict[str, list[Node]] = {stage: [] for stage in circuit.stages}
        for node in sorted(names, key=lambda node: (node.order, node.kind not in (*OPERATIONS, "memory"))):
            if node.kind != "input":
                self._stages[self._section(node.stage)].append(node)

    def _section(self, stage: str) -> str:
        """A part that says nothing of itself is listed with a parent that does."""
        parent, about = stage.rpartition(".")[0], self._circuit.stages
        return parent if not about[stage] and about.get(parent) else stage

    def paragraphs(self) -> Iterator[list[str]]:
        logic = {stage: list(self._logic(nodes)) for stage, nodes in self._stages.items() if nodes}
        early, seen = [], set()
        for stage, paragraphs in logic.items():
            early += [node for node in self._stages[stage] if self._names[node] in seen]
            seen.update(re.findall(r"\w+", " ".join(line for lines in paragraphs for line in lines)))
        if early:
            yield ["// Read ahead of the stage that drives them", *self._declarations(early)]
        for stage, paragraphs in logic.items():
            about = wrap(comment(self._circuit.stages[stage]), _COLUMNS - 3)
            yield [_heading(title(stage)), *(f"// {line}" for line in about if line != title(stage))]
            yield self._declarations([node for node in self._stages[stage] if node not in early])
            yield from paragraphs
        yield [_heading("ports")]
        outputs = self._circuit.outputs.items()
        yield [f"assign {name} = {self._write.assigned(bits)};" for name, bits in outputs if bits]
        yield from self._unused()
        yield from self._power_up() if self._initial else ()

    def _declarations(self, nodes: list[Node]) -> list[str]:
        declared = {node: self._declaration(node) for node in nodes if node.kind != "instance"}
        column = max((len(text) for text in declared.values() if len(text) < _COMMENTS), default=0) + 2
        lines = []
        for node, text in declared.items():
            start = f"{text}  ".ljust(column)
            about = comment(node.attributes.get(ABOUT, ""))
            pieces = wrap(about, max(_COLUMNS - len(start) - 3, 20), break_on_hyphens=False)
            margins = [start, *[" " * len(start)] * len(pieces)]
            lines += [f"{margin}// {piece}" for margin, piece in zip(margins, pieces, strict=False)] or [text]
        return lines

    def _declaration(self, node: Node) -> str:
        kind = "reg" if node.kind in ("register", "memory") and not self._is_wired(node) else "wire"
        sign = "signed" if node.signed and node.name else ""
        words = f" [0:{node.depth - 1}]" if isinstance(node, Memory) else ""
        form = f"{kind:<4} {sign:<6} {span(node.width):<7}"
        marks = "" if isinstance(node, Memory) and not self._initial else statements.attributes(node)
        return f"{marks}{form}{self._names[node]}{words};"

    def _is_wired(self, node: Node) -> bool:
        """A ROM with no initial values, or a register that a vendor's cell may stand for."""
        return node in self._inside or (node.kind == "memory" and not (node.operands or self._initial))

    def _logic(self, nodes: list[Node]) -> Iterator[list[str]]:
        names, write = self._names, self._write
        values = {
            names[node]: write.assigned(node.operands[0], node.signed)
            if node.name
            else write.definition(node)
            for node in nodes
            if node.kind in ("wire", *OPERATIONS)
        }
        yield [f"assign {name} = {value};" for name, value in values.items()]
        for node in nodes:
            if isinstance(node, Memory):
                if self._initial or not node.operands:
                    yield (statements.contents if self._initial else statements.table)(node, names[node])
                yield statements.writes(node, names[node], write)
            elif isinstance(node, Instance):
                yield statements.instance(node, names, write)
            elif node in self._blocks:
                yield primitives.either(self._blocks[node], names, write)
        registers = [node for node in nodes if node.kind == "register" and node not in self._inside]
        yield from statements.registers(registers, names, write)

    def _unused(self) -> Iterator[list[str]]:
        nodes, read = self._circuit.nodes, self._write.read
        clocked = any(node.kind == "register" or (node.kind == "memory" and node.operands) for node in nodes)
        inputs = [node for node in nodes if node.kind == "input" and not (clocked and node.name == "clk")]
        signals = [node for nodes in self._stages.values() for node in nodes if node.kind != "memory"]
        if unread := tuple(bit for node in (*inputs, *signals) for bit in node.bits if bit not in read):
            yield [
                "// Padding, and bits that rounding or a narrower format drops. This makes no logic.",
                f"wire unused_bits = &{self._write.alone((*unread, 0)).text};",
            ]

    def _power_up(self) -> Iterator[list[str]]:
        """Verilator objects to a value in the declaration itself."""
        values = [
            f"{self._names[node]} = {literal(node.initial, node.width, node.signed).text};"
            for nodes in self._stages.values()
            for node in nodes
            if node.initial is not None and node not in self._inside
        ]
        yield [_heading("values at power-up")] if values else []
        yield statements.initial(values)


def _heading(text: str) -> str:
    return f"// ---- {text} ".ljust(_COLUMNS, "-")


def comment(text: str) -> str:
    """One line of ASCII, which every tool reads. A character with no spelling here gives its Unicode name."""
    text = re.sub("[⁻⁰¹²³⁴-⁹ᵏᵈ]+", lambda power: f"^{unicodedata.normalize('NFKC', power[0])}", text)
    text = " ".join(text.translate(_SPELLINGS).split())
    return re.sub(r"[^ -~]", lambda letter: unicodedata.name(letter[0], "?").split()[-1].lower(), text)


def _folded(line: str) -> list[str]:
    """Breaks a long statement where it is in the fewest brackets. Comments and strings stay whole."""
    indent, lines = " " * (len(line) - len(line.lstrip()) + 4), []
    while len(line) > _COLUMNS and not re.search('//|"', line):
        depth, breaks = 0, []
        for at, letter in enumerate(line[:_COLUMNS]):
            depth += (letter in "({[") - (letter in ")}]")
            if letter == " " and at > len(indent) and (found := _BREAK.match(line, at - 1)):
                breaks.append((at > _COLUMNS // 3, -depth, -(found.lastindex or 0), at))
        if not breaks:
            break
        at = max(breaks)[-1]
        lines, line = [*lines, line[:at]], indent + line[at + 1 :]
    return [*lines, line]
