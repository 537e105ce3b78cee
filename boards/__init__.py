"""Synthesis for real devices, and bitstreams for real boards. Running the tools needs the extra `fpga`."""

from .bitstream import Bitstream, build_bitstream, program
from .catalog import Board
from .engine import BoardEngine
from .mapping import Netlist
from .synthesis import Synthesis, ceiling, netlist, synthesize
from .timing import CriticalPath

__all__ = [
    "Bitstream",
    "Board",
    "BoardEngine",
    "CriticalPath",
    "Netlist",
    "Synthesis",
    "build_bitstream",
    "ceiling",
    "netlist",
    "program",
    "synthesize",
]
