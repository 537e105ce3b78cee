"""Folded cores and cores with several samples a beat, in the simulation, in `verify` and on the bench."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from splinehdl.gateware import generate, verilog
from splinehdl.model import Model, Spec, plan
from splinehdl.model.fixed.word_supply import enough_words
from splinehdl.sim import Fault, Simulation, run_tests, verify

HERE = Path(__file__).parent
SMALL = {"kernel": "keys", "width": 12}
RATES = {**SMALL, "core": "resampler", "rate_in": 10, "rate_out": 7, "tunable": True, "channels": 2}
CORES = {
    "folded": {**SMALL, "clocks_per_beat": 60},
    "wide": {**SMALL, "samples_per_beat": 2},
    "odd μ": {**SMALL, "samples_per_beat": 3, "mu_bits": 7, "channels": 2},
    "gearbox": {**RATES, "samples_per_beat": 3, "out_samples_per_beat": 2},
    "slowest": {**SMALL, "clocks_per_beat": 65536},
}


@pytest.fixture(autouse=True)
def icarus(needs):
    needs("iverilog")


@pytest.mark.parametrize("name", ["odd μ", "gearbox"])
def test_a_simulation_streams_as_the_model_does_in_any_chunks(name):
    design, rng = plan(Spec(**CORES[name])), np.random.default_rng(0)
    spec, model, given = design.spec, Model(design), 0
    with Simulation(design, "icarus") as core:
        for first, end in pairwise([0, 0, 1, 5, 6, 32, 61]):
            x, last = rng.integers(-2048, 2048, (end - first, spec.channels)), rng.random(end - first) < 0.2
            mu = rng.integers(0, 2**spec.mu_bits, len(x)) if spec.kind.tuser else None
            got, expected = core.stream(x, mu, last), model.stream(x, mu, last)
            assert got.samples.tolist() == expected.samples.tolist()
            assert got.last.tolist() == expected.last.tolist()
            given += len(got.samples)
    assert given > 25


def test_enough_words_bring_all_that_endless_words_would():
    design, x = plan(Spec(**CORES["gearbox"])), np.zeros((90, 2), int)
    words = enough_words(design, len(x), lambda count: np.zeros(count, np.int64))
    assert 2 * (len(words) - 1) == len(Model(design).process(x, words)) == len(Model(design).process(x))


@pytest.mark.parametrize("name", ["odd μ", "gearbox", "slowest"])
def test_verify_passes_in_few_clocks(name):
    result = verify(plan(Spec(**CORES[name])), "icarus", samples=100)
    assert result.resets >= 3
    assert result.outputs > 30
    assert result.clocks < 100_000


@pytest.mark.parametrize(
    ("name", "fault", "words"),
    [
        ("folded", "slow", "no beat moves on s_axis"),
        ("folded", "hiccups", "for a source at its nominal pace"),
        ("folded", "sleeps", "s_axis_tready is still low"),
        ("folded", "late", "output 5 of channel 0.*the latency calls for"),
        ("wide", "one gap", "no beat moves on s_axis"),
        ("wide", "dozes", "(?s)s_axis_tready is low at clock.*ready 100%"),
        ("wide", "newer sample", "output 15 of channel 0.*value is"),
    ],
)
def test_a_broken_rule_is_named(name, fault, words, tmp_path):
    spec, good = Spec(name="unpunctual", **CORES[name]), tmp_path / "good.v"
    good.write_text(verilog(plan(spec.replace(name="good"))))
    defines = {"FAULT": f'"{fault}"', "BITS": 16 * spec.samples_per_beat}
    with pytest.raises(Fault, match=words):
        verify(
            plan(spec),
            "icarus",
            source=[HERE / "checks/unpunctual.v", good],
            defines=defines,
            samples=200 * spec.samples_per_beat**3,
        )


@pytest.mark.parametrize("name", ["odd μ", "gearbox"])
def test_the_bench_drives_several_samples_a_beat(name, tmp_path, monkeypatch):
    files = generate(plan(Spec(name="bare", **CORES[name])), tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CORE_MANIFEST", str(files["manifest"]))
    assert run_tests(HERE / "user_tests.py", files["verilog"], "bare", "icarus") == 1
