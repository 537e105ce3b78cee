"""The ideal against the paper, closed forms, SciPy and the sdr package."""

from fractions import Fraction
from math import factorial

import numpy as np
import pytest
from contract import drafted, noise, on_grid, random_control, resampler_times, scipy_spline, truth
from scipy.interpolate import make_interp_spline
from scipy.ndimage import map_coordinates
from splinehdl.model import Ideal, Model, Spec, SplineError, ideal_output

#: Table I of Olkkonen and Olkkonen: (p − 1)!·β_p(z), from z⁰ on.
TABLE = {1: [1], 2: [0, 1], 3: [0, 1, 1], 4: [0, 1, 4, 1], 5: [0, 1, 11, 11, 1], 6: [0, 1, 26, 66, 26, 1]}
EVERYTHING = "value,derivative,second_derivative,integral"


def loose(**keys):
    """The ideal does not depend on word lengths, and fixed ones need no search."""
    return drafted(guard_bits=4, coef_bits=16, prefilter="unrolled", **keys)


def in_input_steps(design, x, control=None):
    return truth(design, x, control)[:, 0] * [output.lsb for output in design.outputs]


def times(design, control):
    return np.arange(len(control)) - design.lag + control[:, 0] / 2**design.spec.mu_bits


@pytest.mark.parametrize("order", range(2, 7))
def test_the_sampled_spline_is_that_of_table_1(order):
    kernel = Spec(order=order).basis
    assert [kernel(n) * factorial(order - 1) for n in range(order)] == TABLE[order]


@pytest.mark.parametrize("order", range(2, 7))
def test_the_branches_are_those_of_equation_21(order):
    for k, taps in enumerate(Spec(order=order).basis.branches()):
        expected = np.convolve(np.poly(np.ones(k)), TABLE[order - k]).astype(int).tolist()
        assert [tap * factorial(k) * factorial(order - k - 1) for tap in taps] == expected


def test_the_default_denominator_is_exact():
    assert [Spec().basis(n + Fraction(1, 4)) * 384 for n in range(4)] == [1, 121, 235, 27]


@pytest.mark.parametrize(
    ("keys", "roots"),
    [
        ({"order": 3}, [-0.17157, -5.82843]),
        ({"shift": 0}, [-0.26795, -3.73205]),
        ({}, [-0.12263, -1.8498, -119.02757]),
        ({"order": 6}, [-0.01702, -0.27218, -1.5112, -11.172, -3106.03]),
        ({"kernel": "omoms"}, [-0.3441, -2.9059]),
    ],
)
def test_the_prefilter_has_the_known_poles(keys, roots):
    spec = Spec(**keys)
    assert spec.basis.prefilter(spec.shift).poles == pytest.approx(roots, rel=3e-4)


@pytest.mark.parametrize(
    ("keys", "omega", "amplitude"),
    [
        ({}, 1, 1.850e-3),
        ({}, 0.1, 1.630e-8),
        ({"shift": 0.75}, 0.1, 1.630e-8),
        ({"shift": 0}, 1, 3.311e-3),
        ({"shift": 0}, 0.1, 2.611e-7),
        ({"kernel": "keys"}, 1, 2.16e-2),
        ({"kernel": "keys"}, 0.1, 2.34e-6),
    ],
)
def test_the_error_for_a_tone_half_way_between_samples(keys, omega, amplitude):
    design, scale, n = loose(width=32, **keys), 2**31 - 1, np.arange(3000)
    y = ideal_output(design, np.rint(scale * np.sin(omega * n)), 2**15) / scale
    t = (n - design.lag + 0.5)[300:-300]
    fit = np.linalg.lstsq(np.column_stack([np.sin(omega * t), np.cos(omega * t)]), y[300:-300])[0]
    assert np.hypot(fit[0] - 1, fit[1]) == pytest.approx(amplitude, rel=2e-3)


@pytest.mark.parametrize(
    ("order", "shift"), [(2, 0.25), (3, 0.5), (4, 0.25), (4, 0.75), (5, 0.3), (6, 0), (7, 0.5), (8, 0.75)]
)
def test_every_output_equals_scipys(order, shift):
    names = [name for name in EVERYTHING.split(",") if order > 2 or name != "second_derivative"]
    design = loose(order=order, shift=shift, outputs=names, mu_bits=4)  # often right on a knot
    x, mu = noise(design.spec, 400), random_control(design.spec, 400)
    spline, t = scipy_spline(x[:, 0], order, design.spec.shift), times(design, mu)
    area = spline.antiderivative()
    expected = {
        "value": spline(t),
        "derivative": spline(t, 1),
        "second_derivative": spline(t, 2),
        "integral": area(t) - area(t - 1),
    }
    assert in_input_steps(design, x, mu) == pytest.approx(
        np.transpose([expected[n] for n in names]), abs=1e-7
    )


