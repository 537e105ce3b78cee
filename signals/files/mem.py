"""The files of Verilog's $readmemh: hexadecimal words, comments and @addresses."""

import re
from pathlib import Path

from ...model.common.errors import SplineError
from .words import Memory, WordSignal, WordWriter, without_comments
from .writer import Content

#: One that is never closed is matched too, or each later /* would search to the end again.
COMMENT = r"//.*|/\*(?s:.*?)\*/|(/\*(?s:.*))"


class MemSignal(WordSignal):
    """The words that $readmemh would load."""

    format = "mem"

    def _parse(self, text: str, memory: Memory) -> None:
        text = without_comments(text, COMMENT)
        if re.match(r"\s*:[0-9a-fA-F]{10}", text):
            raise SplineError(
                f"{self.path} is Intel HEX, whose bytes do not tell the size or the byte order of a sample.\n"
                "Save it as .mif, or as hexadecimal words for $readmemh."
            )
        if "1" in text and re.search("[01]{9}", text) and not re.search(r"[^01_\s]", text):
            raise SplineError(
                f"{self.path} has long words of 0 and 1, as for $readmemb.\nGive --format mif to read binary."
            )
        # To $readmemh the x of 0x is an unknown digit, so it is a prefix only where every word has it.
        if not re.search(r"(?<!\S)(?!0[xX][0-9a-fA-F]|@)\S", text):
            text = re.sub(r"(?<!\S)0[xX]", "", text)
        read_words(text, memory)


class MemWriter(WordWriter):
    """A word a line, from address 0."""

    format = "mem"

    def __init__(self, path: Path, content: Content) -> None:
        super().__init__(path, content)
        self._comment = "//"

    def _entry(self, address: int, code: int) -> str:
        return f"{self._hex(code)}\n"


def read_words(text: str, memory: Memory) -> None:
    """Reads words between white space. An @address, always hexadecimal, places the next one."""
    address = 0
    for line, row in enumerate(text.split("\n"), 1):
        for part in re.split(r"(@\S*)", row) if "@" in row else (row,):
            if part.startswith("@"):
                address = memory.number(part[1:], line, 16)
            elif words := part.split():
                memory.put(address, words, line)
                address += len(words)
