"""WAV files, through libsndfile."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from ...model.errors import SplineError
from ...model.files import replacing
from ..stimuli import Floats
from .binary import stored
from .reader import Hints, Signal, truncated
from .writer import Content, Put, Writer

#: libsndfile's name for each (integer, bits).
_SUBTYPES = {
    (True, 8): "PCM_U8",
    (True, 16): "PCM_16",
    (True, 24): "PCM_24",
    (True, 32): "PCM_32",
    (False, 32): "FLOAT",
    (False, 64): "DOUBLE",
}
#: Programs that write to a pipe cannot go back to state the length, and leave one of these.
_OPEN_LENGTHS = (0x7FFFF000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF)
_LARGEST_RIFF = 2**32 - 2**16


class WavSignal(Signal):
    """PCM or floating point, plain, extensible or RF64. Compressed samples count as 16 bits."""

    format = "wav"

    def __init__(self, path: Path, hints: Hints) -> None:
        super().__init__(path, hints)
        with self._sound() as sound:
            self.frames, self.rate, self.container = sound.frames, Fraction(sound.samplerate), sound.format
            storage = {name: storage for storage, name in _SUBTYPES.items()}.get(sound.subtype, (True, 16))
            self._choose(sound.channels)
        self.integer, self.bits = storage
        self.encoding = _in_words(*storage)
        with path.open("rb") as file:
            promised, start = _find_chunk(file, b"data"), file.tell()
            if promised == 0xFFFFFFFF and _find_chunk(file, b"ds64"):
                promised = int.from_bytes(file.read(16)[8:], "little")
        present = path.stat().st_size - start
        if promised > present and promised not in _OPEN_LENGTHS:
            raise truncated(
                path, self.frames, f"it has {present} of the {promised} bytes that its header states"
            )

    def _chunks(self, frames: int) -> Iterator[Floats]:
        with self._sound() as sound:
            while len(chunk := sound.read(frames, "float64", always_2d=True)):
                yield chunk[:, self.columns].astype(float, copy=False)

    @contextmanager
    def _sound(self) -> Iterator[soundfile.SoundFile]:
        with self.path.open("rb") as file:
            try:
                with soundfile.SoundFile(file.fileno(), closefd=False) as sound:
                    yield sound
            except soundfile.LibsndfileError as error:
                cause = re.sub(r"\s+", " ", error.error_string).rstrip(". ")
                raise SplineError(
                    f"{self.path} is no WAV file, or is damaged or truncated within its "
                    f"{self.path.stat().st_size} bytes ({cause}).\nExport it again as PCM or floating point."
                ) from None


class WavWriter(Writer):
    """Channel by channel, with the quantities of each side by side."""

    format = "wav"

    def __init__(self, path: Path, content: Content) -> None:
        super().__init__(path, content)
        source, rate = content.source, content.rate
        if rate is None:
            raise SplineError(
                f"{path} must state a sample rate, and {source.path} has none.\nGive the input's with --rate."
            )
        integer, bits = self._storage((8, 16, 24, 32), integer=source.integer)
        self.encoding, self._subtype = _in_words(integer, bits), _SUBTYPES[integer, bits]
        self._dtype = np.dtype(np.int32 if integer else np.float64)
        self._rate = round(rate)
        if not 1 <= self._rate < 2**31:
            raise SplineError(f"{path} cannot state a rate of {float(rate):g}.\nWrite .sigmf-meta or .npy.")
        if self._rate != rate:
            self.notes.append(f"{path} states the rate {float(rate):.12g} as {self._rate}, a whole number.")
        extensible = isinstance(source, WavSignal) and source.container == "WAVEX"
        large = content.most_frames * content.columns * bits // 8 > _LARGEST_RIFF
        self._container = "RF64" if large else "WAVEX" if extensible else "WAV"

    @contextmanager
    def _open(self) -> Iterator[Put]:
        columns = self.content.columns
        with replacing(self.path) as scratch, scratch.open("r+b", buffering=0) as file:
            try:
                with soundfile.SoundFile(
                    file.fileno(), "w", self._rate, columns, self._subtype, None, self._container, False
                ) as sound:
                    yield lambda chunk: sound.write(stored(chunk, self._dtype).reshape(-1, columns))
            except soundfile.LibsndfileError as error:
                raise SplineError(
                    f"cannot write {self.path}: {error.error_string}\nCheck that the disk has room."
                ) from None
            if _find_chunk(file, b"PEAK"):  # it holds the time of day, which would make equal runs differ
                file.seek(4, 1)
                file.write(bytes(4))


def _in_words(integer: bool, bits: int) -> str:
    return f"{bits}-bit {'PCM' if integer else 'float'}"


def _find_chunk(file: BinaryIO, name: bytes) -> int:
    """Seeks to the body of a RIFF chunk and returns its stated size, or 0 if there is none."""
    file.seek(0)
    magic = file.read(12)[:4]
    while magic in (b"RIFF", b"RIFX", b"RF64") and len(head := file.read(8)) == 8:
        size = int.from_bytes(head[4:], "big" if magic == b"RIFX" else "little")
        if head[:4] == name:
            return size
        if head[:4] == b"data":
            break
        file.seek(size + size % 2, 1)
    return 0
