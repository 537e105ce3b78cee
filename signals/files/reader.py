"""What the readers of all formats share: chunks of samples, their checks, and their codes."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...model.common.errors import SplineError, suggest
from ..stimuli import Floats, quantise

#: Samples in one chunk, over all channels.
CHUNK = 1 << 16
MOST_CHANNELS = 256
#: A sample further out than this many full scales is no overshoot: the file is on another scale.
_FURTHEST = 10
#: The same holds for a file that stays within this part of full scale.
_FAINTEST = 2**-8


@dataclass(frozen=True)
class Hints:
    """What the user says about a file. `open_signal` describes each."""

    columns: tuple[str, ...] = ()
    channels: int | None = None
    full_scale: float | None = None
    assume_even: bool = False


class Signal(ABC):
    """A signal file whose header has been read. It holds no open handle and no samples."""

    #: The format's name, which is also its usual suffix.
    format: str
    #: How one sample is stored, in words.
    encoding: str
    frames: int
    #: Frames a second, if the file says.
    rate: Fraction | None = None
    #: Whether the samples are stored as integers, and in how many bits, if that is fixed.
    integer: bool
    bits: int = 0
    #: Whether integers are a core's codes as they stand, and not fractions of the file's full scale.
    holds_codes: bool = False
    #: Whether the channels are I, Q, I, Q, ...
    paired: bool = False
    #: The file's column for each channel, from 0.
    columns: list[int]

    def __init__(self, path: Path, hints: Hints) -> None:
        self.path = path
        #: Every file that the signal is read from.
        self.files = [path]
        self.hints = hints
        self.full_scale = hints.full_scale or 1.0
        #: What the user should know about how the file was read, as sentences.
        self.notes: list[str] = []
        #: Samples beyond full scale in the last complete pass of `codes`.
        self.clipped = 0

    @property
    def channels(self) -> int:
        """Real channels. A complex one counts as two."""
        return len(self.columns)

    def expect(self, width: int) -> None:  # noqa: B027 (most formats state their samples' size)
        """Gives the size of the samples to a file that does not state it. `codes` does so itself."""

    def values(self, frames: int | None = None) -> Iterator[Floats]:
        """The samples, all finite, in chunks of shape (frames, channels). Only the last chunk is shorter."""
        start = 0
        for chunk in self._chunks(frames or max(1, CHUNK // self.channels)):
            if not (finite := np.isfinite(chunk)).all():
                raise SplineError(
                    f"{self.first(chunk, ~finite, start)} is not a finite number.\n"
                    "Replace it, with 0 for silence."
                )
            yield chunk
            start += len(chunk)
        if start != self.frames:
            raise SplineError(
                f"{self.path} ends at sample {start} of {self.frames}: it is truncated or has changed.\n"
                "Copy or record it again."
            )

    def codes(self, width: int, frames: int | None = None) -> Iterator[NDArray[np.int64]]:
        """Chunks of `width`-bit codes. At the end, `clipped` and `notes` tell what was lost on the way."""
        self.expect(width)
        start, clipped, first, peak = 0, 0, "", 0.0
        for chunk in self.values(frames):
            if self.holds_codes:
                yield self._checked_codes(chunk, width, start)
            else:
                sizes = np.abs(chunk)
                beyond, peak = sizes > self.full_scale, max(peak, sizes.max())
                if beyond.any():
                    self._check_scale(chunk, width, start)
                    first = first or self.first(chunk, beyond, start)
                    clipped += int(beyond.sum())
                yield quantise(chunk / self.full_scale, width)[0]
            start += len(chunk)
        self.clipped = clipped
        if clipped:
            self._note(
                f"{first} is beyond full scale, ±{self.full_scale:g}. Input samples clipped: {clipped} of "
                f"{start * self.channels}. A larger --full-scale keeps them."
            )
        if not self.integer and 0 < peak < _FAINTEST * self.full_scale:
            self._note(
                f"{self.path} peaks at {peak:.3g}, and full scale is ±{self.full_scale:g}, so it is coarsely "
                "rounded. A smaller --full-scale uses more of the core's bits."
            )
        if self.integer and not self.holds_codes and self.bits > width:
            self._note(f"{self.path} has {self.bits}-bit samples, which are rounded to width = {width}.")

    def first(self, chunk: Floats, faulty: NDArray[np.bool_], start: int) -> str:
        """The place and value of the first faulty sample in a chunk that begins at frame `start`."""
        frame, channel = (int(index) for index in np.unravel_index(faulty.argmax(), faulty.shape))
        value = f"{chunk[frame, channel]:.12g}".replace("nan", "NaN")
        return f"{self._cell(start + frame, self.columns[channel])}: {value}"

    @abstractmethod
    def _chunks(self, frames: int) -> Iterator[Floats]:
        """The chosen columns, with fractions of an integer full scale mapped to ±1."""

    def _cell(self, frame: int, column: int) -> str:
        return f"{self.path}, {self._place(frame)}, column {column + 1}"

    def _place(self, frame: int) -> str:
        return f"sample {frame}"

    def _choose(self, count: int, names: Sequence[Sequence[str]] = ()) -> None:
        """Sets `columns` to those asked for among `count`, or to all. `names` are rows of headings."""
        if not self.hints.columns:
            self._limit(count)
        asked = [self._find(wanted, count, names) for wanted in self.hints.columns]
        self.columns = asked or list(range(count))
        self._limit(self.channels)
        pairs = [column for i in self.columns[::2] if i % 2 == 0 for column in (i, i + 1)]
        self.paired = self.paired and self.columns == pairs

    def _find(self, wanted: str, count: int, names: Sequence[Sequence[str]]) -> int:
        if re.fullmatch("[0-9]{1,9}", wanted) and 1 <= int(wanted) <= count:
            headed = next((row.index(wanted) + 1 for row in names if wanted in row), int(wanted))
            if headed != int(wanted):
                self._note(
                    f"column {wanted} of {self.path} is chosen by its number. For the one with the heading "
                    f"{wanted}, give --columns {headed}."
                )
            return int(wanted) - 1
        for row in names:
            for spelling in (str.strip, without_unit):
                found = [i for i, name in enumerate(row) if spelling(name).casefold() == wanted.casefold()]
                if len(found) > 1:
                    raise SplineError(
                        f"{self.path} has {len(found)} columns named {wanted}.\nGive its number."
                    )
                if found:
                    return found[0]
        known = [name for name in names[0] if name] if names else []
        way_out = suggest(wanted, known) if known else f"Give numbers from 1 to {count}."
        raise SplineError(f"{self.path} has no column {wanted}.\n{way_out}")

    def _limit(self, channels: int) -> None:
        if channels > MOST_CHANNELS:
            raise SplineError(
                f"{self.path} has {channels} channels, and a core has at most {MOST_CHANNELS}.\n"
                "Time must run down the rows: transpose the data, or choose some with --columns."
            )

    def _checked_codes(self, chunk: Floats, width: int, start: int) -> NDArray[np.int64]:
        rail = 2 ** (width - 1)
        if (beyond := (chunk < -rail) | (chunk >= rail)).any():
            raise SplineError(
                f"{self.first(chunk, beyond, start)} is out of range for width = {width}, "
                f"{-rail} to {rail - 1}.\n"
                "Integers are signed codes: raise --width, or remove the offset of unsigned samples."
            )
        return chunk.astype(np.int64)

    def _check_scale(self, chunk: Floats, width: int, start: int) -> None:
        if (far := np.abs(chunk) > _FURTHEST * self.full_scale).any():
            raise SplineError(
                f"{self.first(chunk, far, start)} is out of range: floating-point samples have full scale "
                f"±{self.full_scale:g}.\nGive the file's own with --full-scale: "
                f"{2 ** (width - 1)} if the samples are codes."
            )

    def _note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)


def without_unit(name: str) -> str:
    """A column's name with no unit in brackets: CH1 for "CH1 (V)"."""
    return re.split(r"[(\[]", name)[0].strip()


def truncated(path: Path, frames: int, promised: str) -> SplineError:
    """The error for a file that holds only `frames` whole frames."""
    return SplineError(f"{path} is truncated at sample {frames}: {promised}.\nCopy or record it again.")
