"""What a core costs on a device, and how fast it runs there."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from ..gateware.verilog.emit import verilog
from ..model.common.errors import SplineError
from ..model.common.files import PathLike, write_files
from ..model.common.progress import Progress, silent
from ..model.design import Design
from . import harness, registered_blocks, targets, timing, tools
from .devices import FAMILIES, Device, device_named, known_device, too_large
from .liberty import Library, library_for
from .mapping import Netlist, map_core, mapped_module
from .standard_cells import map_gates
from .timing import CriticalPath

#: The clock that nextpnr aims for: beyond an inferred multiplier on every device, so it never stops trying.
_GOAL_MHZ = 200
_MOST_SEEDS = 100
_CEILING = """\
module ceiling (input clk, input signed [{top}:0] a, b, output reg signed [2*{top}+1:0] product);
  reg signed [{top}:0] left, right;
  always @(posedge clk) begin
    left <= a;
    right <= b;
    product <= left * right;
  end
endmodule
"""


@dataclass(frozen=True)
class Synthesis:
    """The result of place and route. Counts are those of the core alone."""

    device: str
    part: str
    #: Cells of the type `logic_cell`. On iCE40 one such cell holds a LUT, a register or both.
    logic: int
    logic_cell: str
    registers: int
    dsp_blocks: int
    block_rams: int
    #: RAMs of 16 words of 4 bits, on ECP5 and Gowin. Their cells are part of `logic`.
    distributed_rams: int
    #: The median over the seeds.
    fmax_mhz: float
    fmax_by_seed: Mapping[int, float]
    #: That of the median seed; of the slower one where two are in the middle.
    critical_path: CriticalPath
    #: The version of each tool.
    tools: Mapping[str, str]
    #: What the user should know about these figures, as sentences.
    notes: tuple[str, ...]


def netlist(
    design: Design, *, device: str = "ecp5", liberty: PathLike | None = None, progress: Progress = silent
) -> Netlist:
    """Maps the core's Verilog to the cells of `device`: the first step of `synthesize`, and the quick one.

    The cells of `asic` are those of the file `liberty`.
    """
    library = library_for(known_device(device), liberty, progress)
    return map_source(verilog(design), design, device, library, progress)


def map_source(
    source: str, design: Design, device: str, library: Library | None, progress: Progress
) -> Netlist:
    """Maps `source`, which is Verilog of the core `design`, to the cells of `library` or else of `device`."""
    tools.start(["yosys"], progress)
    progress(f"Synthesising {design.name}", None)
    options = targets.read_options(design.spec, device)
    with TemporaryDirectory() as scratch:
        if library:
            return map_gates(source, design.name, library, Path(scratch), options).buffered
        return map_core(source, design.name, FAMILIES[device], Path(scratch), options)


def synthesize(
    design: Design,
    *,
    device: str = "ecp5",
    seeds: Iterable[int] = (1,),
    logs: PathLike | None = None,
    progress: Progress = silent,
) -> Synthesis:
    """Places and routes the core's Verilog once for each seed, with a register on every port.

    The folder `logs` receives the tools' logs. Raises `SplineError` if the core does not fit.
    """
    target, seeds = device_named(device), _checked(seeds)
    target.check_blocks(design)
    options = targets.read_options(design.spec, device)
    result = measure(verilog(design), design.name, device, seeds, logs, progress, options)
    return replace(result, notes=(*result.notes, *targets.advice(design.spec, device)))


def ceiling(device: str = "ecp5", *, seeds: Iterable[int] = (1,), progress: Progress = silent) -> Synthesis:
    """One multiplier of the size of a DSP block between registers, in the flow of `synthesize`."""
    bits = int(device_named(device).multiplier.split("x")[0])
    return measure(_CEILING.format(top=bits - 1), "ceiling", device, _checked(seeds), None, progress)


def log_names(seeds: Iterable[int]) -> list[str]:
    """The files that `synthesize` writes to `logs`."""
    return ["core.log", "pack.log", *(f"seed{seed}.log" for seed in seeds)]


def measure(
    source: str,
    top: str,
    device: str,
    seeds: list[int],
    logs: PathLike | None,
    progress: Progress,
    read_options: str = "",
) -> Synthesis:
    """The whole flow, for the module `top` of the Verilog `source`, whose clock is `clk`."""
    target = device_named(device)
    versions = tools.start(["yosys", target.nextpnr], progress)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        progress(f"Synthesising {top}", None)
        cells = map_core(source, top, target, folder, read_options)
        registered = registered_blocks.found_in(folder / "core.json")
        used = _pack(top, target, folder)
        harness.wrap(top, target, folder)
        paths = {}
        for seed in seeds:
            progress(f"Placing and routing {top}, seed {seed}", None)
            paths[seed] = _route(
                target, seed, registered_blocks.MOST_MHZ if registered else _GOAL_MHZ, folder
            )
        if logs is not None:
            write_files({Path(logs, name): (folder / name).read_bytes() for name in log_names(seeds)})
    ranked = sorted(paths.values(), key=lambda path: path.fmax_mhz)
    clocks = {seed: registered_blocks.claim(path.fmax_mhz, registered) for seed, path in paths.items()}
    return Synthesis(
        device=device,
        part=target.part,
        logic=used,
        logic_cell=target.logic_cell,
        registers=cells.registers,
        dsp_blocks=cells.dsp_blocks,
        block_rams=cells.block_rams,
        distributed_rams=cells.distributed_rams,
        fmax_mhz=round(median(clocks.values()), 2),
        fmax_by_seed=clocks,
        critical_path=ranked[(len(ranked) - 1) // 2],
        tools=versions,
        notes=(*target.notes, *[registered_blocks.NOTE] * registered),
    )


def _checked(seeds: Iterable[int]) -> list[int]:
    chosen = list(dict.fromkeys(seeds))
    if not 1 <= len(chosen) <= _MOST_SEEDS or not all(type(s) is int and 0 < s < 2**31 for s in chosen):
        raise SplineError(
            f"seeds = {','.join(map(str, chosen))[:80] or 'none'} cannot be used.\n"
            f"Give 1 to {_MOST_SEEDS} whole numbers above 0 and below 2^31, as in 1,2,3."
        )
    return chosen


def _pack(top: str, device: Device, folder: Path) -> int:
    """The logic cells of the core without its harness."""
    core = mapped_module(top, folder)
    if device.harness_pins:  # this nextpnr takes no port that is not a pin
        core["ports"] = {}
    (folder / "bare.json").write_text(json.dumps({"modules": {top: core}}), encoding="utf-8")
    files = ["--json", "bare.json", "--report", "pack.json", "--log", "pack.log"]
    tools.run(device.nextpnr, [*device.nextpnr_options, *device.bare_options, "--pack-only", *files], folder)
    table = timing.utilisation(folder / "pack.json")
    for cell, (used, available) in table.items():
        if used > available and not cell.endswith("_IO"):
            raise too_large(device.part, f"it takes {used} {cell} cells of {available}")
    return table[device.logic_cell][0]


def _route(device: Device, seed: int, goal_mhz: float, folder: Path) -> CriticalPath:
    files = ["--json", "harness.json", "--report", "route.json", "--log", f"seed{seed}.log"]
    files += harness.pin_options(device, folder)
    goal = ["--freq", str(goal_mhz), "--timing-allow-fail", "--seed", str(seed)]
    tools.place_and_route(device.nextpnr, [*device.nextpnr_options, *goal, *files], folder, device.part)
    return timing.critical_path(folder / "route.json")
