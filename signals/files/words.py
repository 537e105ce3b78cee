"""What the memory initialisation formats share: words at addresses, read and written as two's complement."""

import re
from abc import abstractmethod
from array import array
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...model.common.errors import SplineError
from ...model.common.files import encoding_of, replacing
from ..stimuli import Floats
from .reader import Hints, Signal
from .writer import Content, Put, Writer

#: A range in one short line can fill any number of words, and all are held in memory.
MOST_WORDS = 1 << 25
_WIDEST = 62
_RADIXES = {
    2: ("binary", re.compile("[01][01_]*")),
    8: ("octal", re.compile("[0-7][0-7_]*")),
    10: ("decimal", re.compile("[-+]?[0-9][0-9_]*")),
    16: ("hexadecimal", re.compile("[0-9a-fA-F][0-9a-fA-F_]*")),
}
#: The comment that opens a written file of several channels, since no format has a field for them.
_INTERLEAVED = "{} channels, interleaved"


class Memory:
    """The words that a file sets, as it spells them: a sign is only there if it was written."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.radix = 16
        #: Bits of a word, if the file states them.
        self.bits: int | None = None
        #: How many digits the words are written with.
        self.digits: set[int] = set()
        self.notes: list[str] = []
        self._addresses, self._words, self._lines = array("q"), array("q"), array("q")

    def fault(self, line: int, message: str) -> SplineError:
        """The error for something wrong in a line."""
        return SplineError(f"{self.path}, line {line}: {message}")

    def number(self, text: str, line: int, radix: int) -> int:
        """The value of an address or a word."""
        name, form = _RADIXES[radix]
        if not form.fullmatch(text):
            if radix != 10 and re.fullmatch("(?i)(?!0x.)[0-9a-f_]*[xz?][0-9a-fxz?_]*", text):
                raise self.fault(
                    line,
                    f"{text[:40]} has unknown or floating bits, so it is no sample.\n"
                    "Dump the words once they are valid, or replace it.",
                )
            raise self.fault(
                line, f"{text[:40]!r} is not a {name} number.\nCorrect it, or name another --format."
            )
        if len(text) > 256 or (value := int(text.replace("_", ""), radix)).bit_length() > _WIDEST:
            raise self.fault(line, f"{text[:40]} is too wide for a sample.\nGive each sample its own word.")
        return value

    def put(self, address: int, texts: Sequence[str], line: int, count: int | None = None) -> None:
        """Sets words from `address` on. `texts` are repeated to fill `count` words."""
        count = len(texts) if count is None else count
        if len(self._words) + count > MOST_WORDS:
            raise self.fault(line, f"the file sets over {MOST_WORDS} words.\nSave the samples as .npy.")
        words = [self.number(text, line, self.radix) for text in texts]
        self.digits.update(len(text) - text.count("_") for text in texts)
        self._addresses.extend(range(address, address + count))
        self._words.extend(words if count == len(words) else (words * -(-count // len(words)))[:count])
        self._lines.extend([line] * count)

    def contents(self) -> tuple[int, NDArray[np.int64], NDArray[np.int64]]:
        """The lowest address, and the words from there on with their lines. The last to set a word wins."""
        addresses, from_end = np.unique(np.array(self._addresses)[::-1], return_index=True)
        words, lines = (np.array(column)[::-1][from_end] for column in (self._words, self._lines))
        if len(gaps := np.flatnonzero(np.diff(addresses) > 1)):
            before, after = addresses[gaps[0] : gaps[0] + 2]
            raise self.fault(
                int(lines[gaps[0] + 1]),
                f"addresses {before + 1:#x} to {after - 1:#x} have no words, which leaves a gap in the "
                "signal.\nFill them, with 0 for silence, or give each part a file of its own.",
            )
        return int(addresses[0]) if len(addresses) else 0, words, lines


class WordSignal(Signal):
    """One sample a word, in the order of the addresses. Several channels take turns."""

    integer = holds_codes = True

    def __init__(self, path: Path, hints: Hints) -> None:
        super().__init__(path, hints)
        data = path.read_bytes()
        text = re.sub("\r\n?", "\n", data.decode(encoding_of(data), "replace")).rstrip("\x1a")
        if "\0" in text:
            raise SplineError(f"{path} is not text, as a .{self.format} file is.\nName its --format.")
        self._memory = memory = Memory(path)
        self._parse(text, memory)
        start, words, self._lines = memory.contents()
        self.notes += memory.notes
        if start:
            self.notes.append(f"{path} starts at address {start:#x}, which is taken as sample 0.")
        if memory.radix == 2 and len(memory.digits) == 1:
            memory.bits = memory.bits or max(memory.digits)
        size = f"{memory.bits}-bit " if memory.bits else ""
        self.encoding = f"{size}{_RADIXES[memory.radix][0]} words"
        self._deal(words, text)
        #: Bits of a word once they are known, and those that its digits have room for. 0 is a plain number.
        self._size = memory.bits
        self._room = max(memory.digits, default=0) * {2: 1, 8: 3, 10: 0, 16: 4}[memory.radix]
        if memory.bits and memory.bits <= _WIDEST:
            beyond = (words >= 1 << memory.bits) | (words < -(1 << memory.bits - 1))
            self._refuse(beyond, f"the file's {memory.bits} bits.\nCorrect the word or the stated width.")

    @abstractmethod
    def _parse(self, text: str, memory: Memory) -> None:
        """Puts the file's words into `memory`."""

    def _deal(self, words: NDArray, text: str) -> None:
        """Shares the words among the channels."""
        stated = re.match(r"\W+" + _INTERLEAVED.format("([1-9][0-9]{0,5})"), text)
        count = int(stated[1]) if stated else (not self.hints.columns and self.hints.channels) or 1
        self._choose(count)
        self.frames, rest = divmod(len(words), count)
        if rest:
            raise SplineError(
                f"{self.path} has {len(words)} words, which {count} channels cannot share evenly.\n"
                "Give a word for each channel in turn."
            )
        if count > 1 and not stated:
            self._note(f"the words of {self.path} go to the {count} channels in turn.")
        self._words = words.reshape(-1, count)

    def expect(self, width: int) -> None:
        """The words as two's complement of `width` bits, unless the file states their size."""
        if self.integer and not self._memory.bits:
            self._size = self._size_at(width)

    def _size_at(self, width: int) -> int:
        words, own = self._words, self._room
        if words.min() < 0:
            return 0
        used = int(words.max()).bit_length()
        if used > width:
            signed = _signed(words, own)
            if used == own and -(1 << width - 1) <= signed.min() and signed.max() < 1 << width - 1:
                return own  # sign-extended into wider words
            self._refuse(
                words >= 1 << width,
                f"width = {width}.\nThe widest word has {used} bits: give the words' size with --width.",
            )
        # A narrower signal that crosses zero jumps between the ends of its unsigned range.
        wraps = used < width - 1 and np.abs(np.diff(words, axis=0)).max(initial=0) > 0.75 * 2**used
        if 4 < used < width and (used == own or wraps):
            self._note(
                f"no word of {self.path} is negative at width = {width}. If they are two's complement of "
                f"{used} bits, give --width {used}."
            )
        return width

    def _refuse(self, faulty: NDArray[np.bool_], room: str) -> None:
        if faulty.any():
            at = int(faulty.argmax())
            word = format(self._words.flat[at], {2: "b", 8: "o", 10: "d", 16: "x"}[self._memory.radix])
            raise self._memory.fault(self._lines[at], f"the word {word} does not fit {room}")

    def _chunks(self, frames: int) -> Iterator[Floats]:
        size = self._room if self._size is None else self._size
        if self._size is None and size:
            self._note(f"the words of {self.path} are taken as two's complement of {size} bits.")
        if size and self._memory.radix == 10 and int(self._words.max()) >= 1 << size - 1:
            self._note(
                f"words of {self.path} from {1 << size - 1} up are negative, as two's complement of {size} "
                "bits. If the samples are unsigned, remove their offset."
            )
        for start in range(0, self.frames, frames):
            yield _signed(self._words[start : start + frames, self.columns], size).astype(float)

    def _place(self, frame: int) -> str:
        return f"line {self._lines[frame * self._words.shape[1]]}"


