"""The kernels that a spec can name."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import zip_longest
from math import comb, factorial

from ...common.errors import SplineError, suggest
from ...common.numbers import Number, exact
from .algebra import combine
from .kernel import Kernel, symmetric_shift

NAMES = ("bspline", "omoms", "moms", "lagrange", "keys", "german")

_LARGEST_PARAMETER = 16
_MOST_DIGITS = 24


def bspline(order: int) -> Kernel:
    """β_p, equation (5) of Olkkonen and Olkkonen: p boxes convolved."""
    degree = order - 1
    segments = tuple(
        tuple(
            Fraction(
                comb(degree, k)
                * sum((-1) ** i * comb(order, i) * (j - i) ** (degree - k) for i in range(j + 1)),
                factorial(degree),
            )
            for k in range(order)
        )
        for j in range(order)
    )
    return Kernel("bspline", segments, Fraction(1, 2) if order % 2 else Fraction(1, 4))


def moms(order: int, weights: Sequence[Fraction]) -> Kernel:
    """β + Σ aₖ·β⁽ᵏ⁾, with weights a₁, a₂, ...: all kernels as long as their order of approximation."""
    if any(weights[order - 1 :]):
        raise SplineError(
            f"moms_weights has {len(weights)} weights, and a B-spline of order {order} has only {order - 1} "
            "derivatives.\nGive fewer weights, or a higher order."
        )
    terms = [bspline(order)]
    while len(terms) <= len(weights[: order - 1]):
        terms.append(terms[-1].derivative())
    segments = (
        combine([1, *weights[: order - 1]], [(*row, *[Fraction(0)] * k) for k, row in enumerate(rows)])
        for rows in zip(*(term.segments for term in terms), strict=True)
    )
    return Kernel("moms", tuple(segments), symmetric_shift(order))


def omoms(order: int) -> Kernel:
    """The MOMS with the least error as the band narrows. Its weights follow a three-term recurrence."""
    before = now = [Fraction(1)]
    for n in range(2, order):
        raised = [0, 0, *(a / (4 * (4 * n * n - 1)) for a in before)]
        before, now = now, [Fraction(a + b) for a, b in zip_longest(now, raised, fillvalue=0)]
    return replace(moms(order, now[1:]), name="omoms")


def lagrange(order: int) -> Kernel:
    """The polynomial through the `order` nearest samples."""
    segments = []
    for j in range(order):
        weight = [Fraction(1)]
        for i in set(range(order)) - {j}:
            distance = i - Fraction(order, 2)
            weight = [(a * distance + b) / (i - j) for a, b in zip([*weight, 0], [0, *weight], strict=True)]
        segments.append(tuple(weight))
    return Kernel("lagrange", tuple(segments), symmetric_shift(order))


def keys(a: Fraction = Fraction(-1, 2)) -> Kernel:
    """Cubic convolution: the cubic with slope `a` one sample from its peak. −1/2 is Catmull-Rom."""
    branches = [(0, 0, 1, 0), (0, -a, 0, a), (a, 2 * a + 3, -a - 3, -2 * a), (-a, -a - 2, a + 2, a)]
    return Kernel.from_branches("keys", [[Fraction(tap) for tap in taps] for taps in branches])


def german() -> Kernel:
    """German's quartic K4, from the B-spline weights in section V-C of Blu, Thévenaz and Unser."""
    early, late = (moms(5, [Fraction(3 * sign, 2), Fraction(5, 12)]).segments for sign in (-1, 1))
    nothing = (Fraction(0),) * 5
    halves = zip([*early, nothing], [nothing, *late], strict=True)
    return Kernel("german", tuple(combine([Fraction(1, 2)] * 2, pair) for pair in halves))


def named_kernel(
    name: str,
    order: int | None = None,
    *,
    keys_a: Number | None = None,
    moms_weights: Sequence[Number] | None = None,
) -> Kernel:
    """The kernel that the spec keys of the same names describe."""
    if name not in NAMES:
        raise SplineError(f"kernel = {name} is not known.\n{suggest(name, NAMES)}")
    if order is not None and order not in range(2, 9):
        raise SplineError(f"order = {order} is out of range.\nThe order is the degree plus one, 2 to 8.")
    check_parameters(name, keys_a, moms_weights)
    if name == "keys":
        kernel = keys() if keys_a is None else keys(_parameter("keys_a", keys_a))
    elif name == "german":
        kernel = german()
    elif name == "moms":
        if moms_weights is None:
            raise SplineError("kernel = moms needs moms_weights.\nGive them, as in --moms-weights 0,1/42.")
        kernel = moms(order or 4, [_parameter("moms_weights", weight) for weight in moms_weights])
    else:
        kernel = {"bspline": bspline, "omoms": omoms, "lagrange": lagrange}[name](order or 4)
    if order not in (None, kernel.order):
        raise SplineError(f"order = {order}, but kernel {name} has order {kernel.order}.\nLeave order out.")
    return kernel


def check_parameters(kernel: object, keys_a: object, moms_weights: object) -> None:
    """Refuses the parameter of another kernel."""
    for key, value, owner in (("keys_a", keys_a, "keys"), ("moms_weights", moms_weights, "moms")):
        if value is not None and kernel != owner:
            raise SplineError(f"{key} is for kernel = {owner} alone.\nRemove it, or choose that kernel.")


def _parameter(key: str, value: Number) -> Fraction:
    try:
        number = exact(value)
    except ValueError as error:
        raise SplineError(f"{key} = {value!a:.40} {error}.\nCorrect it.") from None
    if abs(number) > _LARGEST_PARAMETER or number.denominator > 10**_MOST_DIGITS:
        raise SplineError(
            f"{key} has a value that is too large or too long.\n"
            f"Keep it within ±{_LARGEST_PARAMETER} and {_MOST_DIGITS} decimal places."
        )
    return number
