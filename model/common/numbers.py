"""Exact numbers, as users write them, as programs compute them and as JSON holds them."""

import re
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any, NamedTuple

import numpy as np

from .floats import intended

Number = int | float | str | Fraction | Decimal

#: The most characters of a number, and the bound on its exponent.
_LONGEST = 1000


def exact(value: object, *, ratio: bool = False) -> Fraction:
    """Reads text as written, and a float as `intended`: "44.1" and 44.1 are 441/10, and 1 / 3 is a third.

    Raises ValueError for anything but a finite number.
    """
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value[()]
    if isinstance(value, bool):
        raise ValueError("is not a number")
    if isinstance(value, Integral):
        return Fraction(int(value))
    if isinstance(value, Rational):
        return Fraction(value)
    if isinstance(value, float | np.floating) and np.isfinite(value):
        return intended(value, ratio=ratio)
    if isinstance(value, Real | Decimal | str):
        with suppress(ValueError, ZeroDivisionError):
            top, slash, bottom = str(value).replace("−", "-").partition("/")
            return _decimal(top) / _decimal(bottom) if slash else _decimal(top)
    if isinstance(value, str) and re.fullmatch(r"\s*+[-+]?[0-9.]++ ?[a-df-zA-DF-Zµμ%][a-zA-Z/]*\s*", value):
        raise ValueError("is not a finite number: write it with no unit or prefix, as in 96e3")
    raise ValueError("is not a finite number, such as 2, 0.25 or 1/3")


def _decimal(text: str) -> Fraction:
    """A huge exponent would take Fraction minutes and gigabytes to expand."""
    if "/" in text or len(text) > _LONGEST or abs(int(text.lower().partition("e")[2] or 0)) >= _LONGEST:
        raise ValueError(text)
    return Fraction(text)


def written(value: Fraction) -> int | float | str:
    """The JSON or TOML value whose text is exactly `value`."""
    if value.denominator == 1:
        return value.numerator
    if abs(value) < 1e15 and Fraction(repr(float(value))) == value:
        return float(value)
    return str(value)


def quoted(document: Any, *, ratio: bool = False) -> Any:
    """JSON values that `exact` reads as written: a decimal whose float means another number becomes text."""

    def quote(item: Any) -> Any:
        misread = isinstance(item, float) and exact(item, ratio=ratio) != Fraction(repr(item))
        return repr(item) if misread else item

    return _mapped(quote, document)


def unquoted(document: Any) -> Any:
    """Undoes `quoted`, so that a number has one form however it was given."""

    def unquote(item: Any) -> Any:
        is_decimal = isinstance(item, str) and re.fullmatch(r"-?[0-9]+\.[0-9]+(e-[0-9]+)?", item)
        return float(item) if is_decimal and repr(float(item)) == item else item

    return _mapped(unquote, document)


def _mapped(function: Callable[[Any], Any], document: Any) -> Any:
    if isinstance(document, dict):
        return {key: _mapped(function, item) for key, item in document.items()}
    return (
        [_mapped(function, item) for item in document] if isinstance(document, list) else function(document)
    )


def shown(value: Fraction) -> int | float | str:
    """A number for a message: as written, but a long fraction that a float stands for is that float."""
    if value.denominator > 10**4 and abs(value) < 1e15 and exact(float(value), ratio=True) == value:
        return float(value)
    return written(value)


def nearest_ratio(value: Fraction, largest: int) -> Fraction:
    """The nearest fraction with no term above `largest`, for a `value` from 1/`largest` to `largest`."""
    if max(value.numerator, value.denominator) <= largest:
        return value
    if value < 1:
        return value.limit_denominator(largest)
    most = largest // value  # with any larger denominator, the numerator's limit holds the fraction down
    return min(value.limit_denominator(most), Fraction(largest, most + 1), key=lambda near: abs(near - value))


def binade(value: Fraction) -> Fraction:
    """A power of two within a factor of 2 of a positive `value`."""
    return Fraction(2) ** (value.numerator.bit_length() - value.denominator.bit_length())


class Complex(NamedTuple):
    """An exact complex number."""

    real: Fraction
    imag: Fraction

    def written(self) -> int | float | str:
        """The JSON or TOML value whose text is exactly this."""
        if not self.imag:
            return written(self.real)
        return f"{written(self.real)}{'+' if self.imag > 0 else '-'}{written(abs(self.imag))}j"


def exact_complex(value: object) -> Complex:
    """Reads a number such as -1, "-0.5+0.8j" or "1/3j" as `exact` does. Raises ValueError otherwise."""
    if isinstance(value, Complex):
        return value
    text = "".join(value.replace("−", "-").split()).strip("()") if isinstance(value, str) else ""
    try:
        if isinstance(value, complex | np.complexfloating):
            return Complex(exact(value.real), exact(value.imag))
        if not (parts := re.fullmatch(r"(?:(.*[^eE/])(?=[-+]))?+(.*)[ijJ]", text)):
            return Complex(exact(text or value), Fraction(0))
        return Complex(exact(parts[1] or 0), exact(parts[2] + "1" * (parts[2] in ("", "+", "-"))))
    except ValueError:
        raise ValueError("holds something that is not a number, such as -1 or -0.5+0.8j") from None
