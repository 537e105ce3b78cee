"""The designer, against known optima, a linear program, and the Verilog made from its kernels."""

import json
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from scipy.optimize import linprog
from splinehdl.explore import describe_kernel
from splinehdl.model import (
    Model,
    Spec,
    SplineError,
    design_kernel,
    ideal_output,
    load_kernel,
    plan,
    save_kernel,
)
from splinehdl.model.filters.kernels.digits import ADDER, Points, adder_bits, short_points
from splinehdl.signals import Noise, quantise, snr
from splinehdl.sim import simulate


@cache
def quick(order, band=0.25, **options):
    return design_kernel(order, band, quick=True, **options)


def measured_snr(design, band, run):
    """Of band-limited noise at −15 dBFS, at random μ."""
    spec, settling, period = design.spec, 128, 8192
    noise, n = Noise(band, level=-15, period=period), np.arange(settling + period + design.lag)
    mu = np.random.default_rng(3).integers(0, 2**spec.mu_bits, len(n))
    y = run(quantise(noise.at(n), spec.width)[0], mu) / 2 ** (spec.width - 1)
    return snr(noise.at(n - design.lag, mu / 2**spec.mu_bits)[-period:], y[-period:])


@pytest.mark.parametrize(("order", "bits", "least"), [(4, 16, 65), (6, 24, 105)])
def test_the_verilog_of_a_designed_kernel_measures_its_snr(order, bits, least, cli, needs):
    needs("iverilog")
    report = json.loads(
        cli("kernel", "design", "--order", order, "--band", 0.25, "-o", "k.json", "--json", "--quick").out
    )
    design = plan(Spec(kernel="k.json", width=bits, mu_bits=bits, effort="quick"))
    found = measured_snr(design, 0.25, lambda x, mu: simulate(design, x, mu, "icarus"))
    print(f"order {order}: {found:.1f} dB")
    assert found >= least
    assert found == pytest.approx(report["snr_db"], abs=0.4)
    assert 0 < report["given_up_db"] == report["best_snr_db"] - report["snr_db"] <= 0.5
    assert design.multipliers == order - 1


@pytest.mark.parametrize(
    ("order", "options", "optima"),
    [
        (4, {}, [91.4, 66.2, 43.3]),
        (6, {}, [150.4, 109.8, 74.0]),
        (4, {"through_samples": True, "approximation": 4}, [84.8, 55.4, 31.0]),
        (6, {"through_samples": True, "approximation": 6}, [132.8, 91.7, 52.7]),
        (4, {"pole_pairs": 0}, [64.1, 39.3, 21.4]),
        (4, {"pole_pairs": 0, "support": 6}, [90.0, 56.3, 28.7]),
        (4, {"pole_pairs": 0, "support": 8}, [92.1, 67.0, 35.5]),
    ],
)
def test_the_best_kernels_reach_the_known_optima(order, options, optima):
    results = [quick(order, band, **options) for band in (0.125, 0.25, 0.4)]
    assert [result.best_snr for result in results] == pytest.approx(optima, abs=0.11)
    assert all(result.given_up <= 0.5 for result in results)


OPTIONS = [
    (2, {}),
    (3, {}),
    (5, {"through_samples": True}),
    (4, {"through_samples": True}),
    (4, {"regularity": 1, "approximation": 3}),
    (6, {"regularity": 3, "through_samples": True}),
    (4, {"pole_pairs": 0, "support": 7, "through_samples": True}),
    (4, {"minimax": True, "regularity": 0}),
    (4, {"max_gain": 1.001}),
    (8, {}),
]


