"""Signal files through a core, sweeps over specs, and the cheapest spec for a target."""

from .kernel_description import describe_kernel
from .kernel_plots import plot_kernel
from .running.pipeline import run
from .running.result import RunResult
from .sweeping.driver import sweep
from .sweeping.table import Sweep

__all__ = ["RunResult", "Sweep", "describe_kernel", "plot_kernel", "run", "sweep"]
