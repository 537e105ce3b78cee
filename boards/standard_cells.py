"""Yosys: from the Verilog of a core to the gates and flip-flops of a liberty file."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from .liberty import Library
from .mapping import Netlist, cells_by_type, yosys
from .tools import ToolError

#: ABC gives no gate or flip-flop more loads than this.
MOST_LOADS = 10
#: Yosys's own script for a liberty file. Then come trees of buffers, also on inputs, and the gates' sizes.
_BUFFERING = f"""\
strash; &get -n; &fraig -x; &put; scorr; dc2; dretime; strash; &get -n; &dch -f; &nf; &put
buffer -p -N {MOST_LOADS}; upsize; dnsize
"""


class Gates(NamedTuple):
    """A core in standard cells."""

    #: The cells by type as Yosys maps them by default, where one gate may drive thousands.
    plain: Mapping[str, int]
    #: The same logic with buffers and sized gates, which can be timed.
    buffered: Netlist


def map_gates(source: str, top: str, library: Library, folder: Path, read_options: str = "") -> Gates:
    """Synthesises the module `top` of `source`. Memories become flip-flops, and no initial value is kept.

    It leaves the buffered netlist in `folder` as netlist.v, and the library as cells.lib.
    """
    (folder / "core.v").write_text(source, encoding="utf-8")
    (folder / "cells.lib").write_bytes(library.text)
    (folder / "buffering.abc").write_text(_BUFFERING, encoding="utf-8")
    # To ABC a flip-flop's output is an input, which it buffers only if it knows a cell that drives it.
    (folder / "ports.constr").write_text(
        f"set_driving_cell {library.inverter}\nset_load 0\n", encoding="utf-8"
    )
    script = (
        f"read_verilog {read_options} core.v\n"
        f"synth -flatten -top {top}\n"
        "delete t:$scopeinfo\n"
        "rename -wire -suffix _reg t:$_*DFF*\n"
        "read_liberty -lib -ignore_miss_dir cells.lib\n"
        "dfflibmap -liberty cells.lib\n"
        "design -save unmapped\n"
        "abc -liberty cells.lib\n"
        "opt_clean -purge\n"
        "stat -liberty cells.lib\n"
        "write_json plain.json\n"
        "design -load unmapped\n"
        "abc -liberty cells.lib -constr ports.constr -script buffering.abc\n"
        "splitnets\n"
        "opt_clean -purge\n"
        "stat -liberty cells.lib\n"
        "write_json core.json\n"
        "write_verilog -noattr -noexpr -simple-lhs netlist.v\n"
    )
    try:
        yosys(script, "core", folder)
    except ToolError as error:
        log = (folder / "core.log").read_text(encoding="utf-8", errors="replace")
        if "Executing DFFLIBMAP" in log:  # all that could fail for another reason is done by then
            raise library.refusal(f"Yosys cannot map the core to its cells: {error.cause}") from None
        raise
    plain, cells = cells_by_type(top, folder, "plain.json"), cells_by_type(top, folder)
    if strangers := (plain.keys() | cells.keys()) - library.areas.keys():
        raise library.refusal(f"it has no cell with a function for {min(strangers)}")
    # The sign of a net means nothing to a gate, and OpenSTA does not read it.
    verilog = (folder / "netlist.v").read_text(encoding="utf-8")
    verilog = re.sub(r"^( *(?:wire|input|output)) signed\b", r"\1", verilog, flags=re.M)
    (folder / "netlist.v").write_text(verilog, encoding="utf-8")
    registers = sum(number for cell, number in cells.items() if cell in library.flip_flops)
    return Gates(plain, Netlist(registers, 0, 0, 0, cells, verilog))