@pytest.mark.parametrize(("order", "options"), OPTIONS, ids=str)
def test_a_kernel_meets_its_demands_exactly_and_survives_its_file(order, options, tmp_path):
    kernel = quick(order, **options).kernel
    found = describe_kernel(kernel, [])
    assert (kernel.order, kernel.support) == (order, options.get("support", order))
    assert found["symmetric"] and found["regularity"] >= options.get("regularity", -1)
    # The kernel makes of a polynomial what the prefilter's denominator makes of it, so the two cancel.
    taps = [*enumerate(kernel.denominator.values, kernel.denominator.start)]
    for power in range(options.get("approximation", 1)):
        for t in (Fraction(i, 11) for i in range(11)):
            rebuilt = sum((-k) ** power * kernel(t + k + kernel.shift) for k in range(-1, kernel.support))
            assert rebuilt == sum(tap * (t - i) ** power for i, tap in taps)
    if options.get("through_samples"):
        assert all(kernel(i + kernel.shift) == dict(taps).get(i, 0) for i in range(-4, kernel.support + 4))
    save_kernel(kernel, tmp_path / "k.json")
    assert load_kernel(tmp_path / "k.json") == kernel


def test_enough_demands_leave_only_a_named_kernel():
    keys = quick(4, pole_pairs=0, through_samples=True, regularity=1, approximation=3)
    assert keys.kernel.segments == Spec(kernel="keys").basis.segments
    assert quick(4, through_samples=True, regularity=2).kernel.segments == Spec().basis.segments


def test_minimax_agrees_with_a_linear_program():
    """A cubic FIR filter of 4 taps, with the error held within a polygon of 24 sides."""
    omega, place = (a.ravel() for a in np.meshgrid(np.linspace(0, np.pi / 2, 25), np.linspace(-0.5, 0.5, 17)))
    tones = np.exp(-1j * omega[:, None] * (np.arange(4) - 1.5 + place[:, None]))
    columns = (np.vander(place, 4)[:, :, None] * tones[:, None, :]).reshape(-1, 16)
    sides = np.exp(2j * np.pi * np.arange(24) / 24)
    rows = np.concatenate([(side * columns).real for side in sides])
    at_dc = np.pad(np.kron(np.eye(4), np.ones(4)), ((0, 0), (0, 1)))
    limits = np.pad(rows, ((0, 0), (0, 1)), constant_values=-1), np.repeat(sides.real, len(omega))
    least = linprog(np.eye(17)[-1], *limits, at_dc, [0, 0, 0, 1], bounds=(None, None)).fun
    assert quick(4, pole_pairs=0, minimax=True).best_snr == pytest.approx(-20 * np.log10(least), abs=0.15)


def test_minimax_and_least_squares_each_win_by_their_own_measure():
    squares, minimax = (describe_kernel(quick(4, minimax=m).kernel, [0.25])["snr"][0] for m in (False, True))
    assert minimax["worst_db"] > squares["worst_db"] + 1
    assert squares["snr_db"] > minimax["snr_db"] + 0.5


@pytest.mark.parametrize(("order", "cap"), [(4, 3), (6, 4), (4, 1)])
def test_a_cap_on_the_gain_holds_and_is_used(order, cap):
    assert 0.9 * cap < describe_kernel(quick(order, max_gain=cap).kernel, [])["gain"] <= cap


@pytest.mark.parametrize(("order", "cap"), [(4, 0), (4, 5), (4, 9), (6, 8)])
def test_a_cap_on_the_look_ahead_holds_and_is_used(order, cap):
    assert describe_kernel(quick(order, max_look_ahead=cap).kernel, [])["look_ahead"] == cap


def test_a_design_within_the_caps_of_the_b_spline_beats_it():
    assert quick(4, max_gain=3, max_look_ahead=9).snr > 44.8 + 5


def test_complex_poles_reach_the_verilog(needs):
    needs("iverilog")
    result = quick(6, max_look_ahead=8)
    assert all(pole.imag for pole in result.kernel.prefilter().poles)
    design, rng = plan(Spec(kernel=result.kernel, effort="quick")), np.random.default_rng(4)
    x, mu = rng.integers(-(2**14), 2**14, 200), rng.integers(0, 2**16, 200)
    y = simulate(design, x, mu, "icarus")
    assert np.array_equal(y, Model(design).process(x, mu))
    assert np.abs(y - ideal_output(design, x, mu).clip(-(2**15), 2**15 - 1)).max() <= 2
    # Rounding to 16 bits, 86 dB, happens on the way in and out.
    limit = -10 * np.log10(10 ** (-result.snr / 10) + 2 * 10**-8.6)
    assert measured_snr(design, 0.25, Model(design).process) == pytest.approx(limit, abs=0.4)


