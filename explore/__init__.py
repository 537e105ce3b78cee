"""Signal files through a core, sweeps over specs, and the cheapest spec for a target."""

from .running.pipeline import run
from .running.result import RunResult

__all__ = ["RunResult", "run"]
