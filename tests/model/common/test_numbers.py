"""Numbers as programs compute them, and as people write them."""

import json
import math
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from contract import label
from splinehdl.explore import sweep
from splinehdl.explore.sweeping.grid import Grid
from splinehdl.model import Kernel, Model, Spec, SplineError, load_spec, manifest, plan
from splinehdl.model.common.numbers import exact, nearest_ratio, unquoted

THIRD = "0.3333333333333333"  # what 1 / 3 prints as


def resampler(rate_in, rate_out, **keys):
    return Spec(core="resampler", rate_in=rate_in, rate_out=rate_out, **keys)


@pytest.mark.parametrize(("kind", "largest"), [(float, 10**5), (np.longdouble, 10**5), (np.float32, 300)])
def test_a_quotient_of_whole_numbers_stands_for_that_fraction(kind, largest):
    draw = random.Random(1)
    for _ in range(500):
        top, bottom = draw.randint(-largest, largest), draw.randint(1, largest)
        assert exact(kind(top) / kind(bottom)) == Fraction(top, bottom)


def test_no_simpler_fraction_rounds_to_a_rate():
    for value in np.random.default_rng(2).uniform(0.1, 10, 40).astype(np.float32):
        bottoms = np.arange(1, 10**5)
        tops = np.round(bottoms * float(value))
        first = np.flatnonzero((tops / bottoms).astype(np.float32) == value)[0]
        typed = len(str(value).replace(".", "").strip("0")) <= 6
        allowed = [Fraction(int(tops[first]), int(bottoms[first])), *[Fraction(str(value))] * typed]
        assert resampler(value, 1).rate_in in allowed


def test_a_decimal_typed_as_a_float_keeps_its_digits():
    draw = random.Random(3)
    typed = [f"{draw.randrange(10 ** draw.randint(1, 12))}e{draw.randint(-20, 12)}" for _ in range(1000)]
    for text in ("0.1", "44100.5", "61.44e6", "0.79", "44100.123456", "1e23", "-1e-30", *typed):
        assert exact(float(text)) == exact(float(text), ratio=True) == Fraction(text)
    for text in ("0.1", "44100.5", "61.44e6", "0.79", "0.1234"):
        assert exact(np.float32(text)) == Fraction(text)


def test_every_float_is_read_as_a_number_that_rounds_to_it():
    values = np.random.default_rng(4).integers(0, 2**64, 300, np.uint64).view(float)
    for value in (*values[np.isfinite(values)], 5e-324, 2.0**-1022, 0.5, -0.0, 1.7976931348623157e308):
        assert float(exact(value)) == float(exact(value, ratio=True)) == value


def test_computed_coefficients_share_a_short_denominator():
    taps = Spec(core="filter", response="convolve", taps=np.hanning(42)[1:-1]).taps
    assert math.lcm(*(tap.denominator for tap in taps)) < 10**40


@pytest.mark.parametrize("value", [math.nan, np.float32("inf"), np.array([0.5]), np.True_], ids=repr)
def test_what_is_no_finite_number_is_refused(value):
    with pytest.raises(SplineError, match="not a finite number"):
        Spec(shift=value)


def test_every_key_takes_a_computed_fraction():
    assert resampler(30000 / 1001, np.float32(24000 / 1001), phase=1 / 3) == resampler(
        "30000/1001", "24000/1001", phase="1/3"
    )
    assert resampler(2.97e9 / 1.001, np.array(2.97e9)).step == Fraction(1000, 1001)
    assert Spec(core="upsampler", factor=3.0, offset=-2 / 3).offset == Fraction(-2, 3)
    assert Spec(kernel="moms", moms_weights=np.array([0, 1 / 42])).basis.segments == (
        Spec(kernel="omoms").basis.segments
    )
    for kind in (complex, np.complex64):
        poles = [kind(-1 / 3 + 2j / 7), kind(-1 / 3 - 2j / 7)]
        assert Spec(core="filter", response="analog", poles=poles).poles[0] == (
            Fraction(-1, 3),
            Fraction(2, 7),
        )