def test_the_unshifted_cubic_is_scipys_interpolating_spline():
    design = loose(shift=0, outputs=EVERYTHING)
    x, mu = noise(design.spec, 300)[:, 0], random_control(design.spec, 300)
    spline, t = make_interp_spline(np.arange(-200, 500), np.pad(x, 200)), times(design, mu)
    expected = [spline(t), spline(t, 1), spline(t, 2), [spline.integrate(end - 1, end) for end in t]]
    assert in_input_steps(design, x, mu) == pytest.approx(np.transpose(expected), abs=1e-7)


@pytest.mark.parametrize("order", range(2, 7))
def test_centred_splines_equal_map_coordinates(order):
    design = loose(order=order, shift=order % 2 / 2)
    x, mu = noise(design.spec, 300)[:, 0], random_control(design.spec, 300)
    padded, t = np.pad(x.astype(float), 200), times(design, mu)
    expected = map_coordinates(padded, [t + 200], order=order - 1, mode="grid-constant")
    assert ideal_output(design, x, mu) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("order", [2, 4, 6, 8])
def test_lagrange_equals_the_farrow_filter_of_sdr(order):
    import sdr

    design = loose(kernel="lagrange", order=order)
    x, mu = noise(design.spec, 300)[:, 0], random_control(design.spec, 300)[:, 0]
    late = np.pad(x.astype(float), (design.lag, 16))
    expected = sdr.FarrowFractionalDelay(order - 1)(late, np.arange(300), mu / 2**16)
    assert ideal_output(design, x, mu) == pytest.approx(expected, abs=1e-7)


def test_the_lagrange_resampler_equals_that_of_sdr():
    import sdr

    design = loose(core="resampler", kernel="lagrange", rate_in=5, rate_out=8)
    x = noise(design.spec, 300)[:, 0]
    y = ideal_output(design, x)
    assert y == pytest.approx(sdr.FarrowResampler(3)(x.astype(float), 1.6)[: len(y)], abs=1e-6)


@pytest.mark.parametrize("kernel", ["bspline", "omoms", "lagrange", "keys", "german"])
def test_a_named_kernel_passes_through_the_samples(kernel):
    design = loose(kernel=kernel)
    x = noise(design.spec, 200)[:, 0]
    assert ideal_output(design, x, 0) == pytest.approx(np.pad(x, (design.lag, 0))[:200], abs=1e-7)


def test_a_delay_reads_the_spline_in_the_past():
    design = loose(core="delay", max_delay=20.5)
    x, delay = noise(design.spec, 400)[:, 0], np.random.default_rng(2).integers(0, 32 << 16, 400)
    t = np.arange(400) - design.lag - np.minimum(delay / 2**16, 20.5)
    assert ideal_output(design, x, delay) == pytest.approx(scipy_spline(x)(t), abs=1e-7)


def test_a_resampler_reads_the_spline_on_the_mu_grid():
    design = loose(core="resampler", rate_in=44.1, rate_out=48, phase="-7/3", mu_bits=6)
    x = noise(design.spec, 400)[:, 0]
    t = on_grid(resampler_times(design, 400), 6)
    assert ideal_output(design, x) == pytest.approx(scipy_spline(x)(t), abs=1e-7)


def test_a_slow_prefilter_is_as_exact():
    design = loose(shift=0.52)
    x, mu = noise(design.spec, 400), random_control(design.spec, 400)
    expected = scipy_spline(x[:, 0], 4, design.spec.shift)(times(design, mu))
    assert ideal_output(design, x, mu) == pytest.approx(expected, abs=1e-6)


def test_the_ideal_is_in_output_steps_and_not_clamped():
    design = loose(order=2, shift=0.75, out_width=12)
    x = np.resize([32767, -32768], 100)
    y = ideal_output(design, x, 2**14)
    assert y == pytest.approx(scipy_spline(x, 2, 0.75)(np.arange(100) - design.lag + 0.25) / 16, abs=1e-7)
    assert y.max() > 2048
    assert y.shape == Model(design).process(x, 2**14).shape


def test_a_flushed_ideal_takes_no_more():
    ideal = Ideal(loose())
    ideal.flush()
    with pytest.raises(SplineError, match="flushed"):
        ideal.stream([1])
