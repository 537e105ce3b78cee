import json
import re
import signal
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest
from scipy.io import wavfile
from splinehdl import sim
from splinehdl.gateware import verilog
from splinehdl.model import Model
from splinehdl.sim.simulators import link

LINEAR = "--order", 2, "--shift", 0
KEYS = "--kernel", "keys"
QUICK = "--effort", "quick"
RESAMPLER = "--core", "resampler", "--rate-out", 48000
X = np.random.default_rng(1).integers(-32768, 32768, (441, 2)).astype("i2")


@pytest.fixture
def run(cli):
    wavfile.write("in.wav", 44100, X)
    return lambda *arguments, output="out.wav": cli("run", "-i", "in.wav", "-o", output, *arguments)


def test_the_rate_and_the_channels_are_the_files(run):
    outcome = run(*RESAMPLER, *QUICK, "--json")
    rate, samples = wavfile.read("out.wav")
    assert (outcome.status, rate, samples.shape, samples.dtype) == (0, 48000, (480, 2), "i2")
    assert np.abs(samples[::160] - X[::147].astype(int)).max() <= 2
    result = json.loads(outcome.out)
    assert result["passed"]
    assert (result["output"]["frames"], result["output"]["rate"]) == (480, 48000)
    assert result["output"]["clipped"] > 0
    assert "note: the output is clipped" in outcome.err


@pytest.mark.parametrize(("core", "rate", "frames"), [("upsampler", 88200, 882), ("decimator", 22050, 221)])
def test_a_factor_changes_the_rate_that_the_file_states(run, core, rate, frames):
    assert run("--core", core, "--factor", 2, "--order", 2, *QUICK).status == 0
    stated, samples = wavfile.read("out.wav")
    assert (stated, len(samples)) == (rate, frames)


def test_the_report_has_the_mu_that_the_core_got(run):
    lines = run(*LINEAR, "--mu", 0.3, "--mu-bits", 2).out.splitlines()
    assert "mu       0.25" in lines
    assert "clipped  0 in, 0 out" in lines
    assert "output   out.wav: 441 samples at 44100 Hz, 2 channels, 16-bit PCM" in lines


def test_lowering_the_rate_warns_of_aliasing(run):
    assert "aliasing" in run(*LINEAR, "--core", "resampler", "--rate-out", 8000).err


def test_a_manifest_stands_for_its_spec_and_is_not_overwritten(run, cli, tmp_path):
    cli("generate", "-o", ".", *LINEAR, "--channels", 2, "--name", "pair")
    run(*LINEAR, "--mu", 0.5, output="flags.wav")
    assert run("pair.json", "--mu", 0.5).status == 0
    assert (tmp_path / "out.wav").read_bytes() == (tmp_path / "flags.wav").read_bytes()
    (tmp_path / "pair.json").rename("pair.txt")
    run("pair.txt", output="pair.txt").refused("pair.txt is an input")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--channels", 1], ["in.wav has 2", "--columns"]),
        (["--channels", 257], ["channels = 257 is out of range"]),
        (["-i", "missing.wav", "--width", 33], ["width = 33 is out of range"]),
        (["--core", "resampler"], ["needs rate_out"]),
        (["--core", "resampler", "--rate-out", "fast"], ["rate_out = fast"]),
        (["--rate", "fast"], ["rate = fast"]),
        (["--full-scale", 5], ["holds integers"]),
        (["--format", "npy"], ["no NPY file"]),
        (["-i", "missing.wav"], ["cannot read missing.wav"]),
        (["-i", "nan.npy", "-o", "out.npy"], ["sample 1", "NaN"]),
        (["-i", "."], ["not a plain file"]),
        (["-o", "out.m4a"], ["does not tell its format"]),
        (["-o", "in.wav/out.wav"], ["cannot write"]),
        (["--engine", "board", "--port", "missing"], ["missing"]),
    ],
)
def test_bad_input_gets_a_short_error(run, tmp_path, arguments, words):
    np.save("nan.npy", [0, np.nan])
    outcome = run(*LINEAR, *arguments)
    outcome.refused(*words)
    assert outcome.err.startswith("error: ")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.wav", "nan.npy"]


@pytest.mark.parametrize(
    ("simulator", "arguments"),
    [
        ("verilator", [*RESAMPLER, *KEYS, "--tunable", "--trim", "0.01", "--phase", "0.5"]),
        ("icarus", [*KEYS, "--layout", "interleaved", "--mu", "0.5,0.25", "--outputs", "value,derivative"]),
        ("icarus", ["--core", "delay", "--shift", "0.75", "--delay", "3.5"]),
        ("icarus", [*KEYS, "--core", "upsampler", "--factor", "3", "--offset", "0.5"]),
        ("icarus", ["--core", "decimator", "--factor", "2", "--order", "2"]),
        ("icarus", ["--core", "filter", "--response", "analog", "--poles=-1", "--order", "2"]),
    ],
)
def test_the_verilog_writes_the_models_file(run, needs, tmp_path, simulator, arguments):
    if simulator == "icarus":
        needs("iverilog")
    model = run(*arguments, *QUICK, output="model.wav")
    rtl = run(*arguments, *QUICK, "--engine", "rtl", "--simulator", simulator)
    assert rtl.status == 0
    assert (tmp_path / "out.wav").read_bytes() == (tmp_path / "model.wav").read_bytes()
    assert re.search("clipped .*", model.out)[0] in rtl.out


def test_wrong_verilog_fails_and_writes_nothing(run, needs, tmp_path, monkeypatch):
    needs("iverilog")
    monkeypatch.setattr(link, "verilog", lambda design: verilog(design).replace(" + ", " - "))
    outcome = run(*LINEAR, "--mu", 0.5, "--engine", "rtl", "--simulator", "icarus", "--json")
    assert outcome.status == 1
    assert not json.loads(outcome.out)["passed"]
    assert "the model has" in outcome.err
    assert not (tmp_path / "out.wav").exists()


def test_hardware_that_loses_a_frame_fails(run, monkeypatch):
    class Lossy(Model):
        def stream(self, x, control):
            beats = super().stream(x, control)
            return replace(beats, samples=beats.samples[1:])

    monkeypatch.setattr(sim, "Simulation", lambda design, simulator: nullcontext(Lossy(design)))
    outcome = run(*LINEAR, "--engine", "rtl")
    assert outcome.status == 1
    assert "the port gave 440 frames, and the model 441" in outcome.err


def test_a_terminated_run_leaves_no_file(run, monkeypatch, tmp_path):
    monkeypatch.setattr(Model, "stream", lambda *_: signal.raise_signal(signal.SIGTERM))

    assert run(*LINEAR).status == 128 + signal.SIGTERM
    assert [path.name for path in tmp_path.iterdir()] == ["in.wav"]
