"""Expressions that synthesise to no more logic than they need."""

from collections.abc import Sequence

from amaranth import Cat, Const, Mux, Value


def low_zeros(value: Value, count: int) -> Value:
    """`value` times 2^count, rounded down. Always signed."""
    if count >= 0:
        return Cat(Const(0, count), value).as_signed()
    return value[min(-count, len(value) - 1) :].as_signed()


def resized(value: Value, width: int) -> Value:
    """The low `width` bits of a signed value, which is extended as needed."""
    return Cat(value, value[-1].replicate(max(width - len(value), 0)))[:width]


def shifted_sum(
    a: Value, a_shift: int, b: Value, b_shift: int, width: int, *, subtract: bool = False
) -> Value:
    """The low `width` bits of (a << a_shift) ± (b << b_shift). Bits with nothing to add skip the adder."""
    skipped = min(max(b_shift, 0 if subtract else a_shift, 0), width)
    first, second = resized(low_zeros(a, a_shift), width), resized(low_zeros(b, b_shift), width)
    low = (first if subtract or b_shift >= a_shift else second)[:skipped]
    high = first[skipped:] - second[skipped:] if subtract else first[skipped:] + second[skipped:]
    return Cat(low, high)[:width].as_signed()


def outside(value: Value, width: int) -> Value:
    """Whether a signed value needs more than `width` bits."""
    top = value[width - 1 :]
    return top.any() & ~top.all() if len(top) > 1 else Const(0)


def saturated(value: Value, width: int, overflows: Value) -> Value:
    """A signed value, clamped to `width` bits. `overflows` says whether it is `outside` them."""
    if len(value) <= width:
        return resized(value, width).as_signed()
    rail = Cat((~value[-1]).replicate(width - 1), value[-1])
    return Mux(overflows, rail, value[:width]).as_signed()


def chosen(index: Value, options: Sequence[Value]) -> Value:
    """`options[index]`, by a tree of multiplexers. An index past the end gives any of them."""
    options = list(options)
    for bit in range((len(options) - 1).bit_length()):
        pairs = (options[at : at + 2] for at in range(0, len(options), 2))
        options = [Mux(index[bit], pair[1], pair[0]) if pair[1:] else pair[0] for pair in pairs]
    return options[0]


def times_constant(value: Value, factor: int, width: int | None = None) -> Value:
    """By shifts and adds, so that it takes no DSP block. With a `width`, each sum has just those bits."""
    total, *terms = (low_zeros(value, bit) for bit in range(factor.bit_length()) if factor >> bit & 1)
    for term in terms:
        total = total + term if width is None else shifted_sum(total, 0, term, 0, width)
    return total


def centred(place: Value) -> Value:
    """ε: the place in a segment, less ½."""
    return Cat(place[:-1], ~place[-1]).as_signed()
