"""Memory initialisation files: Intel's, with a header and addresses, and Xilinx's bare binary lines."""

import re
from collections.abc import Iterator
from pathlib import Path

from ...model.common.errors import SplineError
from .mem import COMMENT, read_words
from .words import Memory, WordSignal, WordWriter, without_comments
from .writer import Content

_RADIXES = {"BIN": 2, "OCT": 8, "DEC": 10, "UNS": 10, "HEX": 16}
_FIELDS = ("DEPTH", "WIDTH", "ADDRESS_RADIX", "DATA_RADIX")
_ENTRY = re.compile(r"(?:\[\s*(\w+)\s*\.\.\s*(\w+)\s*\]|(\w+))\s*:\s*([^\s:][^:]*)")


class MifSignal(WordSignal):
    """Both kinds state the size of a word: Intel's in `WIDTH`, and Xilinx's by the length of a line."""

    format = "mif"

    def _parse(self, text: str, memory: Memory) -> None:
        text = without_comments(text, rf"--.*|%[^%]*%|{COMMENT}")
        self.is_bare = not re.search("[=:]", text)
        if self.is_bare:
            memory.radix = 2
            read_words(text, memory)
            if len(memory.digits) > 1:
                raise SplineError(
                    f"{self.path} has words of {min(memory.digits)} and of {max(memory.digits)} bits: it is "
                    "damaged or truncated.\nGive every word all its bits."
                )
            return
        parts = re.fullmatch(r"(?is)(?>(.*?)\bCONTENT\s+BEGIN\b)(.*)\bEND\b\s*+;?\s*", text)
        if not parts:
            raise SplineError(
                f"{self.path} lacks CONTENT BEGIN or a final END, or is truncated.\n"
                "Put the words between those two."
            )
        depth, address_radix = self._read_header(parts[1], memory)
        end = 0
        for line, entry in _statements(parts[2], 1 + text.count("\n", 0, parts.start(2))):
            if not (found := _ENTRY.fullmatch(entry)):
                raise memory.fault(
                    line, f"{entry[:40]!r} is no entry.\nWrite address : word; or [first..last] : word;"
                )
            words = found[4].split()
            first = memory.number(found[1] or found[3], line, address_radix)
            last = memory.number(found[2], line, address_radix) if found[2] else first + len(words) - 1
            if last >= depth or last - first + 1 < len(words):
                room = f"DEPTH = {depth}" if last >= depth else "its range"
                raise memory.fault(line, f"{entry[:40]!r} does not fit {room}.\nCorrect the addresses.")
            memory.put(first, words, line, last - first + 1)
            end = max(end, last + 1)
        if end < depth:
            memory.notes.append(
                f"{self.path} has DEPTH = {depth}, and sets no word from {end} on, so the signal ends there."
            )

    def _read_header(self, text: str, memory: Memory) -> tuple[int, int]:
        """Describes the words to `memory`, and returns the depth and the radix of the addresses."""
        fields = {"ADDRESS_RADIX": 16, "DATA_RADIX": 16}
        for line, statement in _statements(text, 1):
            key, _, value = (part.strip() for part in statement.upper().partition("="))
            if key not in _FIELDS:
                raise memory.fault(line, f"{key[:40]!r} is no field.\nGive {', '.join(_FIELDS)}.")
            is_radix = key.endswith("RADIX")
            fields[key] = _RADIXES.get(value, 0) if is_radix else memory.number(value, line, 10)
            if fields[key] < 1:
                allowed = f"one of {', '.join(_RADIXES)}" if is_radix else "a positive number"
                raise memory.fault(line, f"{key} cannot be {value[:40]!r}.\nGive {allowed}, and a semicolon.")
        if missing := [key for key in _FIELDS if key not in fields]:
            raise SplineError(f"{self.path} states no {missing[0]}.\nAdd it, as in {missing[0]} = 16;")
        memory.bits, memory.radix = fields["WIDTH"], fields["DATA_RADIX"]
        return fields["DEPTH"], fields["ADDRESS_RADIX"]


class MifWriter(WordWriter):
    """Intel's kind, or Xilinx's if the input is."""

    format = "mif"

    def __init__(self, path: Path, content: Content) -> None:
        super().__init__(path, content)
        self._is_bare = isinstance(content.source, MifSignal) and content.source.is_bare
        if self._is_bare:
            self.encoding = f"{content.bits}-bit binary words"
        else:
            self._comment = "--"

    def _head(self, count: int) -> str:
        if self._is_bare:
            return ""
        depth, width = f"DEPTH = {count};", f"WIDTH = {self.content.bits};"
        return f"{depth:24}\n{width}\nADDRESS_RADIX = HEX;\nDATA_RADIX = HEX;\nCONTENT BEGIN\n"

    def _entry(self, address: int, code: int) -> str:
        bits = self.content.bits
        return f"{code % (1 << bits):0{bits}b}\n" if self._is_bare else f"{address:x} : {self._hex(code)};\n"

    def _tail(self) -> str:
        return "" if self._is_bare else "END;\n"


def _statements(text: str, line: int) -> Iterator[tuple[int, str]]:
    """The text between semicolons, with the line that it starts in. `line` is that of the first."""
    for part in text.split(";"):
        if part.strip():
            yield line + part.count("\n", 0, len(part) - len(part.lstrip())), part.strip()
        line += part.count("\n")
