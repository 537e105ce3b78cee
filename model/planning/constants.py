"""Constants as sums of few powers of two."""

from dataclasses import dataclass
from fractions import Fraction
from math import ldexp

#: Constants are planned as integers with this many fractional bits, far more than any core keeps.
POINT = 160
ONE = 1 << POINT

#: An exponent and a sign.
Digit = tuple[int, int]
#: Largest first.
Digits = tuple[Digit, ...]


def fixed(value: Fraction) -> int:
    """`value` in units of 2^−POINT."""
    return round(value * ONE)


def nearest_exponent(value: int) -> int:
    """The exponent of the power of two that is nearest to |value|."""
    return (abs(value) * 4 // 3).bit_length() - 1 - POINT


@dataclass(frozen=True)
class Precision:
    """How well constants are kept: each costs at most `lsbs` output LSBs, or has `bits` fractional bits."""

    lsbs: float
    bits: int | None = None

    def tolerance(self, sensitivity: float) -> float:
        """The error allowed in a constant whose every unit of error costs `sensitivity` output LSBs."""
        if self.bits is not None:
            return ldexp(0.5, -self.bits)
        return min(self.lsbs / sensitivity, 1 / 16)

    def digits(self, value: int, sensitivity: float) -> Digits:
        """The signed binary digits of `value`, as far as they matter. Each digit costs one adder."""
        if self.bits is None:
            allowed = int(ldexp(self.tolerance(sensitivity), POINT))
        else:
            dropped, allowed = POINT - self.bits, 0
            rounded = (abs(value) + (1 << dropped - 1)) >> dropped << dropped
            value = rounded if value > 0 else -rounded
        digits = []
        while abs(value) > allowed:
            exponent, sign = nearest_exponent(value), 1 if value > 0 else -1
            digits.append((exponent, sign))
            value -= sign << exponent + POINT
        return tuple(digits)

    def paired_digits(self, value: int, sensitivity: float, pair: Digit | None) -> tuple[Digits, Digits]:
        """`value` as a + b·(1 + `pair`): the digits of a and of b. Each is the one that leaves least."""
        if pair is None:
            return self.digits(value, sensitivity), ()
        allowed = int(ldexp(self.tolerance(sensitivity), POINT))
        units = ONE, ONE + (pair[1] << POINT + pair[0])
        digits: tuple[list[Digit], list[Digit]] = [], []
        while abs(value) > allowed:
            sign, exponents = (
                1 if value > 0 else -1,
                [nearest_exponent(value * ONE // unit) for unit in units],
            )
            rests = [value - sign * (u << POINT + e >> POINT) for u, e in zip(units, exponents, strict=True)]
            paired = abs(rests[0]) > max(abs(rests[1]), allowed)
            digits[paired].append((exponents[paired], sign))
            value = rests[paired]
        return tuple(digits[0]), tuple(digits[1])
