"""`run` on designed chains and under tuning words: a tone must come out at the times of the formula."""

import json
from fractions import Fraction
from functools import cache
from math import ceil
from pathlib import Path

import numpy as np
import pytest
from scipy.io import wavfile
from splinehdl.explore import run
from splinehdl.explore.running import engines, feed
from splinehdl.model import Model, Spec, SplineError, manifest, plan

ONE = 2**32
SMALL = {"core": "resampler", "width": 12, "rejection": 45, "ripple": 0.05, "effort": "quick"}
CORES = {
    "fixed": {**SMALL, "rate_in": 1000, "rate_out": 70, "passband": 20},
    "down": {**SMALL, "rate_in": 1000, "rate_out": 400, "min_rate_out": 20, "passband": 100},
    "up": {**SMALL, "rate_out": 1000, "rate_in": 400, "min_rate_in": 20, "passband": 100},
    "speed": {**SMALL, "rate_in": 1, "rate_out": 1, "passband": 0.2, "tunable": True, "max_trim": 1},
}
AMPLITUDE = 1500
#: The ripple and the rejection, and three LSBs for the roundings.
ALLOWED = AMPLITUDE * (10 ** (0.05 / 20) - 1 + 10 ** (-45 / 20)) + 3


@cache
def core(name):
    return plan(Spec(**CORES[name]))


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def burst(times, frames, frequency):
    """A tone that fades in and out within the file, so that it stays in the band."""
    times = np.asarray(times, float)
    return AMPLITUDE * np.sin(np.pi * times / frames) ** 2 * np.sin(2 * np.pi * frequency * times)


def assert_gives_the_tone_at(times, name, frames, frequency, **options):
    np.save("in.npy", np.rint(burst(range(frames), frames, frequency)).astype(int))
    result, y = run(core(name), "in.npy", "out.npy", **options), np.load("out.npy")
    assert len(y) == len(times)
    assert np.abs(y - burst(times, frames, frequency)).max() <= ALLOWED
    return result


def times_of(steps, frames):
    """The last step is held."""
    times = [Fraction(0)]
    while times[-1] < frames:
        times.append(times[-1] + steps[min(len(times), len(steps)) - 1])
    return times[:-1]


@pytest.fixture(params=["model", "ideal"])
def engine(request, monkeypatch):
    monkeypatch.setattr(feed, "CHUNK", 16)
    return request.param


def test_a_chain_keeps_the_outputs_that_come_before_their_lag(engine):
    assert_gives_the_tone_at(times_of([Fraction(100, 7)], 2000), "fixed", 2000, 0.01, engine=engine)


@pytest.mark.parametrize("rate", [400, 123, 20])
def test_a_constant_ratio_down_gives_its_times_and_its_rate(engine, rate):
    word, frames = round(Fraction(rate, 1000) * ONE), 40_000 // rate
    times = times_of([Fraction(ONE, word)], frames)
    result = assert_gives_the_tone_at(times, "down", frames, rate / 8000, engine=engine, ratio=f"{rate}/1000")
    assert result.output.rate == pytest.approx(1000 * word / ONE, rel=1e-14)


@pytest.mark.parametrize("rate", [400, 123, 20])
def test_a_constant_ratio_up_gives_its_times_and_the_fixed_rate(engine, rate):
    times = times_of([Fraction(round(Fraction(rate, 1000) * ONE), ONE)], 40)
    result = assert_gives_the_tone_at(times, "up", 40, 0.125, engine=engine, set_rate=rate)
    assert (result.output.rate, result.notes) == (1000, ())


def test_a_file_of_ratios_down_has_one_for_each_input(engine):
    ratios = np.rint(np.linspace(0.3, 0.2, 1000) * 4096) / 4096
    np.save("ratio.npy", ratios)
    phase = np.append(0, np.cumsum(ratios))
    times = np.interp(np.arange(ceil(phase[-1])), phase, np.arange(1001))
    result = assert_gives_the_tone_at(times, "down", 1000, 0.01, engine=engine, ratio="ratio.npy")
    assert result.output.rate == 1000 * ratios[0]
    assert "ratio changes" in result.notes[0]


def test_a_file_of_rates_up_has_one_for_each_output_and_saturates(engine):
    rates = np.random.default_rng(0).choice([125, 250, 375, 500], 100)
    np.savetxt("rates.csv", rates)
    steps = [Fraction(round(Fraction(min(int(rate), 400), 1000) * ONE), ONE) for rate in rates]
    result = assert_gives_the_tone_at(times_of(steps, 60), "up", 60, 0.1, engine=engine, set_rate="rates.csv")
    assert result.notes[0].endswith(f": {(rates > 400).sum()}.")


@pytest.mark.parametrize("trims", [[-0.5], [1], [0.25] * 20 + [-1] * 300 + [0.5], [1] * 50 + [-1]])
def test_trims_play_from_half_to_double_speed_and_may_pause(engine, trims):
    np.save("trim.npy", np.array(trims, float))
    times = times_of([1 + Fraction(trim) for trim in trims], 100)
    assert_gives_the_tone_at(times, "speed", 100, 0.05, engine=engine, trim="trim.npy")


