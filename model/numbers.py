"""Exact numbers, as users write them and as JSON holds them."""

import re
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import NamedTuple

Number = int | float | str | Fraction | Decimal


def exact(value: object) -> Fraction:
    """Reads a number as written: 44.1 is 441/10, and "1/3" is a third. Raises ValueError otherwise."""
    if isinstance(value, bool):
        raise ValueError("is not a number")
    if isinstance(value, Integral):
        return Fraction(int(value))
    if isinstance(value, Rational):
        return Fraction(value)
    # A huge exponent would take Fraction minutes and gigabytes to expand.
    if isinstance(value, Real | Decimal | str) and not re.search(r"[eE][-+]?0*[1-9][\d_]{3}", str(value)):
        try:
            top, slash, bottom = str(value).replace("−", "-").partition("/")
            return Fraction(top) / Fraction(bottom) if slash else Fraction(top)
        except (ValueError, ZeroDivisionError):
            pass
    raise ValueError("is not a finite number, such as 2, 0.25 or 1/3")


def written(value: Fraction) -> int | float | str:
    """The JSON or TOML value that `exact` reads back as `value`."""
    if value.denominator == 1:
        return value.numerator
    if abs(value) < 1e15 and exact(float(value)) == value:
        return float(value)
    return str(value)


def binade(value: Fraction) -> Fraction:
    """A power of two within a factor of 2 of a positive `value`."""
    return Fraction(2) ** (value.numerator.bit_length() - value.denominator.bit_length())


class Complex(NamedTuple):
    """An exact complex number."""

    real: Fraction
    imag: Fraction

    def written(self) -> int | float | str:
        """The JSON or TOML value that `exact_complex` reads back as this."""
        if not self.imag:
            return written(self.real)
        return f"{written(self.real)}{'+' if self.imag > 0 else '-'}{written(abs(self.imag))}j"


def exact_complex(value: object) -> Complex:
    """Reads a number such as -1, "-0.5+0.8j" or "1/3j" as written. Raises ValueError otherwise."""
    if isinstance(value, Complex):
        return value
    text = (
        "".join(str(value).replace("−", "-").split()).strip("()") if isinstance(value, str | complex) else ""
    )
    try:
        if not (parts := re.fullmatch(r"(?:(.*[^eE/])(?=[-+]))?(.*)[ijJ]", text)):
            return Complex(exact(text or value), Fraction(0))
        return Complex(exact(parts[1] or 0), exact(parts[2] + "1" * (parts[2] in ("", "+", "-"))))
    except ValueError:
        raise ValueError("holds something that is not a number, such as -1 or -0.5+0.8j") from None
