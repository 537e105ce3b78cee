"""A scoreboard and a bench for cocotb tests of designs that contain a core."""

from collections.abc import Iterator
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, ReadOnly, RisingEdge
from numpy.typing import ArrayLike

from ..gateware.files.vectors import input_columns
from ..model.common.errors import SplineError
from ..model.design import Design
from ..model.filters.positions import Codes
from ..model.fixed.core import squeezed
from ..model.fixed.port_feed import PortFeed
from ..model.spec.inputs import checked_inputs
from ..model.spec.ports import ports, unpack
from .checks.checker import Checker
from .checks.loop_checker import LoopChecker
from .failure import Fault
from .simulators.drivers import Sink, Source
from .simulators.timing import hang_clocks, quiet_clocks
from .simulators.trace import Trace, digits

__all__ = ["Bench", "Scoreboard"]

_BATCH = 512


class Scoreboard:
    """Watches the instance `core` from its first reset on, drives nothing, and fails the test at a fault.

    It makes the checks of `verify`, on whatever the core is fed. It reads the ports at the falling edge of
    `clk`, so they must have settled by then. End the test with `check`.
    """

    def __init__(self, core: Any, design: Design) -> None:
        self._table = {name: port for name, port in ports(design.spec).items() if name != "clk"}
        for name, port in self._table.items():
            if not hasattr(core, name) or len(core[name]) != port.width:
                raise SplineError(
                    f"{core._path} has no port {name} of {port.width} bit(s).\n"
                    "Give the instance of the core, and the design that it was generated from."
                )
        self._checker = (LoopChecker if design.loop else Checker)(design, idle_unknown=True)
        self._lines, self._clocks = [], 0
        cocotb.start_soon(self._watch(core))

    def check(self) -> int:
        """Fails unless every output that is due has come and was right. Returns their number, in beats."""
        self._judge()
        if not self._checker.tally.resets:
            raise Fault("the scoreboard has seen no reset, so it has checked nothing.")
        self._checker.demand_all()
        return self._checker.tally.outputs

    async def _watch(self, core: Any) -> None:
        wires = [(core[name], digits(port)) for name, port in self._table.items()]
        while True:
            await FallingEdge(core.clk)
            await ReadOnly()
            self._lines.append("".join(_hexadecimal(str(wire.value), size) for wire, size in wires) + "\n")
            if len(self._lines) == _BATCH:
                self._judge()

    def _judge(self) -> None:
        if self._lines:
            trace = Trace.parse("".join(self._lines).encode(), self._table, self._clocks)
            self._lines, self._clocks = [], self._clocks + len(trace)
            self._checker.feed(trace)


def _hexadecimal(bits: str, size: int) -> str:
    return "x" * size if bits.strip("01") else f"{int(bits, 2):0{size}x}"


class Bench:
    """Drives `clk`, `rst` and the streams of `dut` with cocotbext-axi, and puts a `Scoreboard` on `core`.

    `dut` is a core, or a top with the same ports and `core` inside it. A top may leave out `tuser`, `tlast`
    and `s_axis_step` or `s_axis_ratio`. The sources pause in a share `idle` of the clocks, and the sink in a
    share `backpressure`.
    """

    def __init__(
        self,
        dut: Any,
        design: Design,
        core: Any = None,
        *,
        idle: float = 0,
        backpressure: float = 0,
        seed: int = 0,
    ) -> None:
        if not (0 <= idle <= 0.9 and 0 <= backpressure <= 0.9):
            raise SplineError(f"idle = {idle} and backpressure = {backpressure}.\nGive shares from 0 to 0.9.")
        if design.spec.kind.paced:
            raise SplineError(
                f"a Bench moves beats as fast as it can, and this {design.spec.core} needs a steady pace.\n"
                "Drive the streams yourself, and put a Scoreboard on the core."
            )
        self._dut, self._design = dut, design
        self._feed = PortFeed(design)
        self.scoreboard = Scoreboard(dut if core is None else core, design)
        self._source, self._sink = Source(dut, "s_axis", dut.clk), Sink(dut, "m_axis", dut.clk)
        tuning = design.spec.kind.tuning
        self._trims = None
        if tuning and hasattr(dut, f"{tuning.port}_tdata"):
            self._trims = Source(dut, tuning.port, dut.clk)
        rng = np.random.default_rng(seed)
        for driver, share in ((self._source, idle), (self._trims, idle), (self._sink, backpressure)):
            if driver and share:
                driver.set_pause_generator(_pauses(rng, share))
        Clock(dut.clk, 10, "ns").start(start_high=False)

    async def reset(self) -> None:
        """Resets the design, and drops what was under way. Call it first."""
        self._dut.rst.value = 1
        for driver in filter(None, (self._source, self._trims)):
            driver.drop()
        self._sink.assert_reset(True)
        await ClockCycles(self._dut.clk, 2)
        self._dut.rst.value = 0
        self._sink.clear()
        self._sink.assert_reset(False)
        self._feed = PortFeed(self._design)

    async def process(
        self, x: ArrayLike, control: ArrayLike | None = None, last: ArrayLike | None = None
    ) -> Codes:
        """Sends frames as `Model.stream` takes them, and checks and returns the samples that they bring."""
        spec = self._design.spec
        inputs = self._feed(checked_inputs(spec, x, control, last))
        beats = input_columns(spec, inputs)
        self._source.offer(beats["s_axis_tdata"], beats["s_axis_tuser"], [*map(int, beats["s_axis_tlast"])])
        if self._trims and inputs.words is not None and (tuning := spec.kind.tuning):
            self._trims.offer((inputs.words % 2**tuning.bits).tolist())
        await self._settle()
        self.scoreboard.check()
        words = [word for word, _ in self._sink.take()]
        samples = unpack(words, spec.out_width, spec.out_samples_per_beat * spec.lanes * len(spec.outputs))
        return squeezed(samples.reshape(-1, spec.channels, len(spec.outputs)))

    async def _settle(self) -> None:
        """Waits until all input is taken or waits for a word, and no more output can come."""
        dut, quiet, still = self._dut, 0, 0
        patience, hang = quiet_clocks(self._design), hang_clocks(self._design)
        while quiet < patience:
            await RisingEdge(dut.clk)
            wires = dut.s_axis_tvalid, dut.s_axis_tready, dut.m_axis_tvalid, dut.m_axis_tready
            offered, taken, given, accepted = (wire.value == 1 for wire in wires)
            trimming = self._trims and not self._trims.idle() and self._trims.bus.tready.value == 1
            starved = self._design.queues and self._trims and self._trims.idle() and offered and not taken
            quiet = 0 if given or trimming or not (self._source.idle() or starved) else quiet + 1
            still = 0 if (offered and taken) or (given and accepted) else still + 1
            if still > hang:
                raise Fault(f"the design hangs: no beat has moved for {still} clocks.")


def _pauses(rng: np.random.Generator, share: float) -> Iterator[bool]:
    while True:
        yield rng.random() < share
