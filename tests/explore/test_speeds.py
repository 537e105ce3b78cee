"""The tools on folded cores and on several samples a beat, against the same core at one sample a clock."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage
from scipy.io import wavfile
from splinehdl.explore import fit, measure_response, run, sweep
from splinehdl.explore.running import feed
from splinehdl.model import Spec, SplineError, images, plan

KEYS = {"kernel": "keys", "width": 10, "effort": "quick"}
RATES = {"core": "resampler", "rate_in": 10, "rate_out": 7, **KEYS}
BEATS = {"samples_per_beat": 3, "out_samples_per_beat": 5}
#: The keys of a job, and those of its speed.
CORES = {
    "interpolator": (KEYS, {"samples_per_beat": 5}),
    "folded": (KEYS, {"clocks_per_beat": 100}),
    "delay": ({"core": "delay", "max_delay": 4, "mu_bits": 4, **KEYS}, {"samples_per_beat": 5}),
    "trims": ({**RATES, "tunable": True, "max_trim": 4}, BEATS),
    "words": ({**RATES, "rate_out": 20, "min_rate_in": 2}, BEATS),
    "decimator": ({"core": "decimator", "factor": 3, "order": 2, "width": 10, "effort": "quick"}, BEATS),
    "upsampler": ({"core": "upsampler", "factor": 3, **KEYS}, BEATS),
}


@cache
def cores(name):
    job, speed = CORES[name]
    return plan(Spec(**job)), plan(Spec(**job, **speed))


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def settings(name, frames, rng):
    """Files with a row for each sample. All but μ change only from one beat of 5 to the next."""
    option, low, high, held = {
        "interpolator": ("mu", 0, 0.99, 1),
        "folded": ("mu", 0, 0.99, 1),
        "delay": ("delay", 0, 4, 5),
        "trims": ("trim", -1, 4, 5),
        "words": ("ratio", 0.11, 0.49, 5),
    }.get(name, (None, 0, 0, 1))
    np.save("setting.npy", rng.uniform(low, high, frames).repeat(held)[:frames])
    return [{option: "setting.npy"}, {option: high}] if option else [{}]


@pytest.mark.parametrize("name", CORES)
def test_run_gives_the_samples_of_one_sample_a_clock_for_any_length(name, monkeypatch):
    monkeypatch.setattr(feed, "CHUNK", 8)
    (plain, fast), rng = cores(name), np.random.default_rng(0)
    for frames in (1, 7, 30, 44):
        np.save("in.npy", rng.integers(-250, 250, frames))
        for options in settings(name, frames, rng):
            run(plain, "in.npy", "plain.npy", engine="ideal", **options)
            for engine, allowed in (("ideal", 1e-6), ("model", fast.outputs[0].max_error)):
                result = run(fast, "in.npy", "fast.npy", engine=engine, **options)
                np.testing.assert_allclose(
                    np.load("fast.npy"), np.load("plain.npy"), rtol=0, atol=allowed, err_msg=str(options)
                )
                assert result.output.frames == len(np.load("plain.npy"))
                assert name in ("trims", "words") or not any("ends after" in each for each in result.notes)


@pytest.mark.parametrize(("name", "option"), [("delay", "delay"), ("trims", "trim"), ("words", "ratio")])
def test_a_setting_that_changes_within_a_beat_is_refused(name, option):
    np.save("in.npy", np.zeros(20, int))
    np.save("setting.npy", np.repeat([0.25, 0.375], [12, 8]))
    with pytest.raises(SplineError, match="Hold each value for 5 rows"):
        run(cores(name)[1], "in.npy", "out.npy", **{option: "setting.npy"})


def test_a_clock_folds_the_core_for_the_rate_of_the_file():
    wavfile.write("in.wav", 8000, np.zeros(50, np.int16))
    keys = {"core": "resampler", "rate_out": 6000, **KEYS}
    assert run({**keys, "clock": 800_000}, "in.wav", "out.wav").output.frames == 38
    with pytest.raises(SplineError, match="needs a clock of 8000"):
        run({**keys, "clock": 7000}, "in.wav", "out.wav")


@pytest.mark.parametrize("name", ["delay", "trims", "decimator"])
def test_the_response_does_not_depend_on_the_speed(name):
    setting = 0.3 if name == "trims" else None
    (plain,), (fast,) = (measure_response(design, setting) for design in cores(name))
    curve = "error" if name == "delay" else "gain"
    for side in ("ideal", "model"):
        expected = np.interp(fast.frequency, plain.frequency, 10 ** (plain.ideal[curve] / 20))
        assert np.abs(10 ** (getattr(fast, side)[curve] / 20) - expected).max() < 0.01


def test_a_sweep_over_the_speed_keeps_the_error_and_moves_the_cost():
    vary = {"clocks_per_beat": [1, 3], "samples_per_beat": [1, 4]}
    rows = sweep({"core": "delay", **KEYS}, vary, band=0.125, samples=2048, jobs=1)
    assert [row["status"] for row in rows] == ["ok"] * 4
    assert [row["dsp_blocks"] for row in rows] == [3, 12, 1, 4]
    assert np.ptp([row["snr_db"] for row in rows]) < 1


def test_fit_counts_shared_and_repeated_multipliers():
    keys = {**KEYS, "out_width": 10, "mu_bits": 10, "max_error": 1}
    found = fit({**keys, "clocks_per_beat": 3}, band=0.125, snr=35, max_multipliers=1, jobs=1)
    assert found.met and found.best.multipliers == 1
    with pytest.raises(SplineError, match="too few"):
        fit({**keys, "samples_per_beat": 2}, band=0.125, snr=35, max_multipliers=5, jobs=1)


def test_an_image_is_whole_at_several_samples_a_beat():
    picture = np.random.default_rng(0).integers(-100, 100, (3, 4))
    zoomed = images.zoom(picture, "3/2", order=2, width=8, samples_per_beat=7, out_samples_per_beat=16)
    places = np.meshgrid(np.arange(5) / 1.5, np.arange(6) / 1.5, indexing="ij")
    assert np.abs(zoomed - ndimage.map_coordinates(picture, places, float, 1, "mirror")).max() <= 2


def test_sigmf_annotations_stay_on_their_samples_behind_a_delay_with_several_samples_a_beat():
    np.zeros(40, "<i2").tofile("in.sigmf-data")
    meta = {
        "global": {"core:datatype": "ri16_le", "core:sample_rate": 1000, "core:version": "1.2.0"},
        "captures": [{"core:sample_start": 0}],
        "annotations": [{"core:sample_start": 11, "core:sample_count": 5}],
    }
    Path("in.sigmf-meta").write_text(json.dumps(meta))
    run(cores("delay")[1], "in.sigmf-meta", "out.sigmf-meta", delay=2)
    assert json.loads(Path("out.sigmf-meta").read_text())["annotations"][0]["core:sample_start"] == 13
