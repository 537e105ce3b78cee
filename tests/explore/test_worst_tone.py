"""The figures for tones, against tones through the Verilog and against closed forms."""

import re
from pathlib import Path

import numpy as np
import pytest
from contract import drafted
from splinehdl.explore import fit
from splinehdl.explore.fitting import driver
from splinehdl.explore.fitting.verilog import verilog_snr
from splinehdl.model import Model, Spec, SplineError, ideal_output, plan
from splinehdl.model.common.errors import CheckFailed
from splinehdl.model.tones import good_band, tone_errors
from splinehdl.signals import thd_n
from splinehdl.sim import engine
from tones import PEAK_1, RMS_15, icarus, worst_mu

KEYS = {"kernel": "keys"}
#: With these given, a fit has only `out_width` to choose, and plans few cores.
WORDS = {"width": 16, "max_error": 2, "effort": "quick"}


@pytest.fixture(autouse=True)
def simulator(needs):
    needs("iverilog")


def model(design, x, control=None):
    return Model(design).process(x, control)


def test_the_default_delay_has_33_db_on_its_worst_tone_where_noise_has_46():
    design = plan(Spec(core="delay"))
    measured = worst_mu(design, 0.25, RMS_15)
    assert round(measured) == 33
    assert -20 * np.log10(tone_errors(design.spec, 0.25).both) == pytest.approx(measured, abs=0.1)
    assert verilog_snr(design, 0.25, -15) == pytest.approx(measured, abs=0.1)


def test_a_straight_line_and_a_short_mu_have_the_errors_of_their_closed_forms():
    errors = tone_errors(Spec(order=2, shift=0, mu_bits=5), 0.1)
    assert errors.kernel == pytest.approx(1 - np.cos(np.pi * 0.1))
    assert errors.mu == pytest.approx(2 * np.sin(np.pi * 0.1 / 32))
    assert errors.frequency == 0.1


def test_the_default_resampler_is_not_called_good_for_audio():
    design = plan(Spec(core="resampler", rate_in=44100, rate_out=48000))
    x = np.rint(PEAK_1 * 2**15 * np.sin(2 * np.pi * 19997 / 44100 * np.arange(2500))).astype(int)
    assert round(thd_n(icarus(design, x)[200:], 19997 / 48000)) == -7
    assert max(limit.frequency for limit in good_band(design).limits) < 10000


@pytest.mark.parametrize(
    "keys",
    [
        {"width": 20, "mu_bits": 24, **KEYS},
        {"core": "delay", "kernel": "omoms", "mu_bits": 20},
        {"core": "resampler", "rate_in": 5, "rate_out": 7, "phase": 0.3, "kernel": "lagrange"},
        {"core": "upsampler", "factor": 3, "offset": "1/7", "shift": 0.75},
        {"core": "decimator", "factor": 3, "order": 3},
    ],
    ids=lambda keys: keys.get("core", "interpolator"),
)
def test_a_tone_keeps_each_snr_up_to_the_frequency_that_is_given_and_not_much_further(keys):
    design = drafted(**keys)
    limits = good_band(design).limits
    assert [limit.snr_db for limit in limits[:2]] == [40, 60]
    assert worst_mu(design, limits[1].cycles_per_sample, PEAK_1) >= 60
    for limit in limits:
        for share in (0.3, 0.7, 1):
            assert worst_mu(design, share * limit.cycles_per_sample, PEAK_1, model) >= limit.snr_db - 0.2
    for limit in limits[:2]:
        assert worst_mu(design, 1.15 * limit.cycles_per_sample, PEAK_1, model) < limit.snr_db


@pytest.mark.parametrize("keys", [{"smoothing": 1, "order": 2}, {"outputs": ["derivative"], **KEYS}])
def test_an_output_that_is_not_meant_to_be_the_input_has_no_good_band(keys):
    assert good_band(drafted(**keys)) is None