@pytest.mark.parametrize(("name", "options"), [("down", {"ratio": 0.03}), ("up", {"ratio": 0.3})])
def test_the_verilog_takes_the_same_words(name, options):
    np.save("in.npy", np.random.default_rng(1).integers(-900, 900, 150))
    run(core(name), "in.npy", "model.npy", **options)
    run(core(name), "in.npy", "rtl.npy", engine="rtl", simulator="icarus", **options)
    assert np.load("rtl.npy").any()
    assert np.array_equal(np.load("rtl.npy"), np.load("model.npy"))


@pytest.mark.parametrize("ratio", [Fraction(1, 4), Fraction(1, 32)])
def test_the_tail_is_just_as_long_as_the_setting_needs(monkeypatch, ratio):
    fed, stream = [], engines._Exact.stream
    monkeypatch.setattr(engines._Exact, "stream", lambda *given: fed.append(len(given[1])) or stream(*given))
    np.save("in.npy", np.ones(96, int))
    assert run(core("down"), "in.npy", "out.npy", ratio=ratio).output.frames == 96 * ratio
    assert len(Model(core("down")).process(np.zeros(sum(fed) - 1, int), int(ratio * ONE))) < 96 * ratio


def test_raw_is_all_that_the_port_of_a_chain_gives():
    x = np.random.default_rng(2).integers(-900, 900, 200)
    np.save("in.npy", x)
    for name, options, words in [("down", {"ratio": 0.25}, ONE // 4), ("up", {"ratio": 0.25}, ONE // 4)]:
        run(core(name), "in.npy", "out.npy", raw=True, **options)
        assert np.array_equal(np.load("out.npy"), Model(core(name)).process(x, words))


def test_the_rate_of_the_file_is_the_rate_of_the_design(cli):
    wavfile.write("in.wav", 1000, np.rint(16 * burst(range(2000), 2000, 0.01)).astype(np.int16))
    flags = [
        f"--{key.replace('_', '-')}={value}" for key, value in CORES["fixed"].items() if key != "rate_in"
    ]
    cli("run", "-i", "in.wav", "-o", "out.wav", *flags)
    rate, y = wavfile.read("out.wav")
    assert rate == 70
    assert np.abs(y / 16 - burst(np.arange(140) * 100 / 7, 2000, 0.01)).max() <= ALLOWED


def test_the_rate_of_the_file_is_the_default_setting_of_the_input_rate(cli):
    Path("up.json").write_text(json.dumps(manifest(core("up"))))
    wavfile.write("in.wav", 125, np.zeros(30, np.int16))
    report = json.loads(cli("run", "up.json", "-i", "in.wav", "-o", "out.wav", "--json").out)
    assert (report["output"]["rate"], report["output"]["frames"]) == (1000, 240)
    assert not any("has the rate" in note for note in report["notes"])
    other = cli("run", "up.json", "-i", "in.wav", "-o", "out.wav", "--set-rate", 250, "--json")
    assert "not the 250 that is set" in json.loads(other.out)["notes"][-1]


def test_sigmf_metadata_follows_the_setting():
    np.zeros(800, "<i2").tofile("in.sigmf-data")
    metadata = {
        "global": {"core:datatype": "ri16_le", "core:sample_rate": 1000, "core:version": "1.2.0"},
        "captures": [{"core:sample_start": 0, "core:global_index": 8000}],
        "annotations": [{"core:sample_start": 400, "core:sample_count": 80}],
    }
    Path("in.sigmf-meta").write_text(json.dumps(metadata))
    run(core("down"), "in.sigmf-meta", "out.sigmf-meta", set_rate=125)
    out = json.loads(Path("out.sigmf-meta").read_text())
    assert out["global"]["core:sample_rate"] == 125
    assert out["captures"] == [{"core:sample_start": 0, "core:global_index": 1000}]
    assert out["annotations"] == [{"core:sample_start": 50, "core:sample_count": 10}]


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("down", {"ratio": 0.5}, "ratio = 0.5 is not from 0.02 to 0.4"),
        ("up", {"set_rate": 10}, "set_rate = 10 is not from 20 to 400"),
        ("down", {"ratio": 0.1, "set_rate": 100}, "Keep one"),
        ("down", {"ratio": "rates.npy"}, "use --set-rate"),
        ("down", {"ratio": "stop.npy"}, "2 values of ratio, and the input has 50"),
        ("down", {"trim": 0}, "Use --ratio"),
        ("fixed", {"ratio": 0.07}, "--min-rate-out"),
        ("speed", {"trim": 1.5}, "from -1 to 1"),
        ("speed", {"trim": -1}, "time stands still at sample 0 of 50"),
        ("speed", {"trim": "stop.npy"}, "time stands still at sample 1.5 of 50"),
    ],
)
def test_a_bad_setting_is_refused(name, options, words):
    np.save("in.npy", np.zeros(50, int))
    np.save("rates.npy", np.full(50, 100.0))
    np.save("stop.npy", [0.5, -1])
    with pytest.raises(SplineError, match=words) as error:
        run(core(name), "in.npy", "out.npy", **options)
    assert len(str(error.value).splitlines()) == 2
    assert not Path("out.npy").exists()
