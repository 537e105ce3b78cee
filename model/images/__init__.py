"""Zoom, shift, smoothing and reduction of an image: its rows through a core, and then its columns.

Each function takes an array of shape (height, width, ...), one amount or a (down, across) pair, and:

- `edges`: "mirror" reflects the image about its outer pixels, and "zero" surrounds it with 0.
- `engine`: "model" takes and gives integer codes, bit for bit as the hardware. "ideal" works in float64. A
  function like `splinehdl.sim.simulate` takes the model's place.
- spec keys for the core, such as `order`, `kernel` and `width`. A `passband` is in cycles per input pixel.

The rows keep their overshoot on the way to the columns. Only the result is clamped to `width` bits.
"""

import warnings
from collections.abc import Callable
from fractions import Fraction
from math import ceil, floor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..common.errors import SplineError, suggest
from ..common.numbers import Number, exact, nearest_ratio, shown
from ..cores.rates import WIDEST_RATIO
from ..filters.kernels.kernel import symmetric_shift
from ..spec.spec import Spec
from .scan import Engine, Scan, with_headroom

__all__ = ["reduce", "shift", "smooth", "zoom"]

Amount = Number | tuple[Number, Number]

_LARGEST_TERM = 4096
#: What a few operations on floats leave in a factor, as in 0.1 * 3. It is not worth a warning.
_ROUNDING = 1e-15
_MOST_SAMPLES = 1 << 27
_SET_HERE = (
    *("core", "channels", "layout", "outputs", "out_width", "headroom"),
    *("rate_in", "rate_out", "phase", "tunable", "factor", "offset"),
    *("max_trim", "min_rate_in", "min_rate_out", "clock"),
)


def zoom(
    image: ArrayLike,
    factor: Amount,
    *,
    centred: bool = False,
    edges: str = "mirror",
    engine: Engine = "model",
    **keys: Any,
) -> NDArray:
    """The spline at m/factor, for ⌈size·factor⌉ pixels m. If `centred`, at (m + ½)/factor − ½.

    A factor with a term above 4096 gives way to the nearest ratio that has none, with a warning.
    """
    notes: dict[Fraction, str] = {}

    def scan(wanted: Fraction) -> Scan:
        if not Fraction(1, WIDEST_RATIO) <= wanted <= WIDEST_RATIO:
            raise SplineError(
                f"factor = {shown(wanted)!s:.60} is not from 1/{WIDEST_RATIO} to {WIDEST_RATIO}.\n"
                "Give the ratio of the sizes, as in 1080 / 720."
            )
        ratio = nearest_ratio(wanted, _LARGEST_TERM)
        if abs(error := ratio / wanted - 1) > _ROUNDING:
            notes[wanted] = (
                f"factor = {shown(wanted)} has a term above {_LARGEST_TERM}, so the zoom takes the nearest "
                f"ratio that fits, {ratio}. That is too {'large' if error > 0 else 'small'} by "
                f"{float(abs(error)):.2g} of itself: one pixel in {float(1 / abs(error)):.2g}."
            )
        start = (1 / ratio - 1) / 2 if centred else Fraction(0)
        if ratio in range(2, 257) and not keys.keys() & {"smoothing", "mu_bits", "passband"}:
            return Scan(_spec(keys, core="upsampler", factor=ratio, offset=-start))
        return Scan(_spec(keys, core="resampler", rate_in=1, rate_out=ratio, phase=start % 1), floor(start))

    zoomed = _separably(image, "factor", factor, scan, edges, engine)
    for note in notes.values():
        warnings.warn(note, stacklevel=2)
    return zoomed


def shift(
    image: ArrayLike, by: Amount, *, edges: str = "mirror", engine: Engine = "model", **keys: Any
) -> NDArray:
    """The spline at n − by, to the nearest point of the μ grid: the picture moves down and to the right."""

    def scan(distance: Fraction) -> Scan:
        spec = _spec(keys)
        return Scan(spec, *divmod(round(-distance * 2**spec.mu_bits), 2**spec.mu_bits))

    return _separably(image, "by", by, scan, edges, engine)


