"""The bench, the scoreboard and the runner, in cocotb tests such as users write."""

import re
import runpy
import sys
from pathlib import Path

import pytest
from splinehdl.gateware import generate
from splinehdl.model import Spec, SplineError, plan
from splinehdl.sim import CheckFailed, run_tests
from tuned_cores import TUNED

TESTS = Path(__file__).with_name("user_tests.py")
EXAMPLE = Path(__file__).parents[2] / "examples/cocotb_top/vibrato_tests.py"
RATES = {"core": "resampler", "rate_in": 4, "rate_out": 5, "tunable": True, "max_trim": 1}


@pytest.fixture
def core(tmp_path, monkeypatch, needs):
    needs("iverilog")
    spec = Spec(name="bare", kernel="keys", width=12, channels=2, layout="interleaved", **RATES)
    files = generate(plan(spec), tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CORE_MANIFEST", str(files["manifest"]))
    return files["verilog"]


def test_the_example_passes(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [str(EXAMPLE)])

    runpy.run_path(str(EXAMPLE), run_name="__main__")

    assert "2 tests passed" in capfd.readouterr().out


def test_the_bench_drives_a_bare_core_with_wide_trims(core):
    assert run_tests(TESTS, core, "bare", "icarus") == 1


def test_the_bench_drives_tuning_words(tmp_path, monkeypatch, needs):
    needs("iverilog")
    files = generate(plan(Spec(**TUNED["down"])), tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CORE_MANIFEST", str(files["manifest"]))
    assert run_tests(TESTS, files["verilog"], files["verilog"].stem, "icarus") == 1


def test_the_scoreboard_fails_the_test_of_a_corrupted_core(core):
    core.write_text(re.sub(r"(<= [^;/]*) \+ ", r"\1 - ", core.read_text(), count=1))
    with pytest.raises(CheckFailed, match=r"across_resets failed: output \d+ of channel"):
        run_tests(TESTS, core, "bare", "icarus")


def test_a_run_without_tests_is_no_pass(core):
    Path("empty.py").write_text("")
    with pytest.raises(CheckFailed):
        run_tests("empty.py", core, "bare", "icarus")
    with pytest.raises(SplineError, match="no Python module"):
        run_tests("absent.py", core, "bare", "icarus")
