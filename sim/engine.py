"""Passes signals through the emitted Verilog, with the interface of the model."""

from contextlib import ExitStack
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..model.design import Design
from ..model.errors import SplineError
from ..model.files import PathLike
from ..model.fixed.core import Beats, Model, squeezed
from ..model.inputs import Codes, Inputs, checked_inputs
from ..model.ports import padded
from .player import Player, playing
from .process import Sources, require
from .trace import Trace


class Simulation:
    """The Verilog of a core, running under cocotb for as long as the `with` block lasts.

    `source` is the Verilog to run, if not freshly emitted. `waves` names a VCD file to write.
    """

    def __init__(
        self,
        design: Design,
        simulator: str = "verilator",
        *,
        source: Sources | None = None,
        waves: PathLike | None = None,
    ) -> None:
        require(simulator)
        self.design = design
        self._options = {"simulator": simulator, "source": source, "waves": waves}
        self._stack = ExitStack()
        self._player: Player | None = None

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            player = stack.enter_context(playing(self.design, **self._options))
            player.reset()
            self._player, self._stack = player, stack.pop_all()
        self._counter, self._spare_trims = Model(self.design) if self.design.spec.tunable else None, 0
        return self

    def __exit__(self, *_: object) -> None:
        self._player = None
        self._stack.close()

    def stream(self, x: ArrayLike, control: ArrayLike | None = None, last: ArrayLike | None = None) -> Beats:
        """As `Model.stream`, except that `clipped` is the port: it stays high once it has risen."""
        spec, player = self.design.spec, self._player
        if player is None:
            raise SplineError(
                "the simulation is not running.\nUse it as in: with Simulation(design) as core."
            )
        parts = []
        for inputs in checked_inputs(spec, x, control, last).blocks(spec):
            player.queue(inputs.samples.reshape(-1, spec.lanes), inputs.control.ravel(), inputs.last.ravel())
            player.queue_trims(self._trims(inputs))
            parts += [self._outputs(trace) for trace in player.drain()]
        samples, marks, clipped = (np.concatenate(column) for column in zip(*parts, strict=True))
        frames = len(marks) // spec.slots
        return Beats(
            samples.reshape(frames, spec.channels, len(spec.outputs)),
            marks.reshape(frames, spec.slots),
            clipped.reshape(frames, spec.slots),
        )

    def process(self, x: ArrayLike, control: ArrayLike | None = None) -> Codes:
        """The samples of `stream`, without the axis of a single channel or a single output."""
        return squeezed(self.stream(x, control).samples)

    def _trims(self, inputs: Inputs) -> Codes:
        """The trims given, or just enough zeros: the core would hold any more, ahead of later trims."""
        if self._counter is None:
            return np.zeros(0, np.int64)
        self._spare_trims -= len(self._counter.stream(inputs.samples, inputs.trims).samples)
        trims = np.zeros(max(-self._spare_trims, 0), np.int64) if inputs.trims is None else inputs.trims
        self._spare_trims += len(trims)
        return trims

    def _outputs(self, trace: Trace) -> tuple[np.ndarray, ...]:
        rows = trace.beats("m_axis")
        samples = trace.fields("m_axis_tdata", rows, padded(self.design.spec.out_width))
        return samples, trace.high("m_axis_tlast")[rows], trace.high("clipped")[rows]


def simulate(
    design: Design, x: ArrayLike, control: ArrayLike | None = None, simulator: str = "verilator"
) -> Codes:
    """What `Model(design).process(x, control)` gives, from the Verilog."""
    checked_inputs(design.spec, x, control)
    with Simulation(design, simulator) as simulation:
        return simulation.process(x, control)
