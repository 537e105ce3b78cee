"""ECP5 DSP blocks that use their own registers, and the clock that may be claimed for them."""

import json
from pathlib import Path

#: nextpnr's own table has 3.5 ns for the multiplication, which it leaves out between a block's registers.
MOST_MHZ = 285.0
NOTE = (
    "nextpnr does not time the inside of an ECP5 DSP block that uses its registers. Its own table has 3.5 ns "
    f"for the multiplication, so no Fmax above {MOST_MHZ:g} MHz is reported."
)


def found_in(netlist: Path) -> bool:
    """Whether a netlist in Yosys's JSON format has such a block."""
    return any(
        value.startswith("CLK")
        for module in json.loads(netlist.read_bytes())["modules"].values()
        for cell in module["cells"].values()
        if cell["type"] == "MULT18X18D"
        for name, value in cell["parameters"].items()
        if name.startswith("REG_")
    )


def claim(fmax_mhz: float, registered: bool) -> float:
    """The clock to report, where nextpnr finds `fmax_mhz`."""
    return min(fmax_mhz, MOST_MHZ) if registered else fmax_mhz
