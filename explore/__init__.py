"""Signal files through a core, its response, sweeps, the cheapest spec for a target, and proofs."""

from ..sim.proofs.formal import Proof, prove
from .evidence.netlist import NetlistVerification, verify_netlist
from .fitting.driver import fit
from .fitting.result import Choice, Fit
from .kernel_description import describe_kernel
from .kernel_plots import plot_kernel
from .loops.measure import measure_lock
from .loops.plot import plot_lock
from .loops.rate_lock import RateLock
from .loops.symbol_lock import SymbolLock
from .response import MeasuredResponse, measure_response
from .response_plot import plot_response
from .running.pipeline import run
from .running.result import RunResult
from .sweeping.driver import sweep
from .sweeping.table import Sweep

__all__ = [
    "Choice",
    "Fit",
    "MeasuredResponse",
    "NetlistVerification",
    "Proof",
    "RateLock",
    "RunResult",
    "Sweep",
    "SymbolLock",
    "describe_kernel",
    "fit",
    "measure_lock",
    "measure_response",
    "plot_kernel",
    "plot_lock",
    "plot_response",
    "prove",
    "run",
    "sweep",
    "verify_netlist",
]
