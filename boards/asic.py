"""What a core costs in standard cells, and how fast it runs there before layout."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from ..gateware.verilog.emit import verilog
from ..model.common.files import PathLike, protect_inputs, write_files
from ..model.common.progress import Progress, silent
from ..model.design import Design
from . import opensta, targets, tools
from .devices import ASIC
from .liberty import Library, read_library
from .standard_cells import MOST_LOADS, map_gates
from .timing import CriticalPath

#: The files that `synthesize_asic` writes to `logs`; the second only if OpenSTA ran.
LOG_NAMES = ("core.log", "sta.log")
_IDEAL = (
    "this is before layout, so Fmax is optimistic: the clock tree is ideal, wires have no delay, and the "
    f"ports have no load or delay outside. Buffers keep each other net to {MOST_LOADS} loads."
)
_NO_CLOCK = "there is no clock figure, as OpenSTA is not on PATH. Install it, as in apt install opensta."


@dataclass(frozen=True)
class AsicSynthesis:
    """A core in the cells of a liberty file. Areas are sums over cells, in the file's unit, mostly µm²."""

    library: str
    #: As Yosys maps the core by default, with no buffers. Memories are flip-flops.
    area: float
    #: `area` over that of `nand2_cell`, the library's smallest NAND of two inputs.
    nand2_equivalents: int
    nand2_cell: str
    registers: int
    register_area: float
    #: With the buffers and larger gates that `fmax_mhz` needs.
    buffered_area: float
    #: These two are None without OpenSTA.
    fmax_mhz: float | None
    critical_path: CriticalPath | None
    #: The cells of `area` by type.
    cells: Mapping[str, int]
    #: The version of each tool.
    tools: Mapping[str, str]
    #: What the user should know about these figures, as sentences.
    notes: tuple[str, ...]


def synthesize_asic(
    design: Design, liberty: PathLike, *, logs: PathLike | None = None, progress: Progress = silent
) -> AsicSynthesis:
    """Maps the core's Verilog to the cells of the file `liberty`, and times it if OpenSTA is installed.

    The folder `logs` receives the tools' logs. Raises `SplineError` if the file cannot be used.
    """
    if logs is not None:
        protect_inputs([Path(logs, name) for name in LOG_NAMES], [liberty])
    library, sta, path = read_library(liberty, progress), opensta.find(), None
    versions = tools.start(["yosys"], progress)
    with TemporaryDirectory() as scratch:
        folder, options = Path(scratch), targets.read_options(design.spec, ASIC)
        progress(f"Synthesising {design.name}", None)
        gates = map_gates(verilog(design), design.name, library, folder, options)
        if sta:
            progress(f"Timing {design.name}", None)
            versions["opensta"] = opensta.version(sta)
            path = opensta.critical_path(sta, design.name, folder)
        if logs is not None:
            written = [name for name in LOG_NAMES if (folder / name).exists()]
            write_files({Path(logs, name): (folder / name).read_bytes() for name in written})
    area = _area(gates.plain, library)
    flip_flops = {cell: number for cell, number in gates.plain.items() if cell in library.flip_flops}
    return AsicSynthesis(
        library=library.name,
        area=area,
        nand2_equivalents=round(area / library.areas[library.nand2]),
        nand2_cell=library.nand2,
        registers=sum(flip_flops.values()),
        register_area=_area(flip_flops, library),
        buffered_area=_area(gates.buffered.cells, library),
        fmax_mhz=path.fmax_mhz if path else None,
        critical_path=path,
        cells=gates.plain,
        tools=versions,
        notes=(_IDEAL if path else _NO_CLOCK, *targets.advice(design.spec, ASIC)),
    )


def _area(cells: Mapping[str, int], library: Library) -> float:
    return round(sum(number * library.areas[cell] for cell, number in cells.items()), 6)
