"""The named kernels, against published figures, SciPy and closed forms."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.interpolate import BarycentricInterpolator, BSpline, CubicHermiteSpline
from splinehdl.explore import describe_kernel
from splinehdl.model import Model, Spec, SplineError, ideal_output, plan
from splinehdl.model.filters.kernels.quality import mu_snr, response
from splinehdl.sim import simulate

#: Kernel, order and shift; SNR at the bands 0.05, 0.125, 0.25 and 0.4; gain, peak and look-ahead.
FIGURES = [
    ("bspline", 2, 0, [47.9, 32.1, 20.3, 12.6], 1, 1, 0),
    ("bspline", 2, 0.79, [55.5, 39.0, 25.0, 13.8], 1.724, 1.72, 0),
    ("bspline", 3, 0.5, [83.1, 57.8, 36.2, 19.7], 2, 1.41, 6),
    ("keys", 4, 0, [76.9, 51.0, 30.1, 16.6], 1, 1.25, 0),
    ("lagrange", 4, 0, [85.3, 53.8, 30.8, 16.7], 1, 1.25, 0),
    ("bspline", 4, 0, [105.2, 72.3, 44.8, 23.2], 3, 1.55, 9),
    ("bspline", 4, 0.25, [110.0, 75.8, 46.3, 22.7], 4.364, 2.02, 21),
    ("bspline", 4, 0.75, [110.0, 75.8, 46.3, 22.7], 4.364, 2.02, 5),
    ("omoms", 4, 0, [113.9, 82.5, 54.9, 27.2], 4.2, 1.69, 12),
    ("german", 5, 0, [113.0, 71.2, 39.1, 19.5], 1, 1.39, 0),
    ("bspline", 5, 0.5, [136.6, 93.5, 56.6, 27.7], 4.8, 1.71, 12),
    ("lagrange", 6, 0, [120.7, 73.6, 39.6, 19.6], 1, 1.39, 0),
    ("bspline", 6, 0, [158.9, 108.8, 66.2, 31.7], 7.5, 1.82, 15),
    ("bspline", 6, 0.25, [163.0, 110.9, 66.7, 31.3], 10.637, 2.26, 34),
    ("omoms", 6, 0, [182.2, 124.4, 74.6, 34.8], 10.532, 1.89, 18),
    ("bspline", 8, 0.25, [215.3, 145.6, 86.8, 39.5], 26.213, 2.44, 48),
]


@pytest.mark.parametrize(("name", "order", "shift", "snr", "gain", "peak", "look_ahead"), FIGURES)
def test_each_kernel_has_its_known_figures(name, order, shift, snr, gain, peak, look_ahead):
    found = describe_kernel(Spec(kernel=name, order=order, shift=shift))
    assert [row["snr_db"] for row in found["snr"]] == pytest.approx(snr, abs=0.1)
    assert found["gain"] == pytest.approx(gain, abs=0.001)
    assert found["peak"] == pytest.approx(peak, abs=0.01)
    assert found["look_ahead"] == look_ahead


def test_sixteen_bits_of_mu_limit_the_snr():
    assert mu_snr(0.25, 16) == pytest.approx(-20 * np.log10(2 * np.pi * 0.25 * 2**-16 / 3), abs=0.01)


@pytest.mark.parametrize(
    ("name", "order", "weights"),
    [
        ("omoms", 4, "0,1/42"),
        ("omoms", 6, "0,1/33,0,1/7920"),
        ("lagrange", 4, "0,-1/6"),
        ("lagrange", 6, "0,-1/4,0,1/30"),
        ("bspline", 5, "0"),
    ],
)
def test_moms_weights_give_the_known_members(name, order, weights):
    by_weights = Spec(kernel="moms", order=order, moms_weights=weights).basis
    assert by_weights.segments == Spec(kernel=name, order=order).basis.segments


@pytest.mark.parametrize("order", range(2, 9))
def test_no_weight_improves_on_omoms_in_a_narrow_band(order):
    """As the band narrows, the error is Σ |Λ(2πjn)|²/n^2p over n ≥ 1, where φ = Λ(d/dt)·β."""
    n = np.arange(1, 400001)
    powers = np.arange(0, order, 2)
    columns = (-((2 * np.pi * n[:, None]) ** 2)) ** (powers // 2) / n[:, None].astype(float) ** order
    scale = np.linalg.norm(columns[:, 1:], axis=0)
    weights = [1, *np.linalg.lstsq(columns[:, 1:] / scale, -columns[:, 0])[0] / scale]
    t = np.arange(3, 8 * order, 8) / 8
    spline = BSpline.basis_element(np.arange(order + 1))
    kernel = Spec(kernel="omoms", order=order).basis
    expected = sum(weight * spline(t, nu=k) for k, weight in zip(powers, weights, strict=True))
    assert [float(kernel(Fraction(each))) for each in t] == pytest.approx(expected, abs=1e-5)


def between_samples(keys):
    """A design, some samples, and the ideal a quarter of a sample after sample 20."""
    design = plan(Spec(**keys, width=6, mu_bits=2, effort="quick"))
    x = np.random.default_rng(1).integers(-32, 32, 60)
    return design, x, ideal_output(design, x, 1)[20 + design.lag]


@pytest.mark.parametrize("order", [2, 3, 4, 5, 6, 8])
def test_lagrange_is_the_polynomial_through_the_nearest_samples(order):
    design, x, found = between_samples({"kernel": "lagrange", "order": order})
    nearest = np.arange(order) + 20 - (order - 1) // 2
    assert found == pytest.approx(BarycentricInterpolator(nearest, x[nearest])(20.25))
    assert not describe_kernel(design.spec, [])["poles"]


@pytest.mark.parametrize("a", [-0.5, -0.75, -1])
def test_keys_is_the_hermite_cubic_with_slopes_from_differences(a):
    design, x, found = between_samples({"kernel": "keys", "keys_a": a})
    assert found == pytest.approx(CubicHermiteSpline([20, 21], x[20:22], -a * (x[21:23] - x[19:21]))(20.25))
    assert not describe_kernel(design.spec, [])["poles"]


def test_an_interpolating_kernel_has_a_prefilter_only_when_it_is_shifted():
    assert not describe_kernel(Spec(kernel="german"))["poles"]
    assert describe_kernel(Spec(kernel="german", shift=0.25))["poles"]


@pytest.mark.parametrize(
    ("keys", "omega", "error"),
    [({}, 1, 1.850e-3), ({}, 0.1, 1.630e-8), ({"shift": 0}, 1, 3.311e-3), ({"kernel": "keys"}, 0.1, 2.34e-6)],
)
def test_the_response_has_the_known_error_at_half_a_sample(keys, omega, error):
    spec = Spec(**keys)
    found = response(spec.basis, omega / (2 * np.pi), 0.5, spec.shift).item()
    assert abs(found - np.exp(0.5j * omega)) == pytest.approx(error, rel=0.002)


@pytest.mark.parametrize(
    "keys",
    [
        {"kernel": "bspline", "order": 3},
        {"kernel": "omoms"},
        {"kernel": "omoms", "order": 6},
        {"kernel": "moms", "moms_weights": "1/8,1/40"},
        {"kernel": "lagrange"},
        {"kernel": "lagrange", "order": 5},
        {"kernel": "keys", "keys_a": -0.75},
        {"kernel": "german"},
    ],
    ids=lambda keys: "-".join(map(str, keys.values())),
)
def test_the_verilog_of_each_kernel_equals_the_model(keys, needs):
    needs("iverilog")
    design, rng = plan(Spec(**keys, width=8, mu_bits=6, effort="quick")), np.random.default_rng(2)
    x, mu = rng.integers(-128, 128, 300), rng.integers(0, 64, 300)
    y = simulate(design, x, mu, "icarus")
    assert np.array_equal(y, Model(design).process(x, mu))
    assert np.abs(y - ideal_output(design, x, mu).clip(-128, 127)).max() <= 2
    assert design.multipliers == design.spec.order - 1


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"kernel": "omom"}, "Did you mean omoms"),
        ({"kernel": "keys", "order": 6}, "has order 4"),
        ({"kernel": "moms"}, "needs moms_weights"),
        ({"kernel": "moms", "moms_weights": "0,0,0,1"}, "only 3 derivatives"),
        ({"kernel": "moms", "moms_weights": "0,1/12"}, "no stable filter"),
        ({"kernel": "omoms", "shift": 0.5}, "no stable filter"),
        ({"kernel": "keys", "keys_a": 1e9}, "too large"),
        ({"keys_a": -1}, "kernel = keys alone"),
    ],
)
def test_a_wrong_kernel_is_refused(keys, words):
    with pytest.raises(SplineError, match=words):
        Spec(**keys)
