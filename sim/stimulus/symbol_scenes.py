"""The stimulus of `verify` for a loop that finds the timing of symbols."""

from collections.abc import Iterable, Iterator
from itertools import cycle, product
from math import ceil
from typing import Any

import numpy as np

from ...model.design import Design
from ...model.filters.positions import Codes
from ...signals.symbols import psk
from ..checks.lock import Lock
from .budget import Budget
from .patterns import Patterns
from .scenes import Scene, Traffic

#: The most input frames of a usual run.
_FRAMES = {"verilator": 2_000_000, "icarus": 6_000}
#: The symbols for which `locked` must be seen to hold.
_HOLD = 256
#: The scenes that wait for the loop to lock, or not to.
_LONG_SCENES = 8
_RESETS = 16


def whole_length(design: Design) -> int:
    """The input frames with which no scene is cut short."""
    return ceil((_LONG_SCENES * _long(design) + 1) * design.spec.step)


def usual_length(design: Design, simulator: str) -> int:
    """The most input frames of a run that is given no length."""
    return _FRAMES[simulator]


def scenes(design: Design, patterns: Patterns, rng: np.random.Generator, frames: int) -> Iterator[Scene]:
    """About `frames` input frames from a reset on. It ends in a reset."""
    spec, step = design.spec, float(design.spec.step)
    budget, tolerance, light = Budget(frames / step), float(spec.tolerance), Traffic(0.9, 0.9)

    def fit(claim: str, *, high: bool = True) -> tuple[int, Lock]:
        return budget.fit(_long(design), Lock(claim, high, _locking(design)))

    def symbols(count: int, **impairments: Any) -> Codes:
        usual: dict[str, Any] = {
            "level": spec.level,
            "seed": int(rng.integers(1 << 32)),
            "phase": rng.random(),
        }
        return psk(count, step, float(spec.rolloff), **usual | impairments).codes(spec.width)

    count, lock = fit("locks after a reset")
    x = symbols(count, offset_ppm=tolerance / 2)
    yield Scene("fast symbols at full rate", x, full_rate=True, then="drain", lock=lock)
    count, lock = fit("is not locked on silence", high=False)
    yield Scene("silence", np.zeros((ceil(count * step), 2), np.int64), then="drain", lock=lock)
    count, lock = fit("locks with drift, noise and a carrier offset")
    x = symbols(count, offset_ppm=-tolerance / 2, drift_ppm=tolerance / 4, es_n0=15, carrier=0.01)
    yield Scene("slow symbols in noise", x, light, then="drain", lock=lock)
    count, lock = fit("is not locked on noise", high=False)
    yield Scene("noise", symbols(count, level=spec.level - 40, es_n0=-40), then="drain", lock=lock)

    short = ceil(min(budget.short, _locking(design) / 4) * step)
    for kind in (patterns.impulses, patterns.rails, patterns.squares, patterns.loud, patterns.noise):
        yield Scene("wild input", kind(short), then="drain")
    count, lock = fit("locks again after wild input")
    x = symbols(2 * count + 1)
    before, after = np.split(x, [ceil(count * step)])
    yield Scene("symbols again", before, then="drain", lock=lock)
    count, lock = fit("locks again after a jump of half a symbol")
    yield Scene("a jump", after[round(step / 2) :][: ceil(count * step)], then="drain", lock=lock)
    count, lock = fit("does not lock out of range", high=False)
    far = min(2 * tolerance + 8e6 * float(spec.loop_bandwidth), 2e5)
    yield Scene("symbols out of range", symbols(count, offset_ppm=-far), then="drain", lock=lock)

    count, lock = fit("locks again after symbols out of range")
    yield Scene("symbols in range", symbols(count), Traffic(0.8, 0.8, burst=24), then="drain", lock=lock)
    stalls = [Traffic(offer, take) for offer, take in product((1, 0.7, 0.3), (0.7, 0.3 / step))]
    stalls += [Traffic(0.6, 0.5, burst=ceil(8 * step)), Traffic(0.5, 0.8, lazy=True)]
    count = min(budget.short // 4 + 8, 64)
    for traffic in stalls:
        name = f"idles and backpressure: valid {traffic.offer:.0%}, ready {traffic.take:.0%}"
        yield Scene(name, symbols(count), traffic, then="drain")
    yield Scene("cocotbext-axi", symbols(count)[:256], Traffic(0.7, 0.6), axi=True, then="drain")
    for index, traffic in zip(range(_RESETS), cycle([light, *stalls]), strict=False):
        length = int(rng.integers(ceil(count * step))) + design.lag
        yield Scene(
            "resets", (patterns.overload, patterns.loud)[index % 2](length + 1), traffic, then="reset"
        )


def recording(chunks: Iterable[Codes], design: Design) -> Iterator[Scene]:
    """A signal of the user's, and enough silence to bring all of it out."""
    for chunk in chunks:
        yield Scene("the given signal", chunk, Traffic(0.9, 0.9))
    yield Scene(
        "the given signal", np.zeros((design.lag + ceil(2 * design.spec.step), 2), np.int64), then="drain"
    )


def _locking(design: Design) -> int:
    """The symbols within which `locked` must follow the input."""
    return design.loop.lock_symbols


def _long(design: Design) -> int:
    """The symbols of a scene that waits for that. The loop's rate may be off, so there are some to spare."""
    return _locking(design) * 9 // 8 + _HOLD
