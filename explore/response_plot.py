"""One picture of a measured response, against the mask that was asked for."""

from typing import Any

import numpy as np

from ..model.common.files import PathLike
from .pictures import save_picture
from .response import MeasuredResponse

_LOOKS = {
    "model": {"color": "#0072b2", "lw": 1.3, "marker": ".", "ms": 3, "label": "bit-accurate model"},
    "ideal": {"color": "#e69f00", "lw": 1, "label": "exact arithmetic"},
}
_MASK = {"color": "#d55e00", "alpha": 0.13, "lw": 0, "label": "outside the mask"}


def plot_response(response: MeasuredResponse, path: PathLike) -> None:
    """Draws gain, aliases, images and THD+N against the tone's frequency, as PNG, SVG or PDF."""
    save_picture(lambda: _figure(response), path)


def _figure(response: MeasuredResponse) -> Any:
    from matplotlib.figure import Figure  # slow to import
    from matplotlib.ticker import EngFormatter, LogLocator

    report, f, promised = response.report, response.frequency, response.design.spec.kind.promised
    figure = Figure(figsize=(9.6, 6.4), layout="constrained")
    figure.suptitle(f"{response.design.name}: {report.title}")
    gain, wide, images, noise = figure.subplots(2, 2).flat
    edge = report.passband or min(report.rate_in, report.rate_out) / 2
    passed, limit = f <= edge, promised and -promised.rejection
    has_mu = not np.isnan(response.ideal["error"]).all()
    spec = response.design.spec
    floor = -max(6 * max(spec.width, spec.out_width) + 30, 20 - (limit or 0))  # silence has no level
    ticks = EngFormatter(sep="") if edge >= 1000 else "{x:g}"

    def draw(axes: Any, title: str, curves: dict[str, np.ndarray], where: np.ndarray) -> None:
        for side, curve in curves.items():
            axes.plot(f[where], np.maximum(curve[where], floor), **_LOOKS[side])
        if np.nanmedian(np.concatenate([curve[where] for curve in curves.values()])) < floor:
            axes.text(0.02, 0.2, f"lower levels are drawn at −{-floor:g} dB", transform=axes.transAxes)
        unit = "in the unit of the rates" if response.design.spec.kind.has_rates else "cycles per sample"
        axes.set(title=title, xlabel=f"tone, {unit}", ylabel="dB", xlim=(0, f[where].max()))
        axes.locator_params(axis="x", nbins=6)
        axes.xaxis.set_major_formatter(ticks)

    def both(name: str) -> dict[str, np.ndarray]:
        return {"model": response.model[name], "ideal": response.ideal[name]}

    draw(gain, "Gain in the passband" if promised else "Gain", both("gain"), passed)
    if promised and promised.ripple:
        high, low = 20 * np.log10(2 - 10 ** (-promised.ripple / 20)), -promised.ripple
        _forbid(gain, 0, edge, high, 1.3 * promised.ripple)
        _forbid(gain, 0, edge, low, -1.3 * promised.ripple)
    if has_mu:
        draw(wide, "Error at the worst μ", both("error"), passed)
    else:
        draw(wide, "All of the output: gain, then aliases", both("output"), f >= 0)
        if f[-1] > 8 * edge:
            wide.set(xscale="log", xlim=(edge / 4, f[-1]))
            wide.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if f[-1] < 100 * edge else (1,)))
            wide.xaxis.set_major_formatter(ticks)
            wide.tick_params(axis="x", which="minor", labelbottom=False)
    if report.stopband:
        between = ~np.isnan(response.ideal["into_passband"])
        curves = {"ideal": np.where(between, response.ideal["into_passband"], response.ideal["thd_n"])}
        draw(images, "Images and aliases; past the edge, those in the passband", curves, passed | between)
        images.axvline(edge, color="0.5", lw=0.8, ls=":")
        images.title.set_fontsize(10.5)
    else:
        draw(images, "Images and aliases", {"ideal": response.ideal["rest"]}, passed)
    draw(noise, "THD+N", {"model": response.model["thd_n"]}, passed)
    if limit:
        _forbid(wide, report.stopband or 0, f[-1], limit, max(wide.get_ylim()[1], limit + 5))
        allowed = -next(each.allowed for each in report.promises if each.name in ("images", "error"))
        for axes, most in ((images, limit), (noise, allowed)):
            _forbid(axes, 0, axes.get_xlim()[1], most, max(axes.get_ylim()[1], most + 5))
        noise.set_title("THD+N; the mask allows for rounding")
    labels = dict(zip(*wide.get_legend_handles_labels()[::-1], strict=True))
    labels |= dict(zip(*images.get_legend_handles_labels()[::-1], strict=True))
    figure.legend(labels.values(), labels, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _forbid(axes: Any, start: float, end: float, limit: float, beyond: float) -> None:
    """Shades from `limit` to the end of the axis, which reaches at least to `beyond`."""
    if start <= end:
        low, high = axes.get_ylim()
        low, high = min(low, beyond, limit - abs(limit) / 20), max(high, beyond)
        axes.fill_between([start, end], limit, high if beyond > limit else low, **_MASK)
        axes.plot([start, end], [limit, limit], color=_MASK["color"], lw=1)
        axes.set_ylim(low, high)
