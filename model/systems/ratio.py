"""Rational filters in their lowest terms."""

from ..transfer import Taps, Transfer, _divide


def lowest_terms(numerator: Taps, denominator: Taps) -> Transfer:
    """numerator/denominator, less the poles that zeros cancel exactly."""
    common, rest = list(numerator.values), list(denominator.values)
    while rest:
        common, rest = rest, _divide(common, rest)[1]
    common = [value / common[0] for value in common]
    return Transfer(
        *(Taps.of(_divide(list(taps.values), common)[0], taps.start) for taps in (numerator, denominator))
    )
