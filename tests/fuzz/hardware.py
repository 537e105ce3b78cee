"""Liberty files, and what a board answers on its serial port."""

import gzip
import re
import zlib
from unittest.mock import patch

from splinehdl.boards.liberty import read_library
from splinehdl.boards.link import Link
from splinehdl.model.common.errors import CheckFailed
from splinehdl.model.common.progress import silent

from .engine import Sample, by_reference
from .mutations import BYTES, TEXT

_LIBRARY = """library (mine) {
  cell (store) { area : %g; ff (S, SN) { next_state : "D"; clocked_on : "C"; }
    pin (C) { direction : input; } pin (D) { direction : input; }
    pin (Q) { direction : output; function : "S"; } }
  cell (nand) { area : %g; pin (A) { direction : input; } pin (B) { direction : input; }
    pin (Y) { direction : output; function : "!(A B)"; } }
  cell (not) { area : %g; pin (A) { direction : input; } pin (Y) { direction : output; function : "A'"; } }
}
"""


def liberty(rng, folder):
    areas = {cell: rng.randint(1, 99) / 4 for cell in ("store", "nand", "not")}
    text, packed = (_LIBRARY % tuple(areas.values())).encode(), rng.random() < 0.25

    def read(data):
        (folder / "cells.lib").write_bytes(data)
        return read_library(folder / "cells.lib", silent).areas

    def reference(data):
        found = re.findall(r"cell \((\w+)\) \{ area : ([0-9.]+);", data.decode())
        return {cell: float(area) for cell, area in found} if len(found) == data.count(b"cell") == 3 else None

    judge = by_reference((lambda _: areas) if packed else reference)
    data, mutations = (gzip.compress(text, mtime=0), BYTES) if packed else (text, TEXT)
    return Sample(data, areas, read, judge, mutations, memory=None)


class _Port:
    """Stands for pyserial's port, and gives its bytes a few at a time."""

    def __init__(self, data, burst):
        self._data, self.in_waiting = data, burst

    def write(self, data):
        return len(data)

    def read(self, count):
        given, self._data = self._data[:count], self._data[count:]
        return given


def _message(tag, number, groups):
    return bytes([*(number // 128**k % 128 for k in reversed(range(groups))), tag])


def board(rng, folder):
    """An answer has checksums, so it gives the words that were sent or nothing."""
    words, levels = [rng.getrandbits(18) for _ in range(rng.randrange(12))], rng.getrandbits(8)
    request, burst = _message(0x81, rng.getrandbits(14), 2), rng.choice((1, 7, 4096))
    answer = b"".join(_message(0x90, word, 3) for word in words) + _message(0x91, levels, 4)
    answer += _message(0x92, zlib.crc32(request + b"\x83"), 5)
    answer += _message(0x93, zlib.crc32(answer), 5)

    def read(data):
        with patch("serial.Serial", return_value=_Port(data, burst)):
            return Link("a mock", 1).exchange(request, 200)

    return Sample(answer, (words, levels), read, by_reference(lambda _: (words, levels)), BYTES, CheckFailed)
