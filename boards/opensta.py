"""The slowest path through a netlist of standard cells, by the system's OpenSTA."""

import re
import shutil
from pathlib import Path

from ..model.common.errors import SplineError
from .timing import CriticalPath
from .tools import captured

#: The clock's period does not change the delays. With one of 0, a path's slack is minus its length.
_SCRIPT = """\
read_liberty cells.lib
read_verilog netlist.v
link_design {top}
set_cmd_units -time ns
create_clock -name clk -period 0 [get_ports clk]
foreach port [all_inputs] {{
  if {{[get_full_name $port] != "clk"}} {{ set_input_delay -clock clk 0 $port }}
}}
set_output_delay -clock clk 0 [all_outputs]
report_checks -path_delay max -digits 4
"""


def find() -> str | None:
    """The program, if it is installed."""
    return shutil.which("sta")


def version(program: str) -> str:
    """Its version."""
    found = re.search(r"\d+\.\d+\S*", _run(program, ["-version"], None))
    return found.group() if found else "unknown"


def critical_path(program: str, top: str, folder: Path) -> CriticalPath:
    """Times the netlist.v and cells.lib in `folder`, and leaves sta.log there."""
    (folder / "sta.tcl").write_text(_SCRIPT.format(top=top), encoding="utf-8")
    report = _run(program, ["-no_init", "-no_splash", "-exit", "sta.tcl"], folder)
    (folder / "sta.log").write_text(report, encoding="utf-8")
    path = re.search(r"Startpoint: (\S+).*?Endpoint: (\S+)(.*?)data arrival.*?(\S+) +slack", report, re.S)
    if path is None or not float(path[4]) < 0:
        raise _failed("it finds no path with a delay")
    # A line for each cell's output. A flip-flop adds its clock pin and output, or its data pin.
    pins = re.findall(r"[v^] (\S+)/\S+ \(", path[3])
    cells = sum(cell not in (path[1], path[2]) for cell in pins)
    return CriticalPath(_signal(path[1]), _signal(path[2]), round(-float(path[4]), 3), 0.0, cells)


def _signal(cell: str) -> str:
    return cell.replace("\\", "").removesuffix("_reg")


def _run(program: str, arguments: list[str], folder: Path | None) -> str:
    try:
        done = captured([program, *arguments], folder)
    except OSError as error:
        raise _failed(str(error.strerror)) from None
    # It goes on after an error in its input, and still exits with 0.
    if error := re.search(r"^Error:? *(.*)", done.stdout, re.M):
        raise _failed(error[1][:300])
    if done.returncode:
        raise _failed(f"exit status {done.returncode}")
    return done.stdout


def _failed(cause: str) -> SplineError:
    return SplineError(
        f"OpenSTA failed: {cause.rstrip('.')}.\n"
        "Check that the liberty file has timing tables. With no sta on PATH, only the area is measured."
    )
