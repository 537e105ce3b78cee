"""How a closed loop locked, as a table for the terminal."""

import numpy as np

from ..explore.loops.lock import Lock
from ..explore.loops.rate_lock import RateLock
from ..explore.loops.symbol_lock import SymbolLock
from .promises import table


def lock_lines(lock: RateLock | SymbolLock) -> list[str]:
    """A title, then the figures."""
    title, *rows = _rate_lines(lock) if isinstance(lock, RateLock) else _symbol_lines(lock)
    return [title, *(f"  {row}" for row in rows)]


def _held(lock: Lock, unit: str) -> str:
    if lock.lock_time is None:
        return "never locked"
    end = f"lost the lock, {lock.losses} in all" if lock.losses else "stayed locked"
    return f"locked after {round(lock.lock_time, 4)} {unit}, and {end}"


def _rate_lines(lock: RateLock) -> list[str]:
    spec = lock.design.spec
    lines = [
        f"{float(spec.rate_in):g} → {float(spec.rate_out):g}, input {lock.offset_ppm:+g} ppm, tones at "
        f"−1 dBFS, a notch of ±{lock.notch:.3g} Hz",
        _held(lock, "s"),
    ]
    times = lock.time[~np.isnan(lock.thd_n[0])]
    if not len(times):
        return lines
    rows = [("the worst from", *(f"THD+N at {tone:.6g}, dB" for tone in lock.tones), "delay error, ns")]
    for since in np.geomspace(times[0], max(times[0], 0.75 * times[-1]), 4):
        error = np.nanmax(np.abs(lock.delay_error[lock.delay_time >= since]))
        figures = (f"{figure:.1f}" for figure in lock.worst_thd_n(since))
        rows.append((f"{since:.3g} s on", *figures, f"{error * 1e9:.1f}"))
    return lines + table(rows)


def _symbol_lines(lock: SymbolLock) -> list[str]:
    spec = lock.design.spec
    return [
        f"QPSK with no noise, {float(spec.step):g} samples a symbol, {lock.offset_ppm:+g} ppm",
        _held(lock, "symbols"),
        f"from symbol {lock.settled} on: MER {lock.mer:.1f} dB, slips {lock.slips}",
    ]
