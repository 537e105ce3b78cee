"""The closed loops in `run`, `response`, `sweep` and `fit`."""

import json
from math import ceil
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy.io import wavfile
from splinehdl.signals import mer, psk

RATES = ("--core", "asrc", "--rate-out", 1000, "--clock", 40000, "--passband", 200)
ASRC = (*RATES, "--rejection", 50, "--width", 12, "--effort", "quick")
SYNC = ("--core", "symbol_sync", "--samples-per-symbol", 2.5, "--width", 12)


def tone(times):
    return 0.5 * np.sin(2 * np.pi * 0.05 * times)


def run(cli, *arguments):
    done = cli("run", "-i", "in.wav", "-o", "out.wav", "--json", *arguments)
    assert done.status == 0, done.err
    samples, rate = soundfile.read("out.wav")
    return json.loads(done.out), rate, samples


@pytest.mark.parametrize(("engine", "ppm"), [("model", 0), ("model", -1500), ("rtl", 1500)])
def test_an_asrc_loses_nothing_of_a_recording(cli, engine, ppm):
    wavfile.write("in.wav", 900, tone(np.arange(1500)))
    report, rate, y = run(cli, *ASRC, "--offset-ppm", ppm, "--engine", engine)

    step = 0.9 * (1 + ppm * 1e-6)
    assert (rate, len(y)) == (1000, ceil(1500 / step))
    assert report["lock"] == {"first": 0, "frames": len(y), "losses": 0}
    # A whole sample too early or late would be an error of 0.16.
    assert np.abs(y - tone(np.arange(len(y)) * step))[5:-5].max() < 0.01


def test_the_raw_stream_of_an_asrc_is_silent_until_it_locks(cli):
    wavfile.write("in.wav", 900, np.full(1500, 0.25))
    report, _, y = run(cli, *ASRC, "--raw")

    first = report["lock"]["first"]
    assert first > 0
    assert not y[:first].any()
    assert y[first:] == pytest.approx(0.25, abs=0.005)

    report, _, y = run(cli, *ASRC, "--raw", "--offset-ppm", 50000)
    assert not y.any()
    assert "never locked" in report["notes"][-1]


@pytest.mark.parametrize("engine", ["model", "rtl"])
def test_symbol_sync_writes_the_symbols_at_their_rate(cli, engine):
    signal = psk(3000, 2.5, offset_ppm=-400, phase=0.3)
    wavfile.write("in.wav", 25000, signal.samples)
    report, rate, y = run(cli, *SYNC, "--engine", engine)

    measured = mer(signal.symbols, y[:-20], skip=2000)
    assert (rate, measured.slips, report["lock"]["losses"]) == (10000, 0, 0)
    assert measured.db > 30
    assert len(y) + measured.offset >= 2998
    assert 0 < report["lock"]["first"] < len(y)
    assert not any("level" in note for note in report["notes"])


def test_faint_noise_gets_notes_on_the_lock_and_the_level(cli):
    wavfile.write("in.wav", 25000, np.random.default_rng(0).normal(0, 0.01, (3000, 2)))
    notes = " ".join(run(cli, *SYNC)[0]["notes"])

    assert "never locked" in notes
    assert "--level -40" in notes


def test_annotations_follow_their_symbols(cli):
    psk(2000, 2.5).samples.astype("<f4").tofile("in.sigmf-data")
    metadata = {
        "global": {"core:datatype": "cf32_le", "core:sample_rate": 25000, "core:version": "1.2.0"},
        "captures": [{"core:sample_start": 0}],
        "annotations": [{"core:sample_start": 2500, "core:sample_count": 250}],
    }
    Path("in.sigmf-meta").write_text(json.dumps(metadata))
    assert cli("run", "-i", "in.sigmf-meta", "-o", "out.sigmf-meta", *SYNC).status == 0

    (moved,) = json.loads(Path("out.sigmf-meta").read_text())["annotations"]
    assert (moved["core:sample_start"], moved["core:sample_count"]) == pytest.approx((1000, 100), abs=4)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((*ASRC, "--engine", "ideal"), "no ideal"),
        ((*ASRC, "--engine", "board", "--port", "absent"), "--engine model"),
        ((*ASRC, "--offset-ppm", 2500), "tolerance = 2000"),
        ((*ASRC, "--offset-ppm", "fast"), "not a number"),
        ((*ASRC, "--trim", 0.1), "not used"),
        ((*SYNC, "--offset-ppm", 5), "core = asrc"),
        (("--offset-ppm", 5), "core = asrc"),
    ],
)
def test_run_refuses_what_a_core_cannot_do(cli, arguments, words):
    wavfile.write("in.wav", 900, np.zeros((50, 2)))
    cli("run", "-i", "in.wav", "-o", "out.wav", *arguments).refused(words)


def test_the_response_of_an_asrc(cli):
    done = cli("response", *ASRC, "--rate-in", 900, "--setting", 700, "--json", "-o", "lock.svg")
    (lock,) = json.loads(done.out)["settings"]

    assert (done.status, lock["offset_ppm"], lock["losses"]) == (0, 700, 0)
    assert lock["thd_n"][0][0] is None
    # Rounding to 12 bits leaves −77 dB in this band.
    assert all(-78 < curve[-1] < -50 for curve in lock["thd_n"])
    # A clock for the time stamps, and one for the register of the phase error.
    assert abs(lock["delay_error"][-1]) < 2 / 40000
    assert "<svg" in Path("lock.svg").read_text()

    beyond = cli("response", *ASRC, "--rate-in", 900, "--setting", 50000, "-o", "lock.svg")
    assert "never locked" in beyond.out
    assert "beyond tolerance" in beyond.err


def test_the_response_of_symbol_sync(cli):
    done = cli("response", *SYNC, "--setting", -900, "--json", "-o", "lock.svg")
    (lock,) = json.loads(done.out)["settings"]

    assert (done.status, lock["slips"]) == (0, 0)
    assert lock["block_mer"][0] < 20 < 33 < lock["mer"]
    # Each rail of QPSK at −12 dBFS rms, with a roll-off of 0.35.
    assert np.abs(lock["constellation"]).mean() == pytest.approx(0.2512 / np.sqrt(1 - 0.35 / 4), rel=0.02)
    assert "stayed locked" in cli("response", *SYNC).out


def test_sweep_and_fit_point_to_response(cli):
    cli("sweep", *SYNC, "--vary", "out_width=10,12", "-o", "grid").refused(
        "chooses its own times", "response"
    )
    cli("fit", *ASRC, "--snr", 40).refused("chooses its own times", "response")