@pytest.mark.parametrize(
    "keys",
    [
        KEYS,
        {"core": "upsampler", "factor": 3, **KEYS, **WORDS},
        {"core": "resampler", "rate_in": 7, "rate_out": 5, "mu_bits": 12, **KEYS, **WORDS},
        {"core": "decimator", "factor": 2, "order": 2, **WORDS},
        {"core": "filter", "response": "analog", "poles": "-1", "order": 1, **WORDS},
        {"smoothing": 1, "order": 2, **WORDS},
    ],
    ids=["interpolator", "upsampler", "resampler", "decimator", "filter", "smoothing"],
)
def test_every_core_fitted_to_the_worst_tone_has_it_on_loud_tones(keys):
    result = fit(keys, band=0.05, snr=50, level=-4, worst_tone=True, jobs=1)
    best, design = result.best, plan(result.best.spec)
    assert result.met
    assert 50 <= best.worst_tone_db <= best.verilog_tone_db < 65
    for frequency in (0.003, 1 / 32, 0.05):
        if design.spec.kind.interpolates:
            assert worst_mu(design, frequency, 2**0.5 * 10**-0.2, model) >= best.worst_tone_db
        else:
            x = np.rint(2**15.5 * 10**-0.2 * np.sin(2 * np.pi * frequency * np.arange(2000))).astype(int)
            mu = 2**15 if design.spec.uses("mu_bits") else None
            ideal, output = ideal_output(design, x, mu)[100:-100], model(design, x, mu)[100:-100]
            assert 10 * np.log10(np.sum(ideal**2) / np.sum((output - ideal) ** 2)) >= best.worst_tone_db


def test_a_target_that_noise_meets_and_no_tone_does_is_out_of_reach():
    result = fit({"kernel": "lagrange", "order": 2}, band=0.05, snr=45, worst_tone=True, jobs=1)
    assert not result.met
    assert result.best.snr_db > 45
    assert result.best.worst_tone_db == pytest.approx(-20 * np.log10(1 - np.cos(np.pi * 0.05)), abs=0.5)
    assert "alone allows 38.2 dB" in result.limit


def test_a_winner_whose_verilog_falls_short_is_not_written(monkeypatch, tmp_path):
    monkeypatch.setattr(driver, "verilog_snr", lambda design, band, level: verilog_snr(design, 0.2, level))
    result = fit(
        {**KEYS, **WORDS, "mu_bits": 12},
        band=0.05,
        snr=50,
        worst_tone=True,
        jobs=1,
        output=tmp_path / "core.toml",
    )
    assert not result.met
    assert result.best.worst_tone_db < 30
    assert not list(tmp_path.iterdir())


def test_verilog_that_differs_from_the_model_fails_the_fit(monkeypatch):
    stream = engine.Simulation.stream

    def one_wrong_bit(*arguments):
        beats = stream(*arguments)
        beats.samples[700] ^= 1
        return beats

    monkeypatch.setattr(engine.Simulation, "stream", one_wrong_bit)
    with pytest.raises(CheckFailed, match="differs from the model"):
        verilog_snr(plan(Spec(**KEYS)), 0.05, -15)


def test_with_no_simulator_the_fit_says_that_it_rests_on_the_model(monkeypatch):
    def missing(simulator):
        raise SplineError(f"{simulator} is not installed.\nInstall it.")

    monkeypatch.setattr(engine, "require", missing)
    result = fit({**KEYS, **WORDS, "mu_bits": 12}, band=0.05, snr=50, worst_tone=True, jobs=1)
    assert result.met
    assert result.best.verilog_tone_db is None
    assert any("rest on the model: icarus is not installed" in note for note in result.notes)


def test_the_radio_core_of_the_readme_keeps_60_db_at_6_5_mhz():
    design = plan(Spec(core="resampler", rate_in=50e6, rate_out=61.44e6))
    x = np.rint(PEAK_1 * 2**15 * np.sin(2 * np.pi * 6.5 / 50 * np.arange(2000))).astype(int)
    y = icarus(design, x)
    true = PEAK_1 * 2**15 * np.sin(2 * np.pi * 6.5 / 61.44 * np.arange(len(y)))
    assert np.abs(y - true)[200:].max() < 10 ** (-60 / 20) * PEAK_1 * 2**15


def test_the_table_of_worst_tones_is_what_the_kernels_have():
    page = (Path(__file__).parents[2] / "docs/kernels.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+)`(?:, (\w+) (\d))? \| (.* dB) \|$", page, re.M)
    assert len(rows) > 10
    for kernel, key, value, cells in rows:
        spec = Spec(kernel=kernel, **({key: int(value)} if key else {}))
        expected = [-20 * np.log10(tone_errors(spec, band).kernel) for band in (0.05, 0.125, 0.25, 0.4)]
        assert [*map(float, re.findall(r"[\d.]+", cells))] == pytest.approx(expected, abs=0.06)
