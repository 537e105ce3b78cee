"""What a sweep measures. The kernels' floors are their SNR in floating point, by numerical integration."""

from dataclasses import replace
from fractions import Fraction
from math import log10, pi, tan

import numpy as np
import pandas
import pytest
from splinehdl.explore import sweep
from splinehdl.explore.sweeping.grid import Grid
from splinehdl.explore.sweeping.table import pareto_front
from splinehdl.model import Model, Spec, SplineError, plan

FLOORS = {"lagrange": 53.8, "bspline": 75.8}  # at band 0.125
LINEAR = {"kernel": "lagrange", "order": 2}


def measured(keys, **stimulus):
    (row,) = sweep({**keys, "effort": "quick"}, {"name": ["core"]}, **stimulus)
    assert row["status"] == "ok", row["reason"]
    return row


@pytest.fixture(scope="module")
def table():
    return sweep({"effort": "quick"}, {"kernel": list(FLOORS), "width": [7, 9, 19]}, band=0.125, jobs=1)


@pytest.mark.parametrize("kernel", FLOORS)
def test_snr_rises_6_db_a_bit_up_to_the_floor_of_the_kernel(table, kernel):
    narrow, wider, wide = (row for row in table if row["kernel"] == kernel)
    assert (wider["snr_db"] - narrow["snr_db"]) / 2 == pytest.approx(6.02, abs=0.3)
    assert wide["snr_db"] == pytest.approx(FLOORS[kernel], abs=0.15)
    assert narrow["kernel_db"] == wide["kernel_db"] == pytest.approx(FLOORS[kernel], abs=0.15)


def test_the_three_parts_of_the_error_add_up(table):
    for row in table:
        total = sum(10 ** (-row[part] / 10) for part in ("kernel_db", "mu_db", "arithmetic_db"))
        assert row["snr_db"] == pytest.approx(-10 * log10(total), abs=0.15)


def test_enob_is_that_of_a_quantiser_with_the_same_error(table):
    for row in table:
        assert row["enob"] == pytest.approx((row["snr_db"] + 15 - 4.77) / 6.02, abs=0.01)


def test_the_distance_from_the_ideal_is_that_of_rounding_and_within_the_bound(table):
    for row in table:
        assert 0.25 < row["rms_lsb"] < 0.5 <= row["peak_lsb"] <= row["bound_lsb"] <= 2


def test_lag_and_cost_are_those_of_the_design(table):
    row, design = table[-1], plan(Spec(width=19, effort="quick"))
    assert (row["lag"], row["latency"], row["multipliers"]) == (design.lag, design.latency, 3)
    assert {name: row[name] for name in vars(design.cost)} == vars(design.cost)


def test_pandas_takes_the_table(table):
    frame = pandas.DataFrame(table)
    assert frame.shape[0] == 6
    assert frame.loc[frame.snr_db.idxmax(), ["kernel", "width"]].tolist() == ["bspline", 19]


def test_the_time_is_not_quantised():
    assert measured({"kernel": "lagrange"}, band=0.25)["mu_db"] == pytest.approx(102, abs=0.2)
    coarse = measured({"kernel": "lagrange", "mu_bits": 4}, band=0.05)
    assert coarse["snr_db"] == pytest.approx(20 * log10(3 * 2**4 / (2 * pi * 0.05)), abs=0.2)


@pytest.mark.parametrize(
    "keys",
    [
        {"core": "delay", "max_delay": 100},
        {"core": "resampler", "rate_in": 44100, "rate_out": 48000, "phase": "7/3"},
        {"core": "resampler", "rate_in": 1000, "rate_out": 143},
        {"core": "resampler", "rate_in": 1, "rate_out": 1, "tunable": True},
        {"core": "upsampler", "factor": 16, "offset": 2.3},
        {"channels": 3, "layout": "interleaved", "lag": 700},
        {"channels": 2, "headroom": 2, "out_width": 22, "outputs": "value,derivative"},
    ],
    ids=lambda keys: "-".join(map(str, keys.values())),
)
def test_every_interpolating_core_reaches_the_floor_of_its_kernel(keys):
    row = measured({"kernel": "lagrange", **keys}, band=0.125, samples=8192)
    assert row["snr_db"] == pytest.approx(FLOORS["lagrange"], abs=0.3)
    assert row["kernel_db"] == pytest.approx(FLOORS["lagrange"], abs=0.3)
    assert row["arithmetic_db"] > 80


@pytest.mark.parametrize(
    "keys",
    [
        {"core": "decimator", "factor": 4, "order": 2},
        {"core": "filter", "response": "analog", "poles": "-2", "order": 1, "headroom": 0},
        {"smoothing": 0.1, "order": 2},
    ],
    ids=["decimator", "filter", "smoothing"],
)
def test_other_cores_are_measured_against_their_ideal(keys):
    row = measured({**keys, "width": 12}, band=0.01)
    rms = 10 ** (-15 / 20) * 2**11  # all three pass so low a band unchanged
    assert row["snr_db"] == pytest.approx(20 * log10(rms / row["rms_lsb"]), abs=0.2)
    assert (row["kernel_db"], row["mu_db"], row["arithmetic_db"]) == (None, None, row["snr_db"])
    assert row["sfdr_db"] > row["snr_db"]


