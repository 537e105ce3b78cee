"""Writes bits as a Verilog expression that has exactly their value and their width.

Verilog extends all operands of an expression to its widest, the target included, and takes them as signed
only if all are. So each operand here has the width of its operation, and then its sign does not matter. Three
forms do rest on those rules, and stand only where they hold: an addend that lacks one bit, the operands of a
product, and `>>>`. Lint objects to any other implied extension.
"""

from typing import NamedTuple

from .circuit import (
    COMPARING,
    REDUCING,
    SHIFTING,
    WORDWISE,
    Bit,
    Bits,
    Node,
    extended,
    runs,
    shortest,
    value_of,
    whole,
)

_OPPOSITE = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
_LOGICAL = {"&": "&&", "|": "||"}
_ASSOCIATIVE = ("&&", "||", "&", "|", "^")


class Text(NamedTuple):
    """An expression."""

    text: str
    #: Its outermost operator: none, `unary`, `reduce`, or the symbol of one with more operands.
    operator: str = ""
    signed: bool = False

    def beside(self, operator: str, *, first: bool = False) -> str:
        """As an operand, with the brackets that a reader wants."""
        bare = (
            not self.operator
            or (self.operator == "unary" and operator not in (*COMPARING, "unary", "reduce"))
            or (self.operator == operator and operator in _ASSOCIATIVE)
            or (first and {self.operator, operator} <= {"+", "-"})
            or (self.operator in COMPARING and operator in _LOGICAL.values())
        )
        return self.text if bare else f"({self.text})"


def joined(operator: str, first: Text, *others: Text) -> Text:
    if not others:
        return first
    text = f" {operator} ".join([first.beside(operator, first=True), *(o.beside(operator) for o in others)])
    truth = operator in (*COMPARING, *_LOGICAL.values())
    return Text(text, operator, not truth and all(each.signed for each in (first, *others)))


def literal(value: int, width: int, signed: bool = False) -> Text:
    """A constant of this width, from its bits or its value."""
    value %= 1 << width
    if width == 1:
        return Text(f"1'{'s' * signed}b{value}", signed=signed)
    if signed and value > 1 << width - 1:
        return Text(f"-{literal(-value, width, True).text}", signed=True)
    digits = f"d{value}" if value < 1024 and not (signed and value >> width - 1) else f"h{value:x}"
    return Text(f"{width}'{'s' * signed}{digits}", signed=signed)


