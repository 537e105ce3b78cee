"""The Python side of the paced harness: beats and their clocks go in, and traces come out."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from ...model.common.files import PathLike
from ...model.design import Design
from ...model.filters.positions import Codes
from . import harness
from .link import Link, linked
from .paced_harness import LAST, paced_harness, recorded
from .process import Sources
from .trace import Trace

#: The events of one block.
_BLOCK = 1 << 13


class PacedPlayer:
    """A running simulation of a core whose sides cannot wait. Open it with `pacing`.

    Its traces have the column `clock`, and leave out the clocks in which nothing moves or changes.
    """

    def __init__(self, design: Design, link: Link) -> None:
        self._spec, self._link, self._table = design.spec, link, recorded(design.spec)
        #: The number of the next clock.
        self.clocks = 0

    def reset(self, clocks: int = 1, flags: int = 0) -> Trace:
        """Holds the reset, with the `flags` of the harness. It ends where both sides may move."""
        marks = np.array([harness.RESET | flags] * clocks + [0], np.uint8)
        x = np.full((len(marks), self._spec.lanes), -1)
        return self._play(self.clocks + np.arange(len(marks)), marks, x)

    def run(self, x: Codes, last: NDArray[np.bool_], inputs: Codes, outputs: Codes) -> Iterator[Trace]:
        """Offers the frames `x` in the clocks `inputs`, and is ready in the clocks `outputs`.

        Both lists rise, and start at `clocks` or later. The upper bits of `x` fill the padding.
        """
        clocks = np.union1d(inputs, outputs)
        flags, samples = np.zeros(len(clocks), np.uint8), np.zeros((len(clocks), self._spec.lanes), np.int64)
        offers = np.searchsorted(clocks, inputs)
        flags[offers], samples[offers] = harness.OFFER | LAST * last, x
        flags[np.searchsorted(clocks, outputs)] |= harness.TAKE
        for at in range(0, len(clocks), _BLOCK):
            part = slice(at, at + _BLOCK)
            yield self._play(clocks[part], flags[part], samples[part])

    def _play(self, clocks: Codes, flags: NDArray[np.uint8], samples: Codes) -> Trace:
        data = harness.data_bytes(samples, self._spec.width)
        columns = [clocks.astype(">i8")[:, None].view(np.uint8), flags[:, None], data]
        (self._link.folder / "events.bin").write_bytes(np.hstack(columns).tobytes())
        self._link.ask({}, self.clocks)
        self.clocks = int(clocks[-1]) + 1
        return Trace.parse((self._link.folder / "trace.txt").read_bytes(), self._table, 0)


@contextmanager
def pacing(
    design: Design,
    simulator: str,
    *,
    source: Sources | None = None,
    defines: Mapping[str, str | int] | None = None,
    waves: PathLike | None = None,
) -> Iterator[PacedPlayer]:
    """Builds and starts a simulation of `source`, or of freshly emitted Verilog if there is none."""
    top = paced_harness(design.spec)
    with linked(design, simulator, top, alone=True, source=source, defines=defines, waves=waves) as link:
        yield PacedPlayer(design, link)
