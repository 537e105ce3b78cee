"""One picture of how a closed loop locks."""

from typing import Any

import numpy as np

from ...model.common.files import PathLike
from ..pictures import save_picture
from .rate_lock import RateLock
from .symbol_lock import SymbolLock

_COLOURS, _GREY = ("#0072b2", "#e69f00"), "0.6"
_SHADE = {"color": "#d55e00", "alpha": 0.13, "lw": 0}


def plot_lock(lock: RateLock | SymbolLock, path: PathLike) -> None:
    """Draws the lock, with THD+N and the spectrum or with MER and the constellation, as PNG, SVG or PDF."""
    save_picture(lambda: _rate_figure(lock) if isinstance(lock, RateLock) else _symbol_figure(lock), path)


def _figure(title: str, height: float) -> Any:
    from matplotlib.figure import Figure  # slow to import

    figure = Figure(figsize=(9.6, height), layout="constrained")
    figure.suptitle(title)
    return figure


def _shade_unlocked(axes: Any, lock_time: float | None, end: float) -> None:
    axes.axvspan(0, end if lock_time is None else lock_time, **_SHADE, label="locked is low")
    axes.set_xlim(0, end)


def _rate_figure(lock: RateLock) -> Any:
    spec = lock.design.spec
    rates = f"{float(spec.rate_in):g} → {float(spec.rate_out):g} Hz"
    figure = _figure(f"{lock.design.name}: {rates}, input {lock.offset_ppm:+g} ppm, tones at −1 dBFS", 6.4)
    delay, noise, *spectra = figure.subplots(2, 2).flat
    delay.plot(lock.delay_time, lock.delay_error * 1e9, color=_COLOURS[0], lw=1)
    delay.set(title="Lock: the delay less its nominal value", xlabel="s", ylabel="ns")
    noise.set(title=f"THD+N, with a notch of ±{lock.notch:.3g} Hz", xlabel="s", ylabel="dB")
    for k, (tone, axes) in enumerate(zip(lock.tones, spectra, strict=True)):
        noise.plot(lock.time, lock.thd_n[k], color=_COLOURS[k], lw=1.3, label=f"{tone:.6g} Hz")
        axes.plot(lock.spectrum_offset, lock.spectrum[k], color=_COLOURS[k], lw=0.9)
        axes.axvspan(-lock.notch, lock.notch, color=_GREY, alpha=0.2, lw=0, label="notch")
        axes.set(title=f"Close to {tone:.6g} Hz, at the end", xlabel="Hz from the tone", ylabel="dB")
        axes.set(xlim=lock.spectrum_offset[[0, -1]], ylim=(-6 * spec.out_width - 56, 5))
        axes.legend(loc="upper right")
    for axes in (delay, noise):
        _shade_unlocked(axes, lock.lock_time, lock.delay_time[-1])
    low, high = noise.get_ylim()
    noise.set_ylim(low - 2, max(high, low + 15))
    noise.legend(loc="upper right")
    return figure


def _symbol_figure(lock: SymbolLock) -> Any:
    spec = lock.design.spec
    signal = f"QPSK at {float(spec.step):g} samples a symbol, roll-off {float(spec.rolloff):g}"
    figure = _figure(f"{lock.design.name}: {signal}, {lock.offset_ppm:+g} ppm", 4.2)
    curve, points = figure.subplots(1, 2, width_ratios=(3, 2))
    curve.plot(lock.time, lock.block_mer, color=_COLOURS[0], lw=1.3)
    if np.isfinite(lock.mer):
        label = f"{lock.mer:.1f} dB from symbol {lock.settled} on"
        curve.plot([lock.settled, lock.time[-1]], [lock.mer] * 2, color=_COLOURS[1], label=label)
    _shade_unlocked(curve, lock.lock_time, lock.time[-1])
    curve.set(title="Lock: MER", xlabel="symbols", ylabel="dB")
    curve.legend(loc="lower right")
    points.plot(*lock.acquiring.T, ".", color=_GREY, ms=2.5, label="locked is low")
    points.plot(*lock.constellation.T, ".", color=_COLOURS[0], ms=2.5, label="at the end")
    reach = 2.2 * 10 ** (float(spec.level) / 20)
    points.set(title="Constellation", xlabel="I, of full scale", ylabel="Q", aspect="equal")
    points.set(xlim=(-reach, reach), ylim=(-reach, reach))
    points.legend(loc="upper center", ncols=2, markerscale=3, columnspacing=0.8, handletextpad=0.1)
    return figure
