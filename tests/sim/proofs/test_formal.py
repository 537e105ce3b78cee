"""Every kind of core is proved, and each property can fail."""

import json
import re
from pathlib import Path

import pytest
from contract import drafted, label
from converters import DESIGNED, STOPPING
from small_loops import ASRC
from speeds import FOLDED, PARALLEL, SPEEDS
from splinehdl.explore import prove
from splinehdl.gateware import verilog
from splinehdl.model import SplineError
from splinehdl.sim import Fault
from splinehdl.sim.proofs.formal import solver_of
from splinehdl.sim.proofs.monitor import monitored
from splinehdl.sim.proofs.solver import Goal

SMALL = {"order": 2, "shift": 0, "width": 6, "effort": "quick"}
INTERPOLATOR = {**SMALL, "mu_bits": 4}
RESAMPLER = {**INTERPOLATOR, "core": "resampler", "rate_in": 44100, "rate_out": 48000}
THREE = {"channels": 3, "layout": "interleaved"}
#: The test of the command proves RESAMPLER itself.
CORES = [
    INTERPOLATOR,
    {**INTERPOLATOR, "core": "delay", "channels": 2},
    {**RESAMPLER, "rate_in": 7, "rate_out": 3, "phase": "-1/3", **THREE},
    {**RESAMPLER, "rate_in": 3, "rate_out": 4, "tunable": True},
    {**SMALL, "core": "upsampler", "factor": 3, "offset": 0.4},
    {"core": "decimator", "factor": 3, "order": 2, "width": 6},
    {"core": "filter", "response": "analog", "poles": -1, "order": 1, "width": 6},
]
HANDSHAKE = {"data_held", "valid_held", "none_made_up", "none_lost", "in_order"}


@pytest.mark.parametrize("keys", CORES, ids=label)
def test_every_kind_of_core_is_proved(keys):
    phase = {"exact_phase"} if keys.get("core") == "resampler" else set()
    assert set(prove(drafted(**keys)).properties) == HANDSHAKE | phase


UP = {**DESIGNED, "rate_in": 1, "rate_out": 24, "passband": 0.3, **THREE}
TRANSPOSED = {**DESIGNED, "rate_in": 10, "rate_out": 4, "min_rate_out": 1, "passband": 1}
SYNC = {
    "core": "symbol_sync",
    "samples_per_symbol": 2.5,
    "kernel": "lagrange",
    "order": 2,
    "width": 6,
    "mu_bits": 4,
}
PROGRESS = {"data_held", "valid_held", "in_order", "reset_clears", "gives_output", "takes_input"}


@pytest.mark.parametrize("keys", [UP, STOPPING, TRANSPOSED], ids=label)
def test_a_designed_chain_never_hangs_and_no_count_of_beats_is_claimed(keys):
    proof = prove(drafted(**keys))
    assert set(proof.properties) == PROGRESS | (set() if keys is UP else {"step_in_range"})
    assert proof.patience is None


@pytest.mark.parametrize("keys", SPEEDS, ids=label)
def test_a_core_of_any_speed_never_hangs_and_no_count_of_beats_is_claimed(keys):
    assert set(prove(drafted(**keys)).properties) == PROGRESS


def test_a_gearbox_whose_step_may_be_0_is_not_said_to_take_input():
    keys = {**PARALLEL, "rate_in": 3, "rate_out": 4, "tunable": True, "max_trim": 1}
    assert set(prove(drafted(**keys)).properties) == PROGRESS - {"takes_input"}


def test_the_handshakes_of_the_closed_loops_are_proved():
    paced = {"data_held", "valid_held", "always_ready", "always_valid", "reset_rests", "silent"}
    assert set(prove(drafted(**ASRC)).properties) == paced
    assert set(prove(drafted(**SYNC)).properties) == PROGRESS


