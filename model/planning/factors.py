"""The FIR factors of a prefilter, about what they cost, and how to group them for constants of few digits.

Floats guide the search; the taps stay exact.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from itertools import combinations

import numpy as np

from ..filters.transfer import Floats, Section
from ..stages.cost import CHAIN
from .constants import ONE, POINT, nearest_exponent

#: The logic that an error of one tolerance is worth: about that of the digit which would remove it.
ERROR_PRICE = 10


@dataclass(frozen=True, eq=False)
class Factor:
    """Taps by delay, in units of 2^−POINT. They are kept to `tolerance`, in adders of about `bits`."""

    sections: tuple[Section, ...]
    taps: dict[int, int]
    tolerance: float
    bits: float

    def __mul__(self, other: "Factor") -> "Factor":
        taps: dict[int, int] = {}
        for i, x in self.taps.items():
            for j, y in other.taps.items():
                taps[i + j] = taps.get(i + j, 0) + (x * y >> POINT)
        sections = tuple(dict.fromkeys(self.sections + other.sections))
        return Factor(sections, {at: tap for at, tap in taps.items() if tap}, self.tolerance, self.bits)

    @cached_property
    def sizes(self) -> tuple[list[int], Floats]:
        """The sizes of the taps that matter, largest first, and how many taps have each."""
        rough = [abs(tap) >> 32 << 32 for tap in self.taps.values()]
        least = max(rough) * max(self.tolerance, 2.0**-60) / 2
        sizes = sorted({size for size in rough if size > least}, reverse=True)
        return sizes, np.array([rough.count(size) for size in sizes], float)

    def costs(self, scales: Floats, units: Floats | None = None) -> Floats:
        """About the logic of the factor at each scale, with a price on the error that is left.

        With `units`, a digit may also be a power of two times the unit of that scale, which takes one adder.
        """
        sizes, counts = self.sizes
        rest = np.multiply.outer([size / ONE for size in sizes], scales)
        rest /= _nearest_power(rest[0])
        tolerance = max(self.tolerance, 2.0**-44)

        def width(power: Floats) -> Floats:
            return np.maximum((power.view(np.int64) >> 52) + (self.bits - 1022), 2) + CHAIN

        # Taps of one size are added first. Then each digit takes an adder, but for the smallest.
        alike = counts > 1
        sums = (rest[alike] > tolerance) * (np.maximum(self.bits + np.log2(rest[alike]) + 1, 2) + CHAIN)
        total = (counts[alike] - 1) @ sums
        left, at = rest.ravel(), np.flatnonzero(rest > tolerance)
        digits, smallest, paired = np.zeros(rest.size), np.full(rest.size, np.inf), np.zeros(rest.size)
        while len(at):
            wanted = left[at]
            power = _nearest_power(wanted)
            after = np.abs(wanted - power)
            if units is not None:
                unit = units[at % len(scales)]
                other = _nearest_power(wanted / unit)
                closer = np.abs(wanted - other * unit)
                better = after > np.maximum(closer * (1 + 1e-9), tolerance)
                after, power = np.where(better, closer, after), np.where(better, other, power)
                paired[at] = np.maximum(paired[at], other * better)
            left[at] = after
            digits[at] += (bits := width(power))
            smallest[at] = np.minimum(smallest[at], bits)
            at = at[after > tolerance]
        total += digits.reshape(rest.shape).sum(axis=0) + counts @ rest * (ERROR_PRICE / tolerance)
        if units is not None:
            # The taps that have a size of their own share one adder for the unit.
            paired = paired.reshape(rest.shape)
            largest = np.vstack([paired[alike], paired[~alike].max(axis=0, initial=0)])
            total += (width(largest) * (largest > 0)).sum(axis=0)
        return np.round(total - smallest.reshape(rest.shape).min(axis=0), 4)

    @cached_property
    def plain_cost(self) -> float:
        """The cost when one tap is a power of two."""
        return float(self.costs(np.array([ONE / size for size in self.sizes[0]])).min())

    def scaled(self, scale: Fraction) -> tuple[dict[int, int], Fraction]:
        """The taps at `scale` times the power of two that brings the largest near 1, and that whole scale."""
        scale /= Fraction(2) ** nearest_exponent(int(self.sizes[0][0] * scale))
        return {at: tap * scale.numerator // scale.denominator for at, tap in self.taps.items()}, scale


def _nearest_power(values: Floats) -> Floats:
    """The power of two that is nearest to each: 4/3 of it with no mantissa."""
    return ((values * (4 / 3)).view(np.int64) & 0x7FF << 52).view(np.float64)


def grouped(factors: list[Factor], bonus: float = 0) -> list[Factor]:
    """Multiplies factors together where the product has shorter constants, as symmetric ones often do.

    Each factor that goes counts as `bonus` bits saved: the taps of a larger one have more sums to share.
    """
    whole = [reduce(Factor.__mul__, factors)] if len(factors) > 2 else factors
    products: dict[tuple[Factor, Factor], Factor] = {}
    while len(factors) > 1:
        products = {pair: products.get(pair) or pair[0] * pair[1] for pair in combinations(factors, 2)}
        (a, b), both = min(products.items(), key=lambda p: p[1].plain_cost - sum(f.plain_cost for f in p[0]))
        if both.plain_cost >= a.plain_cost + b.plain_cost + bonus:
            break
        factors = [both if factor is a else factor for factor in factors if factor is not b]
    return min(factors, whole, key=lambda grouping: sum(factor.plain_cost + bonus for factor in grouping))
