"""Yosys: from the Verilog of a core, alone, to a device's cells."""

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from . import tools
from .devices import Device


@dataclass(frozen=True)
class Netlist:
    """A core mapped to a device's cells, before place and route."""

    registers: int
    dsp_blocks: int
    block_rams: int
    #: ECP5's RAMs of 16 words of 4 bits, which are made of logic cells.
    distributed_rams: int
    #: Every cell by its type.
    cells: Mapping[str, int]
    #: One flat module with the core's name and ports, made of the vendor's primitives.
    verilog: str = field(repr=False)


def yosys(script: str, name: str, folder: Path) -> None:
    """Runs `script`, and leaves it and its log in `folder`."""
    (folder / f"{name}.ys").write_text(script, encoding="utf-8")
    tools.run("yosys", ["-q", "-l", f"{name}.log", "-s", f"{name}.ys"], folder)


def map_core(source: str, top: str, device: Device, folder: Path) -> Netlist:
    """Synthesises the module `top` of `source`, and leaves it in `folder` as core.json."""
    (folder / "core.v").write_text(source, encoding="utf-8")
    yosys(
        "read_verilog core.v\n"
        f"{device.synth} {device.synth_options} -top {top}\n"
        "delete t:$scopeinfo\n"
        "write_json core.json\n"
        "write_verilog -noattr netlist.v\n",
        "core",
        folder,
    )
    cells = Counter(cell["type"] for cell in mapped_module(top, folder)["cells"].values())
    counts = {
        resource: sum(count for cell, count in cells.items() if cell.startswith(prefixes))
        for resource, prefixes in device.cells.items()
    }
    verilog = (folder / "netlist.v").read_text(encoding="utf-8")
    return Netlist(**counts, cells=dict(sorted(cells.items())), verilog=verilog)


def mapped_module(top: str, folder: Path) -> dict[str, Any]:
    """What `map_core` left in `folder`, as a module of Yosys's JSON format."""
    return json.loads((folder / "core.json").read_bytes())["modules"][top]