def test_a_derivative_is_compared_with_the_true_derivative():
    row = measured({**LINEAR, "outputs": "derivative", "width": 20}, tones=0.01)
    # A secant is the slope at its middle, which is on average 1/√12 of a sample away.
    assert row["snr_db"] == pytest.approx(-20 * log10(2 * pi * 0.01 / 12**0.5), abs=0.1)


def test_a_tone_has_the_error_that_the_paper_gives():
    halfway = {"core": "resampler", "rate_in": 1, "rate_out": 1, "phase": 0.5}
    row = measured(halfway, tones=1 / (2 * pi), level=-6)
    assert row["kernel_db"] == pytest.approx(-20 * log10(1.850e-3), abs=0.02)
    assert row["mu_db"] == 300


def test_sfdr_is_the_image_of_linear_interpolation():
    row = measured({**LINEAR, "core": "upsampler", "factor": 2}, tones="0.03,0.11")
    assert row["sfdr_db"] == pytest.approx(-40 * log10(tan(pi * 0.11 / 2)), abs=0.1)


def test_the_seed_chooses_the_noise():
    first, again, other = (measured(LINEAR, band=0.2, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


def test_a_file_is_measured_against_its_sinc_interpolant_whatever_its_ends(tmp_path):
    np.save(tmp_path / "tone.npy", 0.5 * np.cos(0.1 * np.arange(3000)))
    keys = {"core": "resampler", "rate_in": 1, "rate_out": 1, "phase": 0.5, "kernel": "keys", "width": 28}
    row = measured(keys, input=tmp_path / "tone.npy")
    assert row["snr_db"] == pytest.approx(-20 * log10(2.34e-6), abs=0.1)


def test_integers_in_a_file_are_codes(tmp_path):
    np.save(tmp_path / "codes.npy", np.rint(1000 * np.sin(0.01 * np.arange(2000))).astype(np.int16))
    narrow, enough, wide = table = sweep(
        LINEAR, {"width": [10, 11, 16]}, input=tmp_path / "codes.npy", jobs=1
    )
    assert narrow["status"] == "refused"
    assert "-1000 to 1000" in narrow["reason"]
    assert wide["snr_db"] == pytest.approx(enough["snr_db"], abs=0.2)
    assert "codes" in table.notes[0]


def test_clipping_is_counted_as_the_error_of_the_arithmetic():
    (row,) = table = sweep({}, {"kernel": ["lagrange"]}, band=0.125, level=-6)
    assert row["clipped"] > 16384 * 0.04  # noise is beyond two sigma for 4.6% of the time
    assert row["arithmetic_db"] < 25
    assert row["kernel_db"] == pytest.approx(FLOORS["lagrange"], abs=0.15)
    assert "clip" in table.notes[0]


def test_a_refused_point_is_a_row_with_its_reason():
    rows = sweep({"kernel": "keys"}, {"order": [6, 4], "lag": [0, 50]}, band=0.1, jobs=1)
    assert [row["status"] for row in rows] == ["refused", "refused", "refused", "ok"]
    assert "has order 4" in rows[0]["reason"]
    assert "lag = 0 is less than" in rows[2]["reason"]
    assert [(row["lag"], row["snr_db"]) for row in rows[:3]] == [(0, None), (50, None), (0, None)]


def test_an_error_over_the_bound_fails_its_point(monkeypatch):
    stream = Model.stream
    monkeypatch.setattr(Model, "stream", lambda *a: replace(b := stream(*a), samples=b.samples + 3))
    (row,) = sweep(LINEAR, {"width": [12]}, band=0.1)
    assert row["status"] == "failed"
    assert "over the derived bound" in row["reason"]


def test_the_pareto_front_holds_what_nothing_beats():
    figures = np.random.default_rng(0).integers(0, 12, (300, 3))
    rows = [{"status": "ok", "snr_db": -snr, "a": a, "b": b} for snr, a, b in figures.tolist()]
    beaten = [((figures <= own).all(axis=1) & (figures < own).any(axis=1)).any() for own in figures]
    assert sorted(pareto_front(rows, "a", "b")) == np.flatnonzero(np.logical_not(beaten)).tolist()


@pytest.mark.parametrize(
    ("key", "values", "expected"),
    [
        ("width", "8:13:2", [8, 10, 12]),
        ("width", "10:8:-1, 16,16.0", [10, 9, 8, 16]),
        ("width", np.arange(8, 10), [8, 9]),
        ("shift", "0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("shift", [Fraction(1, 3), None], ["1/3", "default"]),
        ("kernel", r"keys,C:\k.json", ["keys", r"C:\k.json"]),
        ("poles", "-1,-2;-3,-4", ["-1,-2", "-3,-4"]),
    ],
)
def test_values_are_lists_and_exact_ranges(key, values, expected):
    assert Grid({key: values}).labels == {key: expected}


def test_an_endless_list_of_values_is_refused():
    with pytest.raises(SplineError, match="at most 20000 points"):
        Grid({"lag": range(10**18)})
