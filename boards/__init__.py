"""Synthesis for real devices, and bitstreams for real boards. Running the tools needs the extra `fpga`."""

from .mapping import Netlist
from .synthesis import Synthesis, ceiling, netlist, synthesize
from .timing import CriticalPath

__all__ = ["CriticalPath", "Netlist", "Synthesis", "ceiling", "netlist", "synthesize"]
