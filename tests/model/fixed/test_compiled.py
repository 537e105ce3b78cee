"""A long signal runs through compiled code. It must give what NumPy gives, with its bits to spare."""

import operator
from random import Random

import numpy as np
import pytest
from contract import drafted, label, noise, random_control
from numba import njit
from splinehdl.model import Model
from splinehdl.model.fixed import core
from splinehdl.model.fixed.core import CheckedModel
from splinehdl.model.fixed.integers import constants, converted, word_type
from splinehdl.model.fixed.words import like, load, store

WIDE = {"width": 32, "guard_bits": 32}
BAND = {"core": "resampler", "rejection": 40, "ripple": 0.1}
DOWN = BAND | {"rate_in": 100, "rate_out": 7, "passband": 2, "channels": 2}
UP = BAND | {"rate_in": 10, "rate_out": 11, "passband": 4, "channels": 2, "layout": "interleaved"}


def assert_same_bits(design, cuts):
    """Stretches of noise, and of random rails that overshoot into the clamp."""
    spec, frames = design.spec, cuts[-1]
    x, control = noise(spec, frames), random_control(spec, frames)
    rails = np.arange(frames) * 20 // frames % 2 == 1
    x[rails] = np.where(x[rails] < 0, -(2 ** (spec.width - 1)), 2 ** (spec.width - 1) - 1)
    if tuning := spec.kind.tuning:
        control = np.random.default_rng(2).integers(tuning.lowest, tuning.highest, frames)
    expected, model = CheckedModel(design).stream(x, control), Model(design)

    chunks = np.split(np.arange(frames), cuts[:-1])
    beats = [model.stream(x[chunk], None if control is None else control[chunk]) for chunk in chunks]

    assert beats[-1].samples.any()
    assert np.array_equal(np.concatenate([each.samples for each in beats]), expected.samples)
    assert np.array_equal(np.concatenate([each.clipped for each in beats]), expected.clipped)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"shift": 0.75, "prefilter": "recursive", "channels": 3, "layout": "interleaved"},
        {"order": 2, "out_width": 15},
        {"shift": 0.49},
        {"width": 32},
        {"kernel": "lagrange", "width": 24, "mu_bits": 24},
        {"kernel": "lagrange", "width": 12, "mu_bits": 32, "channels": 2},
        {"kernel": "lagrange", "width": 32, "mu_bits": 32, "out_width": 40},
        {"outputs": "value,derivative,second_derivative,integral", "shift": 0.75},
        {"core": "delay", "shift": 0.75},
        {"core": "resampler", "rate_in": 147, "rate_out": 160},
        {"core": "upsampler", "factor": 2, "order": 2, "shift": 0.01, "max_error": 1},
        {"core": "decimator", "factor": 8, "order": 2},
        DOWN,
        UP,
        WIDE | {"order": 2, "shift": 0.75, "prefilter": "recursive", "channels": 2},
        WIDE | {"core": "delay", "order": 2, "shift": 0.25},
        WIDE | {"core": "upsampler", "factor": 4, "order": 2, "channels": 2},
        WIDE | {"core": "decimator", "factor": 8, "order": 2, "channels": 2},
        WIDE | {"kernel": "lagrange", "out_width": 48, "mu_bits": 32},
        WIDE | DOWN | {"out_width": 48, "rate_out": 40, "min_rate_out": 0.1, "passband": 10},
        WIDE | UP,
    ],
    ids=label,
)
def test_a_signal_that_turns_long_gives_the_same_bits_in_any_chunks(keys, monkeypatch):
    design = drafted(**keys)
    spec = design.spec
    first = max(int(300 * min(spec.step, 1)), 3 * design.lag // 2)
    monkeypatch.setattr(core, "_LONG", (first + 1) * spec.channels / min(spec.step, 1))

    assert_same_bits(design, np.cumsum([first, 1, 0, 2, 2500, 1, 7, 500]))


def test_a_signal_of_several_blocks_gives_the_same_bits():
    assert_same_bits(drafted(), [100, 150_000, 200_000])


def extremes(bits, count=60):
    """The rails, the values at which a carry crosses a word, and random ones."""
    top, random = 1 << bits - 1, Random(bits)
    edges = [sign * (1 << at) + d for at in (0, 63, 64, 127, 128) for sign in (1, -1) for d in (-1, 0)]
    numbers = [-top, top - 1, *(n for n in edges if -top <= n < top)]
    return numbers + [random.randrange(-top, top) for _ in range(count - len(numbers))]


def low_bits(number, bits):
    return (number + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1)


@pytest.mark.parametrize("given", [32, 64, 128, 192])
@pytest.mark.parametrize("wanted", [32, 64, 128, 192])
def test_a_change_of_type_keeps_the_low_bits(given, wanted):
    numbers = extremes(given)

    result = converted(constants(numbers, word_type(given)), word_type(wanted))

    assert converted(result, object).tolist() == [low_bits(n, wanted) for n in numbers]


@njit
def every_operation(x, shift, y):
    for n in range(len(x) ** 2):
        a, b = load(x, n // len(x)), load(x, n % len(x))
        results = a + b, a - b, a * b, a & b, a ^ b, like(x, a < b), like(x, a > b), a << shift, a >> shift
        for k in range(9):
            store(y, 9 * n + k, results[k])


@pytest.mark.parametrize("bits", [32, 64, 128, 192])
def test_words_compute_as_python_s_integers_do_and_wrap(bits):
    numbers, dtype = extremes(bits, 30), word_type(bits)
    binary = [getattr(operator, name) for name in ("add", "sub", "mul", "and_", "xor", "lt", "gt")]
    for shift in (0, 1, bits // 2, bits - 1):
        y = np.empty(9 * len(numbers) ** 2, dtype)

        every_operation(constants(numbers, dtype), shift, y)

        exact = ([*(f(a, b) for f in binary), a << shift, a >> shift] for a in numbers for b in numbers)
        assert converted(y, object).tolist() == [low_bits(n, bits) for row in exact for n in row]


def test_a_sum_of_products_is_exact_in_a_wider_word():
    @njit
    def dot(x, taps, total):
        result = like(total, 0)
        for n in range(len(taps)):
            result += like(total, load(x, n)) * like(total, load(taps, n))
        store(total, 0, result)

    x, taps, total = extremes(64), extremes(32), np.empty(1, word_type(102))

    dot(np.array(x, np.int64), np.array(taps, np.int32), total)

    assert converted(total, object)[0] == sum(map(operator.mul, x, taps))
