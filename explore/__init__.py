"""Signal files through a core, sweeps over specs, and the cheapest spec for a target."""

from .kernel_description import describe_kernel
from .kernel_plots import plot_kernel
from .fitting.driver import fit
from .fitting.result import Choice, Fit
from .running.pipeline import run
from .running.result import RunResult
from .sweeping.driver import sweep
from .sweeping.table import Sweep

__all__ = ["Choice", "Fit", "RunResult", "Sweep", "fit", "describe_kernel", "plot_kernel", "run", "sweep"]
