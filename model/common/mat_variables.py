"""The numeric variables of a MAT file, through SciPy."""

import struct
import warnings
import zlib
from collections.abc import Iterator, Mapping
from io import BytesIO
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import SplineError

#: The types of a version 5 file's elements.
_PLAIN, _MATRIX, _COMPRESSED = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}, 14, 15
#: The elements in a real matrix of each class that holds no other matrix: text, sparse and numeric.
_PARTS = {4: 4, 5: 6} | dict.fromkeys(range(6, 16), 4)
#: SciPy makes cells, structures, objects and text at their stated size before it reads them.
_ALLOTTED = range(1, 5)
#: Items that take no room in the file, as structures with no fields do.
_MOST_EMPTY = 1 << 16


class Variable:
    """A numeric variable. `dtype` is its class in MATLAB, which may store whole doubles as integers."""

    def __init__(self, values: NDArray, dtype: np.dtype) -> None:
        self.values = values
        self.dtype = np.real(np.empty(0, dtype)).dtype
        self.shape = "×".join(map(str, values.shape))


def load_variables(path: Path) -> dict[str, Variable]:
    """The numeric variables, and the numeric fields of structures under names like `scope.volts`."""
    from scipy.io import loadmat  # slow to import, and other formats do not need it

    data = path.read_bytes()
    if data.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise SplineError(f"{path} is a MAT file of version 7.3, which is HDF5.\nSave it with save -v7.")
    if data.startswith(b"# Created by Octave"):
        raise SplineError(f"{path} is in Octave's own text format.\nSave it with save -v7.")
    try:
        if 0 not in data[:4]:  # version 4 has no elements
            _check_elements(memoryview(data)[128:], "<" if data[126:128] == b"IM" else ">")
        with warnings.catch_warnings(action="ignore"):
            # Only the second has MATLAB's classes, and only the first has the imaginary parts.
            stored, classed = (
                dict(_numeric(loadmat(BytesIO(data), mat_dtype=cast))) for cast in (False, True)
            )
    except Exception:  # SciPy's parser raises a dozen kinds on a damaged file
        raise SplineError(
            f"{path} is no MAT file, or is damaged or truncated within its {len(data)} bytes.\n"
            "Save it again with save -v7, or give --format csv if it is text."
        ) from None
    return {name: Variable(stored[name], array.dtype) for name, array in classed.items()}


def _numeric(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, NDArray]]:
    for name, value in variables.items():
        if name.startswith("__") or type(value) is not np.ndarray:
            continue
        if value.dtype.kind in "iufc" and value.size:
            yield prefix + name, value
        elif value.dtype.names and value.size == 1:
            yield from _numeric(dict(zip(value.dtype.names, value.item(), strict=True)), f"{prefix}{name}.")


def _check_elements(data: memoryview, order: str, *, in_matrix: bool = False) -> None:
    """SciPy trusts the type of each element, and a wrong one crashes the interpreter. It trusts sizes too."""
    at, types = 0, []
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # up to four bytes lie in the tag itself
            kind, size = kind & 0xFFFF, 0
        body = data[at + 8 : at + 8 + size]
        if kind == _COMPRESSED:
            _check_elements(memoryview(zlib.decompressobj().decompress(body)), order)
        elif kind == _MATRIX:
            _check_elements(body, order, in_matrix=True)
        elif kind not in _PLAIN or len(body) < size:
            raise ValueError(f"an element has the type {kind}, and {len(body)} of {size} bytes")
        types.append(kind)
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)
    if in_matrix and types:
        (flags,) = struct.unpack_from(f"{order}I", data, 8)
        parts, is_complex = _PARTS.get(flags & 0xFF), bool(flags & 0x800)
        if parts and (len(types) < parts + is_complex or not _PLAIN.issuperset(types)):
            raise ValueError("a matrix lacks its numbers")
        if flags & 0xFF in _ALLOTTED:
            (size,) = struct.unpack_from(f"{order}I", data, 20)
            shape = struct.unpack_from(f"{order}{size // 4}I", data, 24)
            if prod(shape) > max(len(data), _MOST_EMPTY):
                raise ValueError("a matrix lacks its items")
