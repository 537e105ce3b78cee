"""The model's arithmetic as machine code, for loops and long signals. Apart, as Numba is slow to import.

Signals are rows of a `word_type`, frame after frame. The caller makes every array, as that compiles slowly.
"""

from typing import Any

from numba import njit
from numpy.typing import NDArray

from .words import like, load, store


@njit(cache=True)
def run_loop(nodes: NDArray, program: NDArray, start: int) -> None:
    """Fills `nodes[1:, start:]` one sample after another, as feedback needs, for a short signal.

    A row of `program` is the node to fill, and for each term its node, delay, right shift and weight.
    """
    for n in range(start, nodes.shape[1]):
        for i in range(len(program)):
            a = nodes[program[i, 1], n - program[i, 2]] >> program[i, 3]
            b = nodes[program[i, 5], n - program[i, 6]] >> program[i, 7]
            nodes[program[i, 0], n] = a * program[i, 4] + b * program[i, 8]


@njit(cache=True)
def run_network(
    nodes: NDArray, memory: int, program: NDArray, recursive: bool, x: NDArray, outputs: NDArray, y: NDArray
) -> None:
    """An adder graph, a strip at a time. `x` has a row for each input, and `y` one for each of `outputs`.

    A row of `nodes` has `memory` samples of the past, which move on, and then room for a strip. A place is
    an index of all its rows as one, for the first sample of a strip. `outputs` are places. A row of `program`
    is the place to fill, −1 to subtract or else 0, and for each term its place, right shift and left shift.
    """
    length, samples = nodes.shape[1], x.shape[1]
    for at in range(0, samples, length - memory):
        count = min(length - memory, samples - at)
        for row in range(len(x)):
            _copy(x, row * samples + at, nodes, row * length + memory, count)
        if recursive:
            for n in range(count):
                for row in range(len(program)):
                    _add(nodes, _adder(program, row), n)
        else:
            for row in range(len(program)):
                adder = _adder(program, row)
                for n in range(count):
                    _add(nodes, adder, n)
        for row in range(len(y)):
            _copy(nodes, outputs[row], y, row * samples + at, count)
        for row in range(len(nodes)):
            _copy(nodes, row * length + count, nodes, row * length, memory)


@njit(inline="always")
def _adder(rows: NDArray, i: int) -> tuple[Any, ...]:
    return rows[i, 0], rows[i, 1], rows[i, 2], rows[i, 3], rows[i, 4], rows[i, 5], rows[i, 6], rows[i, 7]


@njit
def _add(nodes: NDArray, adder: tuple[int, ...], n: int) -> None:
    place, sign, a, a_right, a_left, b, b_right, b_left = adder
    term = (load(nodes, b + n) >> b_right << b_left ^ like(nodes, sign)) - like(nodes, sign)
    store(nodes, place + n, (load(nodes, a + n) >> a_right << a_left) + term)


@njit
def _copy(source: NDArray, start: int, target: NDArray, at: int, count: int) -> None:
    for n in range(count):
        store(target, at + n, load(source, start + n))


@njit(cache=True)
def run_partial_sum(
    result: NDArray, branch: NDArray, epsilon: NDArray, numbers: NDArray, shifts: tuple[int, int, int, int]
) -> None:
    """A partial sum of Horner's rule, in place. With no product it reads neither `result` nor `epsilon`."""
    used, sign, constant, tie = load(numbers, 0), load(numbers, 1), load(numbers, 2), load(numbers, 3)
    low_operand, low_epsilon, zero = load(numbers, 4), load(numbers, 5), like(result, 0)
    sticky = load(numbers, 6)
    branch_shift, ignored, product_shift, drop = shifts
    multiplies, truncates = len(epsilon) > 0, low_operand > zero
    for n in range(len(result)):
        total = ((like(result, load(branch, n)) & used) << branch_shift ^ sign) - sign + constant
        if multiplies:
            operand, kept = load(result, n), like(result, load(epsilon, n) >> ignored)
            product = operand * kept
            if truncates:
                product -= (operand & low_operand) * (kept & low_epsilon)
            total += product << product_shift
        odd = total >> drop & like(result, 1)
        store(result, n, (total - (zero - odd & tie) | (total & sticky) + sticky) >> drop)


@njit(cache=True)
def run_sums(x: NDArray, before: NDArray, running: bool, spare: int) -> None:
    """Running sums or differences in place, one for each row of `before`. It wraps off `spare` top bits."""
    channels = before.shape[1]
    for at in range(0, len(x), channels):
        for channel in range(channels):
            value = load(x, at + channel)
            for row in range(len(before)):
                held = load(before, row * channels + channel)
                store(before, row * channels + channel, value + held if running else value)
                value = value + held if running else value - held
            store(x, at + channel, value << spare >> spare)


@njit(cache=True)
def run_integrate_dump(x: NDArray, ends: NDArray, sums: NDArray, shift: int, y: NDArray) -> None:
    """Adds `x` to the `sums` of the channels, and moves them to `y` with each of the frames `ends`."""
    channels = len(sums)
    for channel in range(channels):
        total, segment = load(sums, channel), 0
        for frame in range(len(x) // channels):
            total += like(sums, load(x, frame * channels + channel))
            if segment < len(ends) and ends[segment] == frame:
                store(y, segment * channels + channel, total << shift)
                total, segment = like(sums, 0), segment + 1
        store(sums, channel, total)


@njit(cache=True)
def run_select(before: NDArray, x: NDArray, later: NDArray, y: NDArray) -> None:
    """Each sample of `x` where `later` is set, and elsewhere that of a frame ago. `before` is that frame."""
    channels = min(len(before), len(x))
    for n in range(channels):
        store(y, n, load(x, n) if later[n] else load(before, n))
    for n in range(len(x) - channels):
        old, new = load(x, n), load(x, n + channels)
        mask = like(x, 0) - (like(x, load(later, n + channels)) & like(x, 1))  # a branch would be a guess
        store(y, n + channels, old ^ (old ^ new) & mask)


@njit(cache=True)
def run_clamp(x: NDArray, limit: int, y: NDArray, clipped: NDArray) -> None:
    """Limits `x` to −`limit` … `limit` − 1, and sets `clipped` where it had to."""
    lowest, highest = like(x, -limit), like(x, limit - 1)
    for n in range(len(x)):
        value = load(x, n)
        low, high = value < lowest, value > highest
        store(y, n, lowest if low else highest if high else value)
        clipped[n] |= low | high


@njit(cache=True)
def run_row(
    x: NDArray,
    places: NDArray,
    ages: NDArray,
    taps: NDArray,
    epsilon: NDArray,
    scale: int,
    drop: int,
    y: NDArray,
) -> None:
    """Σ taps·x[place − age], plus y·ε·2^scale if there is an ε, rounded by `drop` bits with ties to even."""
    one = like(y, 1)
    for n in range(len(places)):
        total = one << drop - 1
        if len(epsilon):
            total += load(y, n) * like(y, load(epsilon, n)) << scale
        for k in range(len(ages)):
            total += like(y, load(x, places[n] - ages[k])) * load(taps, k)
        store(y, n, total - (total >> drop & one) >> drop)
