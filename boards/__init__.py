"""Synthesis for real devices, and bitstreams for real boards. Running the tools needs the extra `fpga`."""

from .asic import AsicSynthesis, synthesize_asic
from .bitstream import Bitstream, build_bitstream, program
from .catalog import Board
from .engine import BoardEngine
from .mapping import Netlist
from .synthesis import Synthesis, ceiling, netlist, synthesize
from .timing import CriticalPath
from .xilinx import XilinxSynthesis, synthesize_xilinx

__all__ = [
    "AsicSynthesis",
    "Bitstream",
    "Board",
    "BoardEngine",
    "CriticalPath",
    "Netlist",
    "Synthesis",
    "XilinxSynthesis",
    "build_bitstream",
    "ceiling",
    "netlist",
    "program",
    "synthesize",
    "synthesize_asic",
    "synthesize_xilinx",
]
