"""`sweep`, `fit` and `kernel show` on cores whose filters are designed for a passband."""

import shlex
from math import log10

import numpy as np
import pytest
from splinehdl.explore import fit, sweep
from splinehdl.model import Model, Spec, SplineError, load_spec, manifest, plan

DOWN = {"core": "resampler", "rate_in": 48, "rate_out": 10, "passband": 3, "effort": "quick"}
DELAY = {"core": "delay", "effort": "quick"}
QUICK = {"samples": 1024, "jobs": 1}


def test_a_sweep_fills_each_passband_and_the_filters_keep_their_rejection(tmp_path):
    vary = {"passband": [0.1, 0.25], "rejection": [30, 50]}
    table = sweep(DELAY, vary, output=tmp_path, **QUICK)
    for row in table:
        assert row["rejection"] <= row["snr_db"] < row["rejection"] + 30
    same = sweep({**DELAY, "passband": 0.25}, {"rejection": [50]}, band=0.25, **QUICK)
    assert same[0]["snr_db"] == table[-1]["snr_db"]
    assert "passband, seed 0" in (tmp_path / "report.html").read_text()
    assert sweep(DELAY, vary, output=tmp_path, **QUICK).resumed == 4


@pytest.mark.parametrize(
    "keys",
    [
        DOWN,
        {**DOWN, "min_rate_out": 1},
        {**DOWN, "rate_in": 10, "rate_out": 48, "min_rate_in": 1},
        {**DOWN, "tunable": True, "max_trim": 0.001},
    ],
    ids=["fixed", "down", "up", "trimmed"],
)
def test_a_resampler_is_measured_at_its_own_times(keys):
    table = sweep({**keys, "rejection": 50, "ripple": 0.1}, {"width": [14]}, **QUICK)
    assert table[0]["snr_db"] >= -20 * log10(10 ** (0.1 / 20) - 1 + 10 ** (-50 / 20))
    assert table[0]["sfdr_db"] >= 50
    assert table[0]["mu_db"] is None
    assert "ripple counts as error" in table.notes[0]


@pytest.mark.parametrize(
    ("keys", "options", "words"),
    [
        ({"passband": 0.2}, {"band": 0.21}, "band = 0.21 is above the passband"),
        ({"passband": 0.2}, {"tones": "0.1,0.3"}, "the tone at 0.3 is above the passband"),
        ({"passband": 0.2, "mu_bits": 2}, {}, "out of reach"),
        ({"passband": None, "rejection": None}, {}, "Give --band"),
    ],
)
def test_a_point_that_cannot_be_measured_or_designed_is_a_refused_row(keys, options, words):
    (row,) = sweep({"rejection": 30}, {key: [value] for key, value in keys.items()}, **options, **QUICK)
    assert row["status"] == "refused"
    assert words in row["reason"]


def test_a_manifest_is_swept_by_what_was_asked_for_and_its_commands_work(cli):
    stored = manifest(plan(Spec(core="delay", passband=0.25, rejection=30)))["spec"]
    (row,) = sweep(stored, {"rejection": [50]}, **QUICK)
    assert row["snr_db"] >= 50
    assert f"lag {row['lag']} samples" in cli(*shlex.split(row["command"])[1:]).out


def tone_snr(design, frequency):
    n, top = np.arange(4000), 2 ** (design.spec.width - 1) * np.sqrt(2) * 10 ** (-15 / 20)
    y = Model(design).process(np.rint(top * np.sin(2 * np.pi * frequency * n)))[50:] * design.outputs[0].lsb
    true = top * np.sin(2 * np.pi * frequency * float(design.spec.step) * (50 + np.arange(len(y))))
    return 10 * log10(np.sum(true**2) / np.sum((y - true) ** 2))


def test_a_fit_chooses_the_response_and_the_words_and_writes_that_core(tmp_path):
    result = fit(DOWN, snr=36, worst_tone=True, jobs=1, output=tmp_path / "core.toml")
    spec = load_spec(tmp_path / "core.toml")
    assert result.met
    assert spec == result.best.spec
    assert result.best.verilog_tone_db >= 36
    assert spec.rejection >= 36
    assert spec.out_width < 14
    assert plan(spec).cost.adder_bits == result.best.adder_bits
    assert min(tone_snr(plan(spec), frequency) for frequency in (0.011, 0.037, 0.0624)) >= 36


@pytest.mark.parametrize(
    ("keys", "options", "words"),
    [
        ({"rejection": 20}, {}, "Ask for more than rejection = 20"),
        ({"rejection": 60, "width": 6}, {}, "width = 6"),
        ({"rejection": 60}, {"max_multipliers": 1}, "multipliers may be at most 1"),
    ],
)
def test_a_fit_keeps_a_given_rejection_and_names_its_limit(keys, options, words):
    result = fit({"passband": 0.2, "effort": "quick", **keys}, snr=55, jobs=1, **options)
    assert not result.met
    assert words in result.limit


@pytest.mark.parametrize(
    ("keys", "band", "words"),
    [
        ({}, None, "--band 0.25"),
        (DOWN, 0.1, "above the passband, which ends at 0.0625"),
        ({"passband": 0.1, "outputs": "derivative"}, None, "List value first"),
    ],
)
def test_a_fit_with_no_band_to_measure_in_is_refused(keys, band, words):
    with pytest.raises(SplineError, match=words):
        fit(keys, band=band, snr=40, jobs=1)


def test_kernel_show_points_to_the_response_of_a_chain(cli):
    assert "splinehdl response" in cli("kernel", "show", "--passband", 0.2, "--rejection", 30).err