@pytest.mark.parametrize(
    "keys",
    [{"core": "resampler", "rate_in": 17, "rate_out": 19}, {"core": "upsampler", "factor": 16}],
    ids=str,
)
def test_a_designed_kernel_keeps_its_snr_when_the_rate_changes(keys):
    design, noise = plan(Spec(kernel=quick(4).kernel, effort="quick", **keys)), Noise(0.25, period=2048)
    y = Model(design).process(quantise(noise.samples(2200 + design.lag), 16)[0]) / 2**15
    t = np.arange(len(y)) * float(design.spec.step)
    assert snr(noise.at(t[t > 150]), y[t > 150]) > 65


def test_the_full_search_gives_a_core_that_is_no_dearer():
    full, hurried = design_kernel(3, 0.25, pole_pairs=0), quick(3, pole_pairs=0)
    costs = [plan(Spec(kernel=each.kernel)).cost.adder_bits for each in (full, hurried)]
    assert full.given_up <= 0.5
    assert costs[0] <= costs[1]


def test_giving_up_snr_saves_adders():
    exact, usual, rough = quick(4, give_up=0.01), quick(4), quick(4, snr=55)
    assert exact.given_up <= 0.01 and 55 <= rough.snr < usual.snr
    bits = [plan(Spec(kernel=each.kernel, effort="quick")).cost.adder_bits for each in (exact, usual, rough)]
    assert bits[0] > bits[1] > bits[2]
    assert usual.kernel.prefilter().poles == pytest.approx([-3 / 8, -8 / 3])


@pytest.mark.parametrize(("order", "band"), [(8, 0.01), (4, 0.0001)])
def test_a_narrow_band_stays_well_conditioned(order, band):
    assert quick(order, band).snr >= 200


def test_signed_digits_are_counted_by_their_places():
    assert adder_bits(np.array([0, 1, -7, 85])).tolist() == [0, ADDER, 2 * ADDER + 3, 4 * ADDER + 2 + 4 + 6]


def test_the_search_finds_the_short_point_of_a_thin_ellipsoid():
    metric = np.linalg.qr(np.random.default_rng(5).normal(size=(3, 3)))[0] * [[30], [900], [4000]]
    short = np.array([0.5, -0.75, 0.125])
    centre = short + np.linalg.solve(metric, [0.6, -0.4, 0.3])
    found = short_points(centre, metric, np.eye(4)[:, 1:] * 2**16, Points(np.ones((1, 1)), np.zeros(1)), 8)
    assert found.values[found.costs.argmin(), 1:].tolist() == short.tolist()
    assert np.linalg.norm((found.values[:, 1:] - centre) @ metric.T, axis=1).max() <= 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"order": 9}, "order = 9 is out of range"),
        ({"band": 0.6}, "band = 0.6"),
        ({"band": float("nan")}, "band = nan"),
        ({"support": 17}, "support = 17"),
        ({"regularity": 3}, "regularity up to 2"),
        ({"approximation": 5}, "approximation up to 4"),
        ({"approximation": 0}, "approximation = 0"),
        ({"regularity": 2, "support": 3}, "no symmetric kernel"),
        ({"regularity": 2, "through_samples": True, "pole_pairs": 0}, "no symmetric kernel"),
        ({"regularity": 2, "through_samples": True, "max_gain": 2}, "stable prefilter within max_gain = 2"),
        ({"max_gain": 0.5}, "max_gain = 0.5"),
        ({"snr": 70}, "has 66.20 dB"),
        ({"snr": 60, "give_up": 1}, "one of them"),
        ({"give_up": 0}, "give_up = 0"),
    ],
)
def test_an_impossible_design_is_refused(options, words):
    with pytest.raises(SplineError, match=words):
        design_kernel(**{"order": 4, "band": 0.25, **options})
