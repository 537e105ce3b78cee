"""Puts a register on every port of a mapped core, behind three pins.

           ┌────────────────┐   ┌──────┐   ┌───────────┐   ┌───────────────────┐
    feed ─▶│ shift register ├──▶│ core ├──▶│ registers ├──▶│ XOR shift register├─▶ drain
           └────────────────┘   └──────┘   └───────────┘   └───────────────────┘

The core is a black box while the harness is synthesised, so nothing in it is removed, merged or moved.
"""

import json
from pathlib import Path
from typing import Any

from .devices import Device
from .mapping import mapped_module, yosys


def wrap(top: str, device: Device, folder: Path) -> None:
    """Makes harness.json of the core.json in `folder`."""
    core = mapped_module(top, folder)
    core["attributes"] = {}
    (folder / "mapped.json").write_text(json.dumps({"modules": {top: core}}), encoding="utf-8")
    (folder / "harness.v").write_text(_verilog(top, core["ports"]), encoding="utf-8")
    yosys(
        "read_verilog harness.v\n"
        f"{device.synth} -top {top}_harness\n"
        f"delete ={top}\n"
        "read_json mapped.json\n"
        "flatten\n"
        f"hierarchy -top {top}_harness\n"
        "write_json harness.json\n",
        "harness",
        folder,
    )


def pin_options(device: Device, folder: Path) -> list[str]:
    """Gives nextpnr the sites of the harness's ports, if it needs them."""
    if not device.harness_pins:
        return []
    sites = zip(("clk", "feed", "drain"), device.harness_pins, strict=True)
    constraints = "".join(f'IO_LOC "{port}" {site};\n' for port, site in sites)
    (folder / "harness.cst").write_text(constraints, encoding="utf-8")
    return ["--vopt", "cst=harness.cst"]


def _verilog(top: str, ports: dict[str, Any]) -> str:
    widths = {name: len(port["bits"]) for name, port in ports.items() if name != "clk"}
    inputs = [name for name in widths if ports[name]["direction"] == "input"]
    outputs = [name for name in widths if name not in inputs]
    third = -(-sum(widths[name] for name in outputs) // 3)  # a 4-input LUT takes three bits and the chain
    lines = [
        f"(* blackbox *) module {top} (input clk",
        *(f"  , {ports[name]['direction']} [{width - 1}:0] {name}" for name, width in widths.items()),
        ");",
        "endmodule",
        f"module {top}_harness (input clk, input feed, output drain);",
        *(f"  reg [{width - 1}:0] {name};" for name, width in widths.items()),
        *(f"  wire [{widths[name] - 1}:0] {name}_next;" for name in outputs),
        f"  wire [{third - 1}:0] low, middle, high;",
        f"  reg [{third - 1}:0] chain;",
        f"  assign {{high, middle, low}} = {{{', '.join(outputs)}}};",
        f"  assign drain = chain[{third - 1}];",
        "  always @(posedge clk) begin",
        f"    {{{', '.join(inputs)}}} <= {{{', '.join(inputs)}, feed}};",
        *(f"    {name} <= {name}_next;" for name in outputs),
        "    chain <= (chain << 1) ^ high ^ middle ^ low;",
        "  end",
        f"  {top} core (.clk(clk)",
        *(f"    , .{name}({name})" for name in inputs),
        *(f"    , .{name}({name}_next)" for name in outputs),
        "  );",
        "endmodule",
    ]
    return "\n".join(lines) + "\n"