class Expressions:
    """A node without a name is written in place."""

    def __init__(self, names: dict[Node, str]) -> None:
        self._names = names
        self._known: dict[Bits, Text] = {}
        #: The bits that some expression has used.
        self.read: set[Bit] = set()

    def assigned(self, bits: Bits, signed: bool = False) -> str:
        """The right side for a target of the same width, which may be `signed`."""
        if self._is_table(bits):
            return self._word(bits, signed, True).text
        node = self.in_place(bits)
        return self.definition(node) if node else self._best(bits, sized=True).text

    def definition(self, node: Node) -> str:
        """The right side for the wire of an operation."""
        if node.kind == "*":
            return joined("*", *(self._factor(bits, node) for bits in node.operands)).text
        if node.kind == ">>>":
            return self._shift(node).text
        return _plainest(*(self._operation(node, signed, True) for signed in (True, False))).text

    def alone(self, bits: Bits) -> Text:
        """For a place where the expression sets its own width and sign."""
        if bits not in self._known:
            self._known[bits] = self._best(bits, sized=False)
        return self._known[bits]

    def index(self, bits: Bits) -> str:
        """An address. Icarus widens the operations in one, however deep. Braces keep their own width."""
        text = self.alone(bits or (0,))
        return f"{{{text.text}}}" if text.operator else _unsigned(text).text

    def negated(self, bit: Bits) -> Text:
        node = self.in_place(bit)
        if node and node.kind == "~":
            return self.alone(node.operands[0])
        if node and node.kind in COMPARING:
            return self._comparison(_OPPOSITE[node.kind], *node.operands, signed=node.signed)
        if node and node.kind == "any" and len(runs(node.operands[0])) == 1:
            return self._comparison("==", node.operands[0], (0,) * len(node.operands[0]))
        return Text("!" + self.alone(bit).beside("unary"), "unary")

    def in_place(self, bits: Bits) -> Node | None:
        """The operation without a name that has just these bits."""
        node = whole(bits)
        return None if node in self._names else node

    def _best(self, bits: Bits, *, sized: bool) -> Text:
        plain = self._word(bits, False, sized)
        return plain if self._is_table(bits) else _plainest(self._word(bits, True, sized), plain)

    def _is_table(self, bits: Bits) -> bool:
        """Whether this is a constant or a choice of constants, which has no sign of its own."""
        if (node := self.in_place(bits)) and node.kind == "?":
            return all(map(self._is_table, node.operands[1:]))
        return value_of(bits) is not None

    def _word(self, bits: Bits, signed: bool, sized: bool, *, addend: bool = False) -> Text:
        """A part of an expression. If `signed`, all its parts are. If `sized`, its target sets the width."""
        if node := self.in_place(bits):
            return self._operation(node, signed, sized)
        if (value := value_of(bits)) is not None:
            return literal(value, len(bits), signed)
        if signed and (node := _shifted(bits)) in self._names and node:
            self.read.update(bits)  # and not the low ones, as the caller may choose another form
            places = len(bits) - len(shortest(bits, True))
            return Text(f"{self._names[node]} >>> {places}", ">>>", True)
        if addend and sized and len(shortest(bits, signed)) == len(bits) - 1:
            short = self._concatenation(bits[:-1])
            if not self.in_place(bits[:-1]) and (signed or not short.signed):
                return _signed(short) if signed else short
        return _signed(self._concatenation(bits)) if signed else self._concatenation(bits)

    def _operation(self, node: Node, signed: bool, sized: bool) -> Text:
        kind, operands = node.kind, node.operands
        if kind not in WORDWISE or (node.width == 1 and kind not in ("+", "-", "neg")):
            text = self._closed(node)
            return _signed(text) if signed else text
        if kind in ("+", "-"):
            a, b = operands
            if -(1 << node.width - 1) < (value := value_of(b, signed=True) or 0) < 0:
                opposite = "-" if kind == "+" else "+"
                return joined(
                    opposite, self._word(a, signed, sized, addend=True), literal(-value, len(b), signed)
                )
            return joined(kind, *(self._word(bits, signed, sized, addend=True) for bits in operands))
        if kind == "?":
            return self._choice(operands[0], *(self._word(bits, signed, sized) for bits in operands[1:]))
        texts = [self._word(bits, signed, sized) for bits in operands]
        if len(texts) == 2:
            return joined(kind, *texts)
        return Text(("~" if kind == "~" else "-") + texts[0].beside("unary"), "unary", texts[0].signed)

    def _closed(self, node: Node) -> Text:
        """An operation whose value does not depend on the sign of the expression around it."""
        kind, (a, *others) = node.kind, node.operands
        if node.source:
            return Text(f"{self._names[node.source]}[{self.index(a)}]")
        if kind in COMPARING:
            return self._comparison(kind, a, others[0], signed=node.signed)
        if kind in SHIFTING:
            return Text(f"{{{self._shift(node).text}}}") if kind == ">>>" else self._shift(node)
        if kind in REDUCING:
            if kind != "parity" and len(runs(a)) == len(a):
                return joined("||" if kind == "any" else "&&", *(self.alone((bit,)) for bit in a))
            if kind == "any":
                return self._comparison("!=", a, (0,) * len(a))
            return Text(("&" if kind == "all" else "^") + self.alone(a).beside("reduce"), "reduce")
        if kind == "~":
            return self.negated(a)
        if kind == "?":
            return self._bit_choice(a, *others)
        return joined(_LOGICAL.get(kind, kind), self.alone(a), self.alone(others[0]))

    def _bit_choice(self, condition: Bits, then: Bits, otherwise: Bits) -> Text:
        if then == otherwise:
            return self._choice(condition, self.alone(then), self.alone(then))
        if value_of(otherwise) is not None:
            first = self.negated(condition) if otherwise == (1,) else self.alone(condition)
            rest = [] if value_of(then) is not None else [self.alone(then)]
            return joined("||" if otherwise == (1,) else "&&", first, *rest)
        if value_of(then) is not None:
            first = self.alone(condition) if then == (1,) else self.negated(condition)
            return joined("||" if then == (1,) else "&&", first, self.alone(otherwise))
        return self._choice(condition, self.alone(then), self.alone(otherwise))

    def _choice(self, condition: Bits, then: Text, otherwise: Text) -> Text:
        if (node := self.in_place(condition)) and node.kind == "~":
            return self._choice(node.operands[0], otherwise, then)
        last = otherwise.text if otherwise.operator == "?" else otherwise.beside("?")
        text = f"{self.alone(condition).beside('?')} ? {then.beside('?')} : {last}"
        return Text(text, "?", then.signed and otherwise.signed)

    def _comparison(self, kind: str, a: Bits, b: Bits, *, signed: bool = False) -> Text:
        as_signed = joined(kind, self._word(a, True, False), self._word(b, True, False))
        left, right = self._word(a, False, False), self._word(b, False, False)
        if kind in ("==", "!="):
            return _plainest(as_signed, joined(kind, left, right))
        return as_signed if signed else joined(kind, _unsigned(left), _unsigned(right))

    def _shift(self, node: Node) -> Text:
        value = self._word(node.operands[0], node.kind == ">>>", False)
        amount = _unsigned(self.alone(node.operands[1]))
        return joined(node.kind, value, amount)._replace(signed=value.signed)

    def _factor(self, bits: Bits, product: Node) -> Text:
        """The width of the product must not reach into an operation inside it."""
        signed = product.signed
        if (value := value_of(bits, signed)) is not None:
            return literal(value, product.width if value < 0 else len(bits), signed)
        text = self._concatenation(bits)
        if text.operator:
            return Text(f"$signed({text.text})", signed=True) if signed else Text(f"{{{text.text}}}")
        return _signed(text) if signed else _unsigned(text)

    def _concatenation(self, bits: Bits) -> Text:
        self.read.update(bits)
        parts = []
        for node, low, width, times in reversed(runs(bits)):
            if node is None:
                text = literal(low, width)
            elif node not in self._names and width == node.width:
                text = self.alone(node.bits)
            elif width == node.width:
                text = Text(self._names[node], signed=node.signed and bool(node.name))
            else:
                text = Text(f"{self._names[node]}[{f'{low + width - 1}:' * (width > 1)}{low}]")
            parts.append(Text(f"{{{times}{{{text.text}}}}}") if times > 1 else text)
        return parts[0] if len(parts) == 1 else Text(f"{{{', '.join(part.text for part in parts)}}}")


def _shifted(bits: Bits) -> Node | None:
    """The signed signal of the same width that gives these bits when it is shifted right."""
    node = None if isinstance(bits[0], int) else bits[0][0]
    low = len(bits) - len(shortest(bits, True))
    fits = node and node.name and node.signed and 0 < low < len(bits) - 1 and node.width == len(bits)
    return node if node and fits and bits == extended(node.bits[low:], len(bits), True) else None


def _plainest(signed: Text, plain: Text) -> Text:
    """Of two forms of one value, the signed one if it needs no cast, or else the shorter."""
    casts = signed.text.count("$signed") > plain.text.count("$signed")
    no_gain = len(plain.text) <= len(signed.text) or "$signed({{" in signed.text
    return plain if casts and no_gain else signed


def _signed(text: Text) -> Text:
    return text if text.signed else Text(f"$signed({text.text})", signed=True)


def _unsigned(text: Text) -> Text:
    return Text(f"$unsigned({text.text})") if text.signed else text
