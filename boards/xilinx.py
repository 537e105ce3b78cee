"""What a core costs on a 7-series FPGA, by Yosys's count."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from ..gateware.verilog.emit import verilog
from ..model.common.files import PathLike, write_files
from ..model.common.progress import Progress, silent
from ..model.design import Design
from . import targets, tools
from .devices import XILINX
from .mapping import count, map_core

#: The files that `synthesize_xilinx` writes to `logs`.
LOG_NAMES = ("core.log",)


@dataclass(frozen=True)
class XilinxSynthesis:
    """The cells of a core after mapping. Nothing is placed or routed, so there is no clock."""

    #: LUTs of logic, inverters included. Those that are shift registers or RAM are counted apart.
    luts: int
    #: Flip-flops outside the DSP blocks and the shift registers.
    registers: int
    #: SRL16E and SRLC32E, a LUT each.
    shift_registers: int
    dsp_blocks: int
    #: Of 18 or 36 kbit.
    block_rams: int
    #: Cells such as RAM32M, of up to four LUTs each.
    distributed_rams: int
    #: Every cell by its type.
    cells: Mapping[str, int]
    #: The version of each tool.
    tools: Mapping[str, str]
    #: What the user should know about these figures, as sentences.
    notes: tuple[str, ...]


def synthesize_xilinx(
    design: Design, *, logs: PathLike | None = None, progress: Progress = silent
) -> XilinxSynthesis:
    """Maps the core's Verilog to 7-series cells, and counts them. The folder `logs` receives Yosys's log."""
    versions = tools.start(["yosys"], progress)
    progress(f"Synthesising {design.name}", None)
    with TemporaryDirectory() as scratch:
        folder, options = Path(scratch), targets.read_options(design.spec, XILINX.name)
        mapped = map_core(verilog(design), design.name, XILINX, folder, options)
        if logs is not None:
            write_files({Path(logs, name): (folder / name).read_bytes() for name in LOG_NAMES})
    return XilinxSynthesis(
        luts=count(mapped.cells, ("LUT", "INV")),
        registers=mapped.registers,
        shift_registers=count(mapped.cells, ("SRL",)),
        dsp_blocks=mapped.dsp_blocks,
        block_rams=mapped.block_rams,
        distributed_rams=mapped.distributed_rams,
        cells=mapped.cells,
        tools=versions,
        notes=(*XILINX.notes, *targets.advice(design.spec, XILINX.name)),
    )
