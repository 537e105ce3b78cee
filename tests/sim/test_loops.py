"""The closed loops through the Verilog, and the checks that `verify` has for them."""

import json
import re
import subprocess

import numpy as np
import pytest
from contract import noise, planned
from small_loops import ASRC, SYNC
from splinehdl.gateware import generate, verilog
from splinehdl.model import Model, SplineError
from splinehdl.signals import beat_clocks, psk
from splinehdl.sim import Fault, Simulation, verify
from splinehdl.sim.checks.lock import Lock, LockJudge

FIELDS = ("samples", "last", "locked")


def assert_equal(parts, whole):
    for name in FIELDS:
        assert np.array_equal(np.concatenate([getattr(part, name) for part in parts]), getattr(whole, name))
    assert whole.locked[-1] and not whole.locked[0]


def changed(keys, path, pattern, replacement):
    text, count = re.subn(pattern, replacement, verilog(planned(**keys)), count=1)
    assert count == 1
    path.write_text(text)
    return path


def test_a_paced_simulation_equals_the_model_in_any_chunks_and_from_any_origin():
    design = planned(**ASRC)
    inputs = beat_clocks(900, 900, 40000, offset_ppm=700, start=-5000)
    outputs = beat_clocks(1000, 1000, 40000, start=-5011)
    x, last = noise(design.spec, len(inputs), 0.5), np.arange(len(inputs)) % 7 == 0
    with Simulation(design) as core:
        parts = []
        for first, end in ((-6000, -6000), (-6000, -5005), (-5005, 777), (777, 10**6)):
            taken, given = ((first <= clocks) & (clocks < end) for clocks in (inputs, outputs))
            parts.append(core.stream(x[taken], (inputs[taken], outputs[given]), last[taken]))
        with pytest.raises(SplineError, match="later clocks"):
            core.stream(x[:1], ([0], [1]))
    assert_equal(parts, Model(design).stream(x, (inputs, outputs), last))


def test_a_simulation_of_symbols_equals_the_model():
    design = planned(**SYNC)
    x = psk(design.loop.lock_symbols + 100, float(design.spec.step), phase=0.4).codes(design.spec.width)
    last = np.arange(len(x)) % 11 == 0
    with Simulation(design) as core:
        parts = [core.stream(x[part], None, last[part]) for part in (slice(101), slice(101, None))]
    assert_equal(parts, Model(design).stream(x, None, last))


@pytest.mark.parametrize(
    "keys", [ASRC, SYNC, {**SYNC, "detector": "derivative"}], ids=["asrc", "gardner", "slope"]
)
def test_verify_reaches_every_claim_and_plays_a_signal(keys):
    design = planned(**keys)
    result = verify(design, signal=noise(design.spec, 300))
    assert not result.not_reached
    assert any("out of range" in claim for claim in result.behaviour)


@pytest.mark.parametrize("keys", [ASRC, SYNC], ids=["asrc", "symbol_sync"])
def test_a_short_run_says_what_it_did_not_reach(keys, cli, needs, tmp_path):
    needs("iverilog")
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in keys.items()]
    run = cli("verify", *flags, "--simulator", "icarus", "--samples", 60, "--waves", "loop.vcd", "--json")
    result = json.loads(run.out)
    assert (run.status, result["behaviour"]) == (0, [])
    assert "locks after a reset" in result["not_reached"]
    assert "locked" in (tmp_path / "loop.vcd").read_text()


FAULTS = {
    "always locked": (r"assign locked = ", "assign locked = 1'b1 | ", "locked is"),
    "no tlast": (r"assign m_axis_tlast = ", "assign m_axis_tlast = 1'b0 & ", "m_axis_tlast is 0"),
    "one bit": (r"assign m_axis_tdata = ", "assign m_axis_tdata = 1'b1 | ", "value is|not 0 while"),
    "never ready": (
        r"assign s_axis_tready = ",
        "assign s_axis_tready = 1'b0 & ",
        "no input calls for|cannot wait",
    ),
    "never valid": (r"assign m_axis_tvalid = ", "assign m_axis_tvalid = 1'b0 & ", "never came|cannot wait"),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("keys", [ASRC, SYNC], ids=["asrc", "symbol_sync"])
def test_a_fault_at_a_port_is_found(keys, fault, needs, tmp_path):
    needs("iverilog")
    pattern, replacement, words = FAULTS[fault]
    with pytest.raises(Fault, match=words):
        verify(planned(**keys), "icarus", source=changed(keys, tmp_path / "bad.v", pattern, replacement))


NEVER_LOCKS = "assign locked = ", "assign locked = 1'b0 & "


def test_an_asrc_that_sounds_while_locked_is_low_is_found(needs, tmp_path):
    needs("iverilog")
    with pytest.raises(Fault, match="not 0 while locked is low"):
        verify(planned(**ASRC), "icarus", source=changed(ASRC, tmp_path / "bad.v", *NEVER_LOCKS))


def test_a_paced_simulation_raises_for_a_beat_that_is_refused(monkeypatch, needs):
    needs("iverilog")
    design = planned(**ASRC)
    text = verilog(design).replace(*FAULTS["never ready"][:2])
    monkeypatch.setattr("splinehdl.sim.simulators.link.verilog", lambda _: text)
    with Simulation(design, "icarus") as core, pytest.raises(Fault, match=r"refused.* clock 120"):
        core.stream(noise(design.spec, 1), ([120], [100]))


@pytest.mark.parametrize(
    ("lock", "locked", "words"),
    [
        (Lock("locks", True, 2), "0001", "locked is 0 at output beat 2"),
        (Lock("holds", True, 0), "1101", "locked is 0 at output beat 2"),
        (Lock("rests", False, 1), "1001", "locked is 1 at output beat 3"),
        (Lock("locks again", True, 2, falls=True), "1111", "never falls"),
        (Lock("locks", True, 4), "1111", "Only 4 output beats"),
    ],
)
def test_each_claim_about_the_lock_can_fail(lock, locked, words):
    with pytest.raises(Fault, match=words):
        LockJudge().judge(lock, np.array(list(locked)) == "1")


def test_the_plain_bench_sees_symbol_sync_lock(tmp_path, needs):
    needs("iverilog")
    files = generate(planned(**SYNC), tmp_path, bench=True)

    def verdict():
        command = ["iverilog", "-g2005", "-o", "tb", files["bench"], files["verilog"]]
        subprocess.run(command, cwd=tmp_path, check=True)
        return subprocess.run(["vvp", "tb"], cwd=tmp_path, capture_output=True, text=True).stdout

    assert verdict().startswith("PASS")
    changed(SYNC, files["verilog"], *NEVER_LOCKS)
    assert verdict().startswith("FAIL: locked differs")


@pytest.mark.parametrize("command", [("generate", "--bench"), ("board", "icebreaker")], ids=" ".join)
def test_what_cannot_keep_a_pace_refuses_the_asrc_and_writes_nothing(command, cli, tmp_path):
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in ASRC.items()]
    cli(*command, *flags, "-o", "out").refused("a steady pace")
    assert not (tmp_path / "out").exists()
