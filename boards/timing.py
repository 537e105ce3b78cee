"""Reads the reports of nextpnr."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

#: Yosys names an unnamed cell or net after a signal near it, followed by the cells in between.
_ADDED_BY_TOOLS = re.compile(
    r"(\$|_(TRELLIS_|SB_|LUT\d|CCU2C|MULT\d|DP16KD|PDPW16KD|PFUMX|L6MUX21|DFF|ALU_|MUX2_|RAM16S|S?D?P(X9)?B?_)).*"
)


@dataclass(frozen=True)
class CriticalPath:
    """The slowest path between two registers, by the names of the Verilog."""

    start: str
    end: str
    #: Time in cells, with clock-to-output and set-up, and time on wires, in nanoseconds.
    logic_ns: float
    routing_ns: float
    #: Cells between the two registers. Each step of a carry chain counts as one.
    cells: int

    @property
    def fmax_mhz(self) -> float:
        """The highest clock that this path allows."""
        return round(1000 / (self.logic_ns + self.routing_ns), 2)


def utilisation(report: Path) -> dict[str, tuple[int, int]]:
    """(used, available) for each kind of cell. On Gowin some cells are only marks, and have no sites."""
    table = json.loads(report.read_bytes())["utilization"]
    return {cell: (row["used"], row["available"]) for cell, row in table.items() if row["available"]}


def critical_path(report: Path) -> CriticalPath:
    """The slowest path that neither starts nor ends at a pin.

    Paths between clocks count: nextpnr files an unclocked iCE40 DSP block under a clock of its own.
    """
    paths = json.loads(report.read_bytes())["critical_paths"]
    timed = [_summary(path["path"]) for path in paths if "<async>" not in (path["from"], path["to"])]
    return max(timed, key=lambda path: path.logic_ns + path.routing_ns)


def _summary(steps: list[dict[str, Any]]) -> CriticalPath:
    wires = [step for step in steps if step["type"] == "routing"]
    routing = sum(step["delay"] for step in wires)
    return CriticalPath(
        start=_signal(wires[0]["net"]),
        end=_signal(steps[-1]["to"]["cell"]),
        logic_ns=round(sum(step["delay"] for step in steps) - routing, 3),
        routing_ns=round(routing, 3),
        cells=sum(step["type"] == "logic" for step in steps),
    )


def _signal(name: str) -> str:
    return _ADDED_BY_TOOLS.sub("", name).removeprefix("core.") or name
