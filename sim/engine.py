"""Passes signals through the emitted Verilog, with the interface of the model."""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain, repeat
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..model.common.errors import SplineError
from ..model.common.files import PathLike
from ..model.design import Design
from ..model.filters.positions import Codes
from ..model.fixed.core import Beats, squeezed
from ..model.fixed.port_feed import PortFeed
from ..model.spec.inputs import checked_clocks, checked_inputs
from ..model.spec.ports import padded
from .checks.pace import check_none_waits
from .simulators import harness
from .simulators.paced_player import PacedPlayer, pacing
from .simulators.player import Player, playing
from .simulators.process import require
from .simulators.trace import Trace


class Simulation:
    """The Verilog of a core, running for as long as the `with` block lasts.

    `waves` names a VCD file to write.
    """

    def __init__(
        self,
        design: Design,
        simulator: str = "verilator",
        *,
        waves: PathLike | None = None,
    ) -> None:
        require(simulator)
        self.design = design
        self._simulator, self._waves = simulator, waves
        self._stack = ExitStack()
        self._player: Player | PacedPlayer | None = None

    def __enter__(self) -> Self:
        spec = self.design.spec
        with ExitStack() as stack:
            start = pacing if spec.kind.paced else playing
            player = stack.enter_context(start(self.design, self._simulator, waves=self._waves))
            player.reset()
            self._player, self._stack = player, stack.pop_all()
        self._feed = PortFeed(self.design)
        #: The simulation's number of a clock, less the caller's.
        self._origin: int | None = None
        return self

    def __exit__(self, *_: object) -> None:
        self._player = None
        self._stack.close()

    def stream(self, x: ArrayLike, control: ArrayLike | None = None, last: ArrayLike | None = None) -> Beats:
        """As `Model.stream`, except that `clipped` is the port: it rises with a beat, and stays high.

        Where beats come on given clocks, it raises `Fault` if the core refuses or misses one.
        """
        spec, player = self.design.spec, self._player
        if player is None:
            raise SplineError(
                "the simulation is not running.\nUse it as in: with Simulation(design) as core."
            )
        if isinstance(player, PacedPlayer):
            traces = self._paced(player, x, control, last)
        else:
            traces = self._at_full_rate(player, x, control, last)
        none = Trace.parse(b"", harness.recorded(spec), 0)
        parts = map(self._outputs, chain([none], traces))
        samples, *flags = (np.concatenate(column) for column in zip(*parts, strict=True))
        frames = len(flags[0]) // spec.slots
        return Beats(
            samples.reshape(frames, spec.channels, len(spec.outputs)),
            *(flag.reshape(frames, spec.slots) for flag in flags),
        )

    def process(self, x: ArrayLike, control: ArrayLike | None = None) -> Codes:
        """The samples of `stream`, without the axis of a single channel or a single output."""
        return squeezed(self.stream(x, control).samples)

    def _at_full_rate(
        self, player: Player, x: ArrayLike, control: ArrayLike | None, last: ArrayLike | None
    ) -> Iterator[Trace]:
        spec = self.design.spec
        free = np.full(player.block, harness.OFFER | harness.TAKE | harness.TRIM, np.uint8)
        for inputs in checked_inputs(spec, x, control, last).blocks(spec):
            player.queue_inputs(self._feed(inputs))
            yield from player.run(repeat(free), drain=True)

    def _paced(
        self, player: PacedPlayer, x: ArrayLike, control: ArrayLike | None, last: ArrayLike | None
    ) -> Iterator[Trace]:
        inputs = checked_inputs(self.design.spec, x, None, last)
        played = -(1 << 63) if self._origin is None else player.clocks - 1 - self._origin
        offers, takes = checked_clocks(control, len(inputs.samples), played)
        if not len(firsts := np.append(offers[:1], takes[:1])):
            return
        self._origin = origin = player.clocks - int(firsts.min()) if self._origin is None else self._origin
        for trace in player.run(inputs.samples, inputs.last.ravel(), offers + origin, takes + origin):
            check_none_waits(trace, origin)
            yield trace

    def _outputs(self, trace: Trace) -> tuple[np.ndarray, ...]:
        rows, size = trace.beats("m_axis"), self.design.spec.out_samples_per_beat
        samples = trace.fields("m_axis_tdata", rows, padded(self.design.spec.out_width))
        tlast = trace.high("m_axis_tlast")[rows, None] & (np.arange(size) == size - 1)
        flags = (trace.high(name)[rows].repeat(size) for name in ("clipped", "locked") if name in trace)
        return samples, tlast.ravel(), *flags


def simulate(
    design: Design, x: ArrayLike, control: ArrayLike | None = None, simulator: str = "verilator"
) -> Codes:
    """What `Model(design).process(x, control)` gives, from the Verilog."""
    checked_inputs(design.spec, x, None if design.spec.kind.paced else control)
    with Simulation(design, simulator) as simulation:
        return simulation.process(x, control)
