"""Amaranth components for a Design, and their export as Verilog."""

from .axi import AxiCore
from .core import Core
from .emit import verilog
from .export import generate

__all__ = ["AxiCore", "Core", "generate", "verilog"]
