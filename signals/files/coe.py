"""Xilinx's coefficient files: a radix, and a vector for a memory or a filter."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...model.common.errors import SplineError
from .words import Memory, WordSignal, WordWriter
from .writer import Content

_RADIX = ("memory_initialization_radix", "radix")
_VECTOR = ("memory_initialization_vector", "coefdata", "memdata")
_WIDTH = ("coefficient_width", "coef_width")
_KNOWN = re.compile(rf"(?i)\s*({'|'.join(_RADIX + _VECTOR + _WIDTH)})\s*=")
_REAL = re.compile(r"[-+]?([0-9]++\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")

#: The text of a value, line by line.
Value = list[tuple[int, str]]


class CoeSignal(WordSignal):
    """A filter's coefficients may be real numbers, which are floating point like those of any text."""

    format = "coe"
    _reals: NDArray | None = None

    def _parse(self, text: str, memory: Memory) -> None:
        values: dict[str, Value] = {}
        for key, value in _statements(text, memory):
            role = next((names[0] for names in (_RADIX, _VECTOR, _WIDTH) if key in names), None)
            if role in values:
                raise memory.fault(value[0][0], f"{key} is given a second time.\nKeep one.")
            if role:
                values[role] = value
            if key in _VECTOR:
                self.for_filter = key == "coefdata"
        for names, example in (_RADIX, "16"), (_VECTOR, "0, 7f, 80"):
            if names[0] not in values:
                raise SplineError(
                    f"{self.path} has no {names[0]} or {names[1]}.\nAdd it, as in {names[0]} = {example};"
                )
        line, radix = _scalar(values[_RADIX[0]])
        if radix not in ("2", "10", "16"):
            raise memory.fault(line, f"{radix[:40]!r} is no radix.\nGive 2, 10 or 16, and a semicolon.")
        memory.radix = int(radix)
        if _WIDTH[0] in values:
            line, bits = _scalar(values[_WIDTH[0]])
            memory.bits = max(0, memory.number(bits, line, 10))
        self._read_vector(values[_VECTOR[0]], memory)

    def _read_vector(self, vector: Value, memory: Memory) -> None:
        whole = "\n".join(text for _, text in vector)
        if empty := re.search(r"(\A|,)\s*,", whole):
            line = vector[whole.count("\n", 0, empty.end())][0]
            raise memory.fault(line, "a comma has no word before it.\nRemove it, or fill in the word.")
        words = [(line, word) for line, text in vector for word in text.replace(",", " ").split()]
        if memory.radix == 10 and re.search("[.eE]", whole):
            for line, word in words:
                if not _REAL.fullmatch(word):
                    raise memory.fault(line, f"{word[:40]!r} is not a decimal number.\nCorrect it.")
            self._reals, memory.bits = np.array([word for _, word in words], float), None
            self.integer = self.holds_codes = False
        for address, (line, word) in enumerate(words):
            memory.put(address, [word if self.integer else "0"], line)

    def _deal(self, words: NDArray, text: str) -> None:
        if self._reals is not None:
            words, self.encoding = self._reals, "decimal text"
        super()._deal(words, text)


class CoeWriter(WordWriter):
    """A vector for a memory, or for a filter if the input's is."""

    format = "coe"

    def __init__(self, path: Path, content: Content) -> None:
        super().__init__(path, content)
        self._comment = ";"
        self._for_filter = isinstance(content.source, CoeSignal) and content.source.for_filter
        if self._for_filter:
            self.encoding = "decimal words"

    def _head(self, count: int) -> str:
        return "radix=10;\ncoefdata=\n" if self._for_filter else f"{_RADIX[0]}=16;\n{_VECTOR[0]}=\n"

    def _entry(self, address: int, code: int) -> str:
        return (",\n" if address else "") + (str(code) if self._for_filter else self._hex(code))

    def _tail(self) -> str:
        return ";\n"


def _statements(text: str, memory: Memory) -> Iterator[tuple[str, Value]]:
    """Each `keyword = value;`. The rest of the line is a comment, unless it holds a keyword that we need."""
    key, value = "", []
    for line, rest in enumerate(text.split("\n"), 1):
        while rest.strip():
            part, ended, rest = rest.partition(";")
            if not key and part.strip():
                if not (start := re.match(r"\s*([A-Za-z_]\w*)\s*=", part)):
                    raise memory.fault(
                        line,
                        f"{part.strip()[:40]!r} belongs to no keyword.\n"
                        "A semicolon ends a vector: put commas between its words, and ; before a comment.",
                    )
                key, part = start[1].lower(), part[start.end() :]
            if not key:
                break
            value.append((line, part))
            if ended:
                if key in _VECTOR and re.fullmatch(r"(?i)(?=.*[0-9])[-+.,;\s0-9a-f]+", rest):
                    raise memory.fault(line, "words follow the ; that ends the vector.\nMake it a comma.")
                yield key, value
                key, value = "", []
                if not _KNOWN.match(rest):
                    break
    if key:
        memory.notes.append(f"{memory.path} does not end its {key} with a semicolon, so it may be truncated.")
        yield key, value


def _scalar(value: Value) -> tuple[int, str]:
    return value[0][0], " ".join(text for _, text in value).strip()