def smooth(
    image: ArrayLike, smoothing: Amount, *, edges: str = "mirror", engine: Engine = "model", **keys: Any
) -> NDArray:
    """The smoothing spline at each pixel: equation (4.23) of Unser, Aldroubi and Eden."""

    def scan(weight: Fraction) -> Scan:
        return Scan(_spec({"mu_bits": 1, **keys, "smoothing": weight}))

    return _separably(image, "smoothing", smoothing, scan, edges, engine)


def reduce(
    image: ArrayLike, factor: Amount, *, edges: str = "mirror", engine: Engine = "model", **keys: Any
) -> NDArray:
    """The least-squares spline with knots `factor` pixels apart, at its ⌈size/factor⌉ knots."""

    def scan(ratio: Fraction) -> Scan | None:
        return None if ratio == 1 else Scan(_spec(keys, core="decimator", factor=ratio))

    return _separably(image, "factor", factor, scan, edges, engine)


def _spec(keys: dict[str, Any], **fixed: Any) -> Spec:
    """An image has no direction, so a B-spline is sampled symmetrically unless the caller gives a shift."""
    for key in keys:
        if key in _SET_HERE:
            raise SplineError(f"{key} is not the caller's to choose for an image.\nRemove it.")
    spec = Spec(**keys, **fixed)
    if spec.kind.promised:  # its filters are written out, so the wider core of a later pass has the same
        return Spec(**spec.to_dict() | {"out_width": None, "headroom": None})
    if spec.kernel == "bspline" and keys.get("shift") is None and spec.kind.interpolates:
        return spec.replace(shift=symmetric_shift(spec.order))
    return spec


def _separably(
    image: ArrayLike,
    name: str,
    amount: Amount,
    scan: Callable[[Fraction], Scan | None],
    edges: str,
    engine: Engine,
) -> NDArray:
    for key, value, choices in (("edges", edges, ("mirror", "zero")), ("engine", engine, ("model", "ideal"))):
        if value not in choices and not (key == "engine" and callable(value)):
            raise SplineError(f"{key} = {value} is not known.\n{suggest(str(value), choices)}")
    pixels = np.asarray(image)
    if pixels.ndim < 2 or not pixels.size or pixels.dtype.kind not in "iuf":
        raise SplineError(
            f"the image has shape {pixels.shape} and type {pixels.dtype}.\n"
            "Give real numbers, of shape (height, width) or (height, width, colours)."
        )
    if not np.isfinite(pixels).all():
        raise SplineError("the image has a pixel that is not finite.\nReplace it: it would spread far.")
    try:
        given: Any = amount
        down, across = map(exact, given if np.ndim(given) else (given, given))
    except (ValueError, TypeError):
        raise SplineError(
            f"{name} = {amount!a:.60} is not one finite number or two.\nGive one, or a (down, across) pair."
        ) from None
    scans = [(axis, each) for axis, each in ((1, scan(across)), (0, scan(down))) if each]
    size = pixels.size
    for axis, each in scans:
        lines = size // pixels.shape[axis]
        if lines * each.span(pixels.shape[axis], engine) / min(each.spec.step, 1) > _MOST_SAMPLES:
            raise SplineError(
                f"the result and its margins have over {_MOST_SAMPLES} samples.\nWork on a part of the image."
            )
        size = lines * ceil(pixels.shape[axis] / each.spec.step)
    if engine == "ideal":
        return _passed(pixels.astype(float), scans, edges, engine)
    if not scans:
        return pixels.copy(order="C")
    axes, cores = zip(*scans, strict=True)
    cores[0].check(pixels)
    limit = 1 << cores[0].spec.width - 1
    scans = list(zip(axes, with_headroom(*cores) if len(cores) == 2 else cores, strict=True))
    return _passed(pixels.astype(np.int64), scans, edges, engine).clip(-limit, limit - 1)


def _passed(pixels: NDArray, scans: list[tuple[int, Scan]], edges: str, engine: Engine) -> NDArray:
    for axis, each in scans:
        pixels = np.moveaxis(each.apply(np.moveaxis(pixels, axis, -1), edges, engine), -1, axis)
    return pixels.copy(order="C")
