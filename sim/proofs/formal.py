"""`prove`: the handshake and the progress of a core's Verilog, by induction with Yosys and Z3."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ...boards import tools
from ...gateware.verilog.emit import verilog
from ...model.common.files import PathLike, read_text
from ...model.common.progress import Progress, silent
from ...model.design import Design
from ...model.stages.accumulator import TRIM_LATENCY
from ..failure import Fault
from ..simulators.process import workspace
from .monitor import PROPERTIES, monitored
from .solver import Goal, Solver, search_path

# The core starts in any state. Registers that neither the handshake nor the phase depends on become free
# values, and so all arithmetic on samples falls away. So do memories, and the period of a timing loop.
_READING = """\
read_verilog -formal core.v
hierarchy -top {top}
proc
setattr -set keep 1 t:$check
setattr -unset init w:* w:f_* %d
cutpoint w:loop_nco_period %ci1 t:$dff %i t:$memrd* %u
select -set control w:s_axis_tready w:m_axis_tvalid %u {counters} %ci*
select -set counts w:f_to_*put w:f_restarted %u %ci*
select -set last w:output_* w:core_* w:f_* w:loop_held_* w:loop_since_output %u %u %u %u %ci1
cutpoint t:$dff @control @counts @last %u %u %d
opt_clean
prep -top {top}
"""
#: What the handshake of a core depends on, if its sides can wait.
_COUNTERS = "w:*_nco_* %u w:*_slot %u"
#: The clocks of the short induction.
_SHORT = 3
#: A search for a counterexample ends at this multiple of the long induction, or after this time.
_SEARCH, _SEARCH_SECONDS = 4, 60


@dataclass(frozen=True)
class Proof:
    """What holds in every clock after a reset, for any inputs and any state at power-up."""

    #: A sentence for each property, by name. All are proved by induction.
    properties: dict[str, str]
    #: A beat that is due is offered within this many clocks. None if `none_lost` is not among the properties.
    patience: int | None


def prove(
    design: Design,
    *,
    source: PathLike | None = None,
    waves: PathLike | None = None,
    progress: Progress = silent,
) -> Proof:
    """Proves the rules of AXI4-Stream, and that the core never hangs.

    With at most one change of rate and no beats that queue, it proves that no beat is lost or made up, and a
    resampler's exact phase. Otherwise it proves the reset and that beats keep moving, but not their number.
    Where the sides cannot wait, it proves that they never have to. The result says which.

    `source` is a file that `generate` wrote, to check in place of freshly emitted text. Raises `Fault` unless
    all is proved: its `details` has the properties that `failed`, and the `clocks` that were searched.
    `waves` names a VCD file for the counterexample.
    """
    search_path()
    core = monitored(design, verilog(design) if source is None else read_text(source))
    depth = (core.patience or design.latency + TRIM_LATENCY) + 2
    # Only the wait for a beat needs a long induction. It is quick once the rest is known to hold.
    short = ["invariant", *(name for name in core.properties if name != "none_lost")]
    goals, depths = {"short": Goal(short)}, {"short": _SHORT}
    if "none_lost" in core.properties:
        goals["long"], depths["long"] = Goal(["none_lost"], assumed=short), depth
    # The invariant is only a means to the proof. A second reset would show no more than the first.
    goals["search"] = Goal(core.properties, assumed=["one_reset"])
    with workspace([Path(source)] if source else [], waves) as folder:
        tools.start(["yosys"], progress)
        progress(f"Proving {design.name}", None)
        solver = solver_of(design, core.verilog, goals, folder)
        if all(solver.proves(*induction) for induction in depths.items()):
            return Proof({name: PROPERTIES[name] for name in core.properties}, core.patience)
        progress("Searching for a counterexample", None)
        clocks, broken = solver.search("search", _SEARCH * depth, _SEARCH_SECONDS)
    if failed := [name for name in core.properties if name in broken]:
        sentences = "; ".join(PROPERTIES[name] for name in failed)
        raise Fault(
            f"a counterexample of {clocks} clocks breaks this: {sentences}.", failed=failed, clocks=clocks
        )
    raise Fault(
        f"the induction fails, so the result is only bounded: no property breaks within {clocks} clocks.\n"
        "The registers do not keep count as those of a generated core do.",
        failed=[],
        clocks=clocks,
    )


def solver_of(design: Design, text: str, goals: Mapping[str, Goal], folder: Path) -> Solver:
    """For `text`, the Verilog of `design` with its assertions."""
    (folder / "core.v").write_text(text, encoding="utf-8")
    counters = "" if design.spec.kind.paced else _COUNTERS
    return Solver(folder, _READING.format(top=design.name, counters=counters), goals)
