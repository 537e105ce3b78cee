"""NumPy's array files. Only the header is parsed, so nothing is ever unpickled."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from math import prod
from pathlib import Path
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ...model.common.errors import SplineError
from ...model.common.files import replacing
from ..stimuli import Floats
from .binary import BinarySignal, by_pair
from .reader import Hints, truncated
from .writer import Content, Put, Writer

#: NumPy makes room for whatever length a header states before it refuses a long one.
_LONGEST_HEADER = 1 << 16


class NpySignal(BinarySignal):
    """An array of shape (frames,) or (frames, channels)."""

    format = "npy"

    def __init__(self, path: Path, hints: Hints) -> None:
        super().__init__(path, hints)
        shape, by_column, dtype, offset = _header(path)
        if dtype.kind not in "biufc":
            raise SplineError(
                f"{path} holds items of type {dtype}, which are not numbers.\n"
                "Save an array of integers, or of real or complex floating point."
            )
        if len(shape) not in (1, 2) or min(shape) < 0 or 0 in shape[1:]:
            raise SplineError(f"{path} has shape {shape}.\nSave (frames,) or (frames, channels).")
        frames, items = shape[0], prod(shape[1:])
        present = (path.stat().st_size - offset) // dtype.itemsize
        if present < frames * items:
            whole = present % frames if by_column else present // items
            raise truncated(path, whole, f"its header promises shape {shape}")
        self.encoding, self.is_flat = dtype.name, len(shape) == 1
        self.paired, self.holds_codes = dtype.kind == "c", dtype.kind in "biu"
        self._locate(path, offset, dtype, (frames, items), by_column=by_column)


class ArrayWriter(Writer):
    """A typed array: codes for real integers, and else floating point, which is complex for I and Q."""

    def __init__(self, path: Path, content: Content) -> None:
        super().__init__(path, content)
        source = content.source
        codes = source.integer and not source.paired
        self._use_number_scale(codes=codes)
        integer, bits = self._storage((8, 16, 32, 64), integer=codes)
        if source.full_scale != 1:
            bits = 64
        self._dtype = np.dtype(f"c{bits // 4}" if source.paired else f"{'i' if integer else 'f'}{bits // 8}")
        self.encoding = self._dtype.name

    def _stored(self, chunk: Floats) -> NDArray:
        return (by_pair(chunk).view(complex) if self._dtype.kind == "c" else chunk).astype(self._dtype)


class NpyWriter(ArrayWriter):
    """An array of shape (frames, channels, quantities), without the later axes where they have length one."""

    format = "npy"

    def __init__(self, path: Path, content: Content) -> None:
        super().__init__(path, content)
        source = content.source
        items, quantities = source.channels // (1 + source.paired), len(content.quantities)
        keeps_axis = items > 1 or (isinstance(source, NpySignal) and not source.is_flat)
        self._row = (items,) * keeps_axis + (quantities,) * (quantities > 1)

    @contextmanager
    def _open(self) -> Iterator[Put]:
        frames = 0

        def put_header() -> None:
            """NumPy pads a header so that its size does not depend on the first axis."""
            file.seek(0)
            npy.write_array_header_1_0(
                file, {"descr": self._dtype.str, "fortran_order": False, "shape": (frames, *self._row)}
            )

        def put(chunk: Floats) -> None:
            nonlocal frames
            frames += len(chunk)
            file.write(self._stored(chunk).tobytes())

        with replacing(self.path) as scratch, scratch.open("wb") as file:
            put_header()
            yield put
            put_header()


def _header(path: Path) -> tuple[tuple[int, ...], bool, np.dtype, int]:
    """The shape, whether the order is Fortran's, the type, and where the samples start."""
    with path.open("rb") as whole, warnings.catch_warnings(action="ignore"):
        file = BytesIO(whole.read(_LONGEST_HEADER))
        try:
            major, _ = npy.read_magic(file)
            read = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
            return *read(file), file.tell()
        except (ValueError, SyntaxError, TypeError, TokenError, RecursionError):
            raise SplineError(
                f"{path} is no NPY file, or is damaged or truncated in its header, by byte {file.tell()}.\n"
                "Save one array with numpy.save."
            ) from None