class WordWriter(Writer):
    """Codes as two's complement of `out_width` bits. The samples of a frame take a word each."""

    def __init__(self, path: Path, content: Content) -> None:
        super().__init__(path, content)
        if not content.rounded:
            raise SplineError(f"{path} cannot hold the ideal's unrounded values.\nWrite .csv, .npy or .mat.")
        self._use_number_scale(codes=True)
        self.encoding = f"{content.bits}-bit hexadecimal words"
        #: What starts a comment. It is empty where the format has none.
        self._comment = ""

    def _head(self, count: int) -> str:
        """What precedes `count` words. Its length does not depend on `count`."""
        return ""

    @abstractmethod
    def _entry(self, address: int, code: int) -> str:
        """The text of one word."""

    def _tail(self) -> str:
        return ""

    def _hex(self, code: int) -> str:
        bits = self.content.bits
        return f"{code % (1 << bits):0{-(-bits // 4)}x}"

    @contextmanager
    def _open(self) -> Iterator[Put]:
        columns, count = self.content.columns, 0
        title = f"{self._comment} {_INTERLEAVED.format(columns)}\n" if columns > 1 and self._comment else ""

        def put(chunk: Floats) -> None:
            nonlocal count
            codes = chunk.astype(np.int64).ravel().tolist()
            file.writelines(self._entry(address, code) for address, code in enumerate(codes, count))
            count += len(codes)

        with replacing(self.path) as scratch, scratch.open("w", encoding="ascii", newline="") as file:
            file.write(title + self._head(count))
            yield put
            file.write(self._tail())
            file.seek(0)
            file.write(title + self._head(count))


def without_comments(text: str, comment: str) -> str:
    """`text` with a space for each match of the pattern `comment`, and with all its line ends.

    What the pattern's group matches is no comment, and stays.
    """
    return re.sub(comment, lambda found: found[1] or " " + "\n" * found[0].count("\n"), text)


def _signed(words: NDArray, size: int) -> NDArray:
    """Words of `size` bits as two's complement. With no size they stay as they are."""
    return np.where(words >= 1 << size - 1, words - (1 << size), words) if 0 < size <= _WIDEST else words
