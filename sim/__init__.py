"""The emitted Verilog under cocotb, on Verilator or Icarus."""

from .engine import Simulation, simulate
from .failure import CheckFailed

__all__ = ["CheckFailed", "Simulation", "simulate"]
