"""The kernels that a fit considers, each with the SNR that it has with unlimited word lengths."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice
from typing import Any, Literal

import numpy as np
from scipy.special import jv, spherical_jn

from ...model.common.errors import SplineError
from ...model.filters.kernels.conventions import ORDERS
from ...model.filters.kernels.quality import quadrature
from ...model.planning.kernel_designer import design_kernel
from ...model.spec.spec import Spec
from .goal import Goal

TEXTBOOK = ("lagrange", "keys", "german")

_LONGEST_SUPPORT = 16
#: A limit on the lag from here up is looser than the designer's own on the look-ahead.
_LONG_LAG = 512
#: The shares of the error that is left for it which a designed kernel takes: the second if it must.
_SHARES = (0.7, 0.95)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A kernel with its order and shift."""

    label: str
    family: Literal["given", "spline", "textbook", "designed", "designed FIR"]
    #: It is given all keys but the word lengths that are still to be chosen.
    spec: Spec = field(repr=False)
    #: With unlimited word lengths, as the goal counts it.
    error: float


def named(goal: Goal, order: int) -> Iterator[Candidate]:
    """The named kernels of this order that the given keys allow, or the given kernel."""
    if not goal.spec.kind.interpolates:
        if order == ORDERS[0] and goal.allows_multipliers(goal.spec):
            yield Candidate(goal.spec.basis.name, "given", goal.spec, 0.0)
        return
    names = [goal.fixed["kernel"]] if "kernel" in goal.fixed else ["bspline", "omoms", *TEXTBOOK]
    seen = set()
    for name in names:
        family = "textbook" if name in TEXTBOOK else "spline" if name in ("bspline", "omoms") else "given"
        # 3/4 has the error of 1/4 with less look-ahead; lines do best near 0.79.
        even = (Fraction(0), Fraction(13, 16) if order == 2 else Fraction(3, 4), Fraction(1, 4))
        for shift in even if name == "bspline" and not order % 2 else (None,):
            keys = {"kernel": name, "order": order, **({} if shift is None else {"shift": shift})}
            found = _candidate(goal, None, family, keys | goal.fixed)
            if found and found.spec.order == order:
                shape = found.spec.basis.segments, found.spec.shift
                if shape not in seen:
                    seen.add(shape)
                    yield found


def textbook(goal: Goal) -> list[Candidate]:
    """The classic Farrow kernels, which have no prefilter, whatever kernel was given."""
    if not goal.spec.kind.interpolates:
        return []
    about_kernel = ("kernel", "order", "shift", "keys_a", "moms_weights")
    fixed = {key: value for key, value in goal.fixed.items() if key not in about_kernel}
    tried = ({**fixed, "kernel": name, "order": order} for order in ORDERS for name in TEXTBOOK)
    return [found for keys in tried if (found := _candidate(goal, None, "textbook", keys))]


def designed(goal: Goal, order: int, room: float) -> Iterator[Candidate]:
    """Kernels that are made for the band, and no better than an error of `room` asks."""
    if not _designable(goal, order) or least_error(goal, order) >= room:
        return

    def just_enough(support: int, pairs: int) -> Candidate | None:
        tries = (_design(goal, order, support, pairs, snr=max(goal.decibels(room * s), 1)) for s in _SHARES)
        return next(filter(None, tries), None)

    yield from filter(None, (just_enough(*shape) for shape in _shapes(order)))
    plain = (just_enough(support, 0) for support in range(order, _LONGEST_SUPPORT + 1))
    yield from islice(filter(None, plain), 2)


def best_designed(goal: Goal, order: int) -> Iterator[Candidate]:
    """The most accurate of those kernels, and the short ones if the lag is limited."""
    if not _designable(goal, order):
        return
    shapes = [_shapes(order)[-1], (_LONGEST_SUPPORT, 0)]
    if goal.max_lag is not None:
        shapes = [*_shapes(order), *((support, 0) for support in range(order, _LONGEST_SUPPORT + 1))]
    yield from filter(None, (_design(goal, order, *shape) for shape in shapes))


def _designable(goal: Goal, order: int) -> bool:
    return "kernel" not in goal.fixed and goal.spec.kind.interpolates and any(named(goal, order))


def least_error(goal: Goal, order: int) -> float:
    """No kernel of this order has less."""
    if not goal.worst_tone:
        return least_noise(goal.band, order)
    # A polynomial misses a function by at least π/4 of the first Chebyshev coefficient that it lacks.
    return float(np.pi / 2 * jv(order, np.pi * goal.band))


def least_noise(band: float, order: int) -> float:
    """The least error power on noise: it is what the Legendre series of a tone leaves over one sample."""
    frequency, weights = quadrature(32)
    degrees = np.arange(order, order + 8)[:, None]
    terms = (2 * degrees + 1) * spherical_jn(degrees, np.pi * band * frequency) ** 2
    return float(terms.sum(axis=0) @ weights)


def _shapes(order: int) -> list[tuple[int, int]]:
    """Supports with their pairs of poles, from the plainest to the most accurate."""
    pairs = max((order - 1) // 2, 1)
    return list(dict.fromkeys([(order, 1), (order + 2, 1), (order, pairs), (order + 4, pairs + 1)]))


def _design(goal: Goal, order: int, support: int, pairs: int, **aim: Any) -> Candidate | None:
    if goal.max_lag is not None and goal.max_lag < _LONG_LAG:
        aim["max_look_ahead"] = goal.max_lag // 2  # pipelines take the rest
    with suppress(SplineError):
        kernel = design_kernel(
            order, goal.band, support=support, pole_pairs=pairs, minimax=goal.worst_tone, quick=True, **aim
        ).kernel
        poles = len(kernel.prefilter().poles)
        label = f"designed, {support} taps, {f'{poles} poles' if poles else 'no prefilter'}"
        family = "designed" if poles else "designed FIR"
        return _candidate(goal, label, family, {**goal.fixed, "kernel": kernel})
    return None


def _candidate(goal: Goal, label: str | None, family: Any, keys: dict[str, Any]) -> Candidate | None:
    try:
        spec = Spec(**keys)
        if not goal.allows_multipliers(spec):
            return None
        error = goal.kernel_error(spec)
    except SplineError:
        return None
    shifted = spec.basis.name == "bspline" or spec.shift != spec.basis.shift
    label = label or spec.basis.name + f", shift {float(spec.shift):g}" * shifted
    return Candidate(label, family, spec, error)
