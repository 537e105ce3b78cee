"""`measure_lock`: the response of either closed loop."""

from ...model.common.errors import SplineError
from ...model.common.numbers import Number
from ...model.common.progress import Progress, silent
from ...model.design import Design
from ...model.planning.planner import plan
from ...model.spec.spec import Spec
from .offset import checked_offset
from .rate_lock import RateLock, measure_rate_lock
from .symbol_lock import SymbolLock, measure_symbol_lock


def measure_lock(
    core: Design | Spec, offset_ppm: Number | None = None, *, progress: Progress = silent
) -> RateLock | SymbolLock:
    """Measures the bit-accurate model of a closed loop from reset on: an ASRC on tones, else on QPSK.

    The input comes `offset_ppm` faster than nominal. The default is a twentieth of `tolerance`.
    """
    design = plan(core) if isinstance(core, Spec) else core
    spec = design.spec
    if not spec.kind.closes_loop:
        raise SplineError(f"core = {spec.core} has no loop to lock.\nUse measure_response.")
    offset = checked_offset(spec, spec.tolerance / 20 if offset_ppm is None else offset_ppm)
    return (measure_rate_lock if spec.kind.paced else measure_symbol_lock)(design, offset, progress=progress)
