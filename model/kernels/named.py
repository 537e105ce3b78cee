"""The kernels that a spec can name."""

from collections.abc import Sequence
from fractions import Fraction
from math import comb, factorial

from ..errors import SplineError, suggest
from .kernel import Kernel

NAMES = ("bspline",)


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


def named_kernel(
    name: str,
    order: int | None = None,
    *,
    keys_a: Fraction | None = None,
    moms_weights: Sequence[Fraction] | None = None,
) -> Kernel:
    """The kernel that the spec keys of the same names describe."""
    if name not in NAMES:
        raise SplineError(f"kernel = {name} is not known.\n{suggest(name, NAMES)}")
    return bspline(order or 4)