#: For each core: a property, a pattern whose group is an expression, and the fault that replaces it.
FAULTS = {
    "plain": (
        RESAMPLER,
        ("data_held", r"(\(m_axis_tready \|\| !output_valid\)) && ", "1'b1"),
        ("valid_held", r"\((m_axis_tready \|\| !output_valid)\) begin\s+output_valid", "1'b1"),
        ("none_made_up", r"horner_valid_2 <= (1'b0);", "horner_valid_2"),
        ("none_lost", r"horner_valid_2 <= (horner_valid_1)", "1'b0"),
        ("in_order", r"output_spare_value <= (output_held_value_next)", "~output_held_value_next"),
        ("exact_phase", r"5'sd7 : (-5'sd3)", "-5'sd4"),
    ),
    "up": (
        UP,
        ("reset_clears", r"serialiser_slot <= (2'd0);", "serialiser_slot"),
        ("takes_input", r"zero_stuffer_frame <= ([^;]*zero_stuffer_frame[^;]*);", "zero_stuffer_frame"),
    ),
    "transposed": (
        TRANSPOSED,
        ("gives_output", r"powers_valid_2 <= (powers_valid_1)", "1'b0"),
        ("step_in_range", r"assign powers_nco_too_low = ([^;]*)", "1'b0"),
    ),
    "a RAM that is never clear": (FOLDED, ("takes_input", r"(farrow_cleared \+ \d+'d1)", "farrow_cleared")),
    "a gearbox that stands still": (PARALLEL, ("takes_input", r"resampling_nco_advance <= ([^;]*)", "1'b0")),
    "asrc": (
        ASRC,
        ("data_held", r"m_axis_tlast = (loop_held_last)", "loop_held_last ^ s_axis_tlast"),
        ("valid_held", r"loop_valid <= (1'b1)", "m_axis_tready || !loop_valid"),
        ("always_ready", r"s_axis_tready = (core_awake)", "core_awake && !s_axis_tlast"),
        ("always_valid", r"loop_valid <= (1'b1)", "!loop_gives"),
        ("reset_rests", r"core_awake <= (1'b0);", "core_awake"),
        ("silent", r"!loop_sounds\) begin\s+loop_held_value_lane0 <= (8'sd0)", "8'sd1"),
    ),
    "symbol_sync": (
        SYNC,
        ("data_held", r"assign locked = (core_locked)", "core_locked ^ s_axis_tlast"),
        ("valid_held", r"\((m_axis_tready \|\| !output_valid)\) begin\s+output_valid", "1'b1"),
        ("in_order", r"output_spare_last <= (output_held_last_next)", "!output_held_last_next"),
        ("reset_clears", r"loop_nco_symbol <= (1'b0);", "loop_nco_symbol"),
        ("gives_output", r"loop_nco_period : (-\d+'sh\w+)", "1'sd0"),
        ("takes_input", r"core_i_ready = (output_empty)", "!s_axis_tlast && output_empty"),
    ),
}


def planted(text, faults):
    """The Verilog in which a free constant chooses a fault. The check `only_<property>` says which."""
    found = [(re.search(pattern, text).span(1), wrong) for _, pattern, wrong in faults]
    for start, end in sorted({span for span, _ in found}, reverse=True):
        choices = (
            f"f_fault == {at} ? {wrong} : " for at, (span, wrong) in enumerate(found) if span == (start, end)
        )
        text = f"{text[:start]}({''.join(choices)}{text[start:end]}){text[end:]}"
    checks = (f"always @* only_{name}: assert (f_fault == {at});\n" for at, (name, *_) in enumerate(faults))
    return text.replace("\n);\n", f"\n);\nwire [3:0] f_fault = $anyconst;\n{''.join(checks)}", 1)


@pytest.mark.parametrize("core", FAULTS)
def test_each_property_has_a_fault_that_breaks_it(core, tmp_path):
    keys, *faults = FAULTS[core]
    design = drafted(**keys)
    text = planted(monitored(design, verilog(design)).verilog, faults)
    goals = {name: Goal([name], assumed=["one_reset", f"only_{name}"]) for name, *_ in faults}

    solver = solver_of(design, text, goals, tmp_path)

    assert {name: solver.search(name, 40, 600)[1] for name in goals} == {name: {name} for name in goals}


def changed(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, verilog(drafted(**RESAMPLER)), count=1)
    assert count == 1
    path.write_text(text)
    return path


def test_a_failed_proof_names_the_property_and_keeps_the_trace(tmp_path):
    source = changed(tmp_path / "bad.v", "horner_valid_2 <= horner_valid_1", "horner_valid_2 <= 1'b0")
    with pytest.raises(Fault, match="counterexample") as failure:
        prove(drafted(**RESAMPLER), source=source, waves=tmp_path / "bad.vcd")
    assert "none_lost" in failure.value.details["failed"]
    assert "m_axis_tvalid" in (tmp_path / "bad.vcd").read_text()


def test_verilog_without_the_registers_that_the_proof_reads_is_refused(tmp_path):
    (tmp_path / "other.v").write_text("module spline_resampler; endmodule")
    with pytest.raises(SplineError, match="has no signal"):
        prove(drafted(**RESAMPLER), source=tmp_path / "other.v")


def test_verilog_that_yosys_cannot_read_is_refused(tmp_path):
    with pytest.raises(SplineError, match=r"Yosys stopped: .*syntax error"):
        prove(drafted(**RESAMPLER), source=changed(tmp_path / "bad.v", "assign ", "assign = "))


def test_the_command_proves_and_then_simulates(cli, needs):
    needs("iverilog")
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in RESAMPLER.items()]
    command = ("verify", *flags, "--formal", "--simulator", "icarus", "--samples", 100, "--json")
    good = cli(*command)
    # The proof leaves arithmetic to the simulation.
    bad = cli(*command, "--source", changed(Path("a sum.v"), r"y0_2 \+", "y0_2 -"))

    assert good.status == 0
    assert set(json.loads(good.out)["proof"]["properties"]) == HANDSHAKE | {"exact_phase"}
    assert (bad.status, json.loads(bad.out)["passed"]) == (1, False)
    cli(*command, "--define", "X").refused("--define")
