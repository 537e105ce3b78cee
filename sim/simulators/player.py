"""The Python side of the harness: queues of beats go in, and traces come out."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from ...model.common.files import PathLike
from ...model.design import Design
from ...model.spec.inputs import Inputs
from ...model.spec.ports import controls_per_beat
from ..failure import Fault
from . import harness
from .link import Link, linked
from .process import Sources
from .timing import hang_clocks, quiet_clocks
from .trace import Trace, digits

Traffic = NDArray[np.uint8]

_TRACE_BYTES = 1 << 22
_LONGEST_BLOCK = 1 << 15


class Player:
    """A running simulation of one core. Open it with `playing`."""

    def __init__(self, design: Design, link: Link) -> None:
        self._spec, self._link, self._folder = design.spec, link, link.folder
        self._table = harness.recorded(design.spec)
        self._patience, self._hang = quiet_clocks(design), hang_clocks(design)
        #: The most clocks of one block.
        self.block = min(_LONGEST_BLOCK, _TRACE_BYTES // sum(map(digits, self._table.values())))
        self.clocks = 0
        self._quiet = False
        #: The queue of trims or tuning words.
        self.trims: NDArray[np.int64] = np.zeros(0, np.int64)
        user = harness.USER_BYTES * controls_per_beat(design.spec)
        self._beats = np.zeros((0, 1 + user + self._table["s_axis_tdata"].width // 8), np.uint8)
        self._held = False

    @property
    def waiting(self) -> int:
        """The input beats that the core has not taken."""
        return len(self._beats) + self._held

    def queue(self, samples: NDArray[np.int64], user: NDArray[np.int64], last: NDArray[np.bool_]) -> None:
        """Adds whole input beats, with a row in each array for each sample of a beat.

        `samples` has a column for each lane, and its upper bits fill the padding.
        """
        spec, per_beat = self._spec, self._spec.samples_per_beat
        count = len(samples) // per_beat
        user = user.reshape(count, per_beat)[:, : controls_per_beat(spec)]
        columns = [
            last.reshape(count, per_beat).any(axis=1, keepdims=True).astype(np.uint8),
            np.ascontiguousarray(user[:, ::-1], ">i8").view(np.uint8),
            harness.data_bytes(samples.reshape(count, per_beat * spec.lanes), spec.width),
        ]
        self._beats = np.concatenate([self._beats, np.hstack(columns)])

    def queue_inputs(self, inputs: Inputs) -> None:
        """Adds whole beats and their words, as a `PortFeed` gives them."""
        self.queue(inputs.samples.reshape(-1, self._spec.lanes), inputs.control.ravel(), inputs.last.ravel())
        if inputs.words is not None:
            self.trims = np.concatenate([self.trims, inputs.words])

    def reset(self, traffic: Traffic | None = None) -> Trace:
        """Plays a few clocks that end in a reset, or just one of reset, and drops what is queued."""
        trace = self._play(np.array([harness.RESET], np.uint8) if traffic is None else traffic, drain=True)
        self._beats, self.trims = self._beats[:0], self.trims[:0]
        return trace

    def run(self, blocks: Iterable[Traffic], *, drain: bool, axi: bool = False) -> Iterator[Trace]:
        """Plays blocks of traffic until all beats are taken, and with `drain` until nothing moves."""
        moved = self.clocks
        for traffic in blocks:
            trace = self._play(traffic, drain=drain, axi=axi)
            yield trace
            starved = self._spec.kind.tuning and not len(self.trims)
            if (self._quiet and (starved or not self.waiting)) or not (drain or self.waiting):
                return
            if len(rows := np.append(trace.beats("s_axis"), trace.beats("m_axis"))):
                moved = trace.start + int(rows.max())
            if self.clocks - moved > self._hang:
                raise Fault(f"the core hangs: no beat moves after clock {moved}.", clock=moved)

    def _play(self, traffic: Traffic, *, drain: bool, axi: bool = False) -> Trace:
        """Runs a clock for each byte, until the core is quiet or, without `drain`, the last beat is taken."""
        beats, trims = self._beats[: len(traffic)], self.trims[: len(traffic)]
        for name, values in (("traffic", traffic), ("beats", beats), ("trims", trims.astype(">i8"))):
            (self._folder / f"{name}.bin").write_bytes(values.tobytes())
        counts = {
            "clocks": len(traffic),
            "beats": len(beats),
            "trims": len(trims),
            "patience": self._patience,
        }
        reply = self._link.ask({**counts, "drain": int(drain), "axi": int(axi)}, self.clocks)
        trace = Trace.parse((self._folder / "trace.txt").read_bytes(), self._table, self.clocks)
        self.clocks += len(trace)
        self._quiet = reply["quiet"] == self._patience
        self._beats, self.trims = self._beats[reply["beats_used"] :], self.trims[reply["trims_used"] :]
        valid, ready, reset = (trace.high(name)[-1] for name in ("s_axis_tvalid", "s_axis_tready", "rst"))
        self._held = bool(valid and not ready and not reset)
        if axi:
            _compare_sink(reply["received"], trace)
        return trace


def _compare_sink(received: list[tuple[str, int]], trace: Trace) -> None:
    rows = trace.beats("m_axis")
    words = ["".join(f"{digit:x}" for digit in row) for row in trace.columns["m_axis_tdata"][rows].tolist()]
    seen = [(int(word, 16), last) for word, last in zip(words, trace.high("m_axis_tlast")[rows], strict=True)]
    if [(int(word, 16), last) for word, last in received] != seen:
        raise Fault(f"cocotbext-axi's sink did not get the beats on m_axis, from clock {trace.start} on.")


@contextmanager
def playing(
    design: Design,
    simulator: str,
    *,
    source: Sources | None = None,
    defines: Mapping[str, str | int] | None = None,
    waves: PathLike | None = None,
) -> Iterator[Player]:
    """Builds and starts a simulation of `source`, or of freshly emitted Verilog if there is none."""
    top = harness.harness(design.spec)
    with linked(design, simulator, top, source=source, defines=defines, waves=waves) as link:
        yield Player(design, link)