def test_a_decimal_as_written_stays_exact(tmp_path, cli):
    (tmp_path / "s.toml").write_text(
        f'core = "upsampler"\nfactor = 2\norder = 2\nwidth = 4\noffset = {THIRD}'
    )
    (tmp_path / "m.json").write_text(f'{{"format": 1, "spec": {{"max_error": 1{THIRD[1:]}}}}}')
    assert load_spec(tmp_path / "s.toml").offset == Fraction(THIRD)
    assert load_spec(tmp_path / "m.json").max_error == 1 + Fraction(THIRD)
    assert resampler(1, 2, phase=Decimal(THIRD)).phase == Fraction(THIRD)
    assert cli("generate", tmp_path / "s.toml", "--offset", f"-{THIRD}", "-o", "out").status == 0
    assert load_spec("out/spline_upsampler.json").offset == -Fraction(THIRD)


def test_the_nearest_ratio_is_the_best_of_all_that_fit():
    fitting = {Fraction(top, bottom) for top in range(1, 24) for bottom in range(1, 24)}
    draw = random.Random(5)
    for _ in range(200):
        value = Fraction(23 ** draw.uniform(-1, 1))
        assert nearest_ratio(value, 23) == min(fitting, key=lambda near: abs(near - value))


def test_a_clock_that_is_one_ppm_fast_gives_a_core():
    spec = resampler(48000 * (1 + 1e-6), 44100, kernel="lagrange")
    assert abs(spec.step / Fraction(48000048, 44100000) - 1) < 1e-15
    ramp = Model(plan(spec)).process(np.arange(2000) * 16)[5:]
    assert np.abs(ramp - np.arange(5, 5 + len(ramp)) * 16 * 48000.048 / 44100).max() <= 2


def test_a_ratio_that_does_not_fit_takes_the_nearest_and_a_note_gives_the_error():
    spec = resampler("1.00000000005", 1)
    assert (spec.step, spec.rate_in) == (1, Fraction("1.00000000005"))
    assert "too high by 5e-11 of itself: one sample in 2e+10" in spec.notes[0]
    assert "too low by 5e-11" in resampler(1, "1.00000000005").notes[0]
    assert resampler(2**32, 2**32 - 1).step == Fraction(2**32 - 1, 2**32 - 2)
    assert not resampler(2**32 - 1, 2**32 - 2).notes
    assert "rate_in = 3.141592653589793 and" in resampler(math.pi, math.e).notes[0]


LINEAR = [[0, 1], [1, -1]]


@pytest.mark.parametrize(
    "keys",
    [
        {"core": "resampler", "rate_in": 48000 * (1 + 1e-6), "rate_out": 30000 / 1.001, "phase": 1 / 3},
        {"core": "resampler", "rate_in": math.pi, "rate_out": "3.141592653589793", "phase": THIRD},
        {"core": "upsampler", "factor": 2, "offset": 0.1 * 3, "shift": np.float32(1 / 3)},
        {"core": "filter", "response": "analog", "poles": [f"-{THIRD}", -1 / 3], "gain": THIRD},
        {"kernel": Kernel("mine", Kernel.from_branches("linear", LINEAR).segments, Fraction(THIRD))},
    ],
    ids=lambda keys: label({"core": keys.get("core", "interpolator")}),
)
def test_a_spec_survives_its_dict_json_and_its_manifest(keys, tmp_path):
    spec = Spec(order=2, width=4, **keys)
    for defaults in (True, False):
        again = Spec(**json.loads(json.dumps(spec.to_dict(defaults=defaults))))
        assert (again, again.step) == (spec, spec.step)
    (tmp_path / "m.json").write_text(json.dumps(manifest(plan(spec))))
    assert load_spec(tmp_path / "m.json") == spec


def test_a_grid_of_floats_keeps_them_as_its_labels():
    shifts = np.linspace(0, 1, 7)[:-1]
    assert Grid({"shift": shifts}).labels["shift"] == shifts.tolist()


def test_a_sweep_measures_computed_rates_and_its_commands_give_them_exactly():
    rates = [30000 / 1001, 30 * (1 + 1e-6), THIRD]
    keys = {"core": "resampler", "rate_out": 30, "order": 2, "width": 6}
    table = sweep(keys, {"rate_in": rates}, band=0.1, samples=256, jobs=1)
    assert [row["status"] for row in table] == ["ok"] * 3
    assert "--rate-in 30000/1001" in table[0]["command"]
    assert f"--rate-in {THIRD}" in table[2]["command"]


def test_a_sweep_names_a_point_by_its_decimals_as_numbers():
    keys = resampler("3.141592653589793", "1/3", phase=THIRD, name="inf").to_dict(defaults=False)
    assert (keys["phase"], keys["rate_in"]) == (THIRD, "3.141592653589793")
    assert unquoted(keys) == {**keys, "phase": float(THIRD), "rate_in": math.pi}
