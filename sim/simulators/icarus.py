"""Builds a cocotb simulation with Icarus Verilog."""

import re
import subprocess

from cocotb_tools import config

from ...model.common.errors import CheckFailed
from .tools import WAVES, Identity, Job, call, find

_WAY_OUT = "Install Icarus Verilog (apt install iverilog, brew install icarus-verilog), or use verilator."


def identify() -> Identity:
    """Which Icarus will run. Refuses if there is none."""
    iverilog, _ = _locate()
    banner = subprocess.run([iverilog, "-V"], stdin=subprocess.DEVNULL, capture_output=True).stdout
    version = re.search(r"version( \S+)", banner.decode(errors="replace"))
    return Identity(f"Icarus Verilog{version[1] if version else ''} from {iverilog}")


def _locate() -> tuple[str, str]:
    """The compiler and the simulator."""
    purpose = "simulator = icarus needs Icarus Verilog"
    return find("iverilog", purpose, _WAY_OUT), find("vvp", purpose, _WAY_OUT)


def build(job: Job) -> list[str]:
    """Compiles `job`, and returns the command that runs it."""
    iverilog, vvp = _locate()
    (job.folder / "options.f").write_text("+timescale+1ns/1ps\n")
    # As SystemVerilog, an `always @*` block stays at X until one of its inputs changes.
    language = "-g2012" if any(name.endswith(".sv") for name in job.sources) else "-g2005"
    command = [iverilog, language, "-o", "simulation.vvp", "-f", "options.f", "-s", job.top]
    command += [f"-I{folder}" for folder in job.includes]
    command += [f"-D{name}={value}" for name, value in job.defines.items()]
    command += job.sources
    if job.waves:
        (job.folder / "waves.v").write_text(
            "module splinehdl$waves;\n"
            "  reg [8*4096-1:0] path;\n"
            '  initial if ($value$plusargs("waves=%s", path)) begin\n'
            f"    $dumpfile(path);\n    $dumpvars(0, {job.top});\n"
            "  end\nendmodule\n"
        )
        command += ["-s", "splinehdl$waves", "waves.v"]
    if error := call(command, job.folder):
        raise CheckFailed(f"Icarus cannot compile the Verilog: {error}")
    cocotb = [] if job.alone else ["-m", str(config.lib_name_path("vpi", "icarus"))]
    run = [vvp, "-n", *cocotb, str(job.folder / "simulation.vvp")]
    return [*run, f"+waves={job.folder / WAVES}" if job.waves else "-none"]
