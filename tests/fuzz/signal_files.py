"""What the targets of all signal formats share."""

from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
from splinehdl.model import SplineError
from splinehdl.signals import open_signal


@dataclass(frozen=True)
class Read:
    """The rows of a signal file, and its rate."""

    rows: list
    rate: Fraction | None = None
    notes: list = field(default_factory=list, compare=False)


def reader(path, written=None):
    """Reads `path` at a width of 16, once the data is in the file `written`."""

    def read(data):
        (written or path).write_bytes(data)
        signal = open_signal(path)
        signal.expect(16)
        rows = np.concatenate(list(signal.values()))
        assert rows.shape == (signal.frames, signal.channels)
        with suppress(SplineError):  # the values are judged, also where they fit no core
            list(signal.codes(16))
        return Read(rows.tolist(), signal.rate, signal.notes)

    return read


def codes(rng, frames, channels, bits=16):
    return [[rng.randrange(-(1 << bits - 1), 1 << bits - 1) for _ in range(channels)] for _ in range(frames)]


def saved(rng, lines):
    """Text as one of the usual editors would save it."""
    end = rng.choice(("\n", "\n", "\r\n"))
    return (end.join(lines) + end * rng.choice((0, 1, 1, 2))).encode(
        rng.choice((*["utf-8"] * 10, "utf-8-sig", "utf-16"))
    )


def decoded(data):
    text = data.decode("utf-16" if data.startswith(b"\xff\xfe") else "utf-8-sig", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")
