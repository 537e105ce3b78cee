"""Yosys: from the Verilog of a core, alone, to a device's cells."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from . import tools
from .devices import Family

#: Verilator hashes names from 128 characters on, and adds to each the path of its module and a bit's number.
_LONGEST_NET = 64


@dataclass(frozen=True)
class Netlist:
    """A core mapped to a device's cells, before place and route."""

    registers: int
    dsp_blocks: int
    block_rams: int
    #: RAMs that are made of logic cells. On ECP5 and Gowin each has 16 words of 4 bits.
    distributed_rams: int
    #: Every cell by its type.
    cells: Mapping[str, int]
    #: One flat module with the core's name and ports, made of the vendor's primitives.
    verilog: str = field(repr=False)


def with_short_names(verilog: str) -> str:
    """The same netlist with its long nets renamed. Verilator fails to trace a vector whose name it hashes."""
    nets = re.findall(r"^ *(?:wire|reg)\b(?: signed)?(?: \[.*?\])? (\\\S+|[\w$]+)", verilog, re.M)
    # It spells a character that C++ does not take, or a second underscore, with five.
    long = (net for net in nets if len(net) + 4 * len(re.findall(r"\W|__", net)) > _LONGEST_NET)
    short = {
        net: f"net{number}_{'_'.join(re.findall('[A-Za-z0-9]+', net))}"[:_LONGEST_NET]
        for number, net in enumerate(long)
    }
    return re.sub(r"\\\S+|[\w$]+", lambda word: short.get(word[0], word[0]), verilog)


def yosys(script: str, name: str, folder: Path) -> None:
    """Runs `script`, and leaves it and its log in `folder`."""
    (folder / f"{name}.ys").write_text(script, encoding="utf-8")
    tools.run("yosys", ["-q", "-l", f"{name}.log", "-s", f"{name}.ys"], folder)


def map_core(source: str, top: str, family: Family, folder: Path, read_options: str = "") -> Netlist:
    """Synthesises the module `top` of `source`, and leaves it in `folder` as core.json."""
    (folder / "core.v").write_text(source, encoding="utf-8")
    yosys(
        f"read_verilog {read_options} core.v\n"
        f"{family.synth} {family.synth_options} {family.bare_synth_options} -top {top}\n"
        "delete t:$scopeinfo\n"
        "write_json core.json\n"
        "write_verilog -noattr netlist.v\n",
        "core",
        folder,
    )
    cells = cells_by_type(top, folder)
    counts = {resource: count(cells, prefixes) for resource, prefixes in family.cells.items()}
    verilog = (folder / "netlist.v").read_text(encoding="utf-8")
    return Netlist(**counts, cells=cells, verilog=verilog)


def cells_by_type(top: str, folder: Path, name: str = "core.json") -> dict[str, int]:
    """How many cells of each type a netlist in `folder` has."""
    types = Counter(cell["type"] for cell in mapped_module(top, folder, name)["cells"].values())
    return dict(sorted(types.items()))


def count(cells: Mapping[str, int], prefixes: tuple[str, ...]) -> int:
    """The number of cells whose type starts with one of `prefixes`."""
    return sum(number for cell, number in cells.items() if cell.startswith(prefixes))


def mapped_module(top: str, folder: Path, name: str = "core.json") -> dict[str, Any]:
    """What `map_core` left in `folder`, as a module of Yosys's JSON format."""
    return json.loads((folder / name).read_bytes())["modules"][top]
