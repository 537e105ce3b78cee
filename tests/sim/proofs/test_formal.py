"""Every kind of core is proved, and each property can fail."""

import json
import re
from pathlib import Path

import pytest
from contract import label, planned
from converters import DESIGNED, STOPPING
from small_loops import ASRC, SYNC
from speeds import FOLDED, PARALLEL, SPEEDS
from splinehdl.explore import prove
from splinehdl.gateware import verilog
from splinehdl.model import SplineError
from splinehdl.sim import Fault

SMALL = {"order": 2, "shift": 0.75, "width": 6}
INTERPOLATOR = {**SMALL, "mu_bits": 4}
RESAMPLER = {**INTERPOLATOR, "core": "resampler", "rate_in": 44100, "rate_out": 48000}
THREE = {"channels": 3, "layout": "interleaved"}
CORES = [
    {**INTERPOLATOR, **THREE},
    {**INTERPOLATOR, "core": "delay", "channels": 2},
    RESAMPLER,
    {**RESAMPLER, "rate_in": 7, "rate_out": 3, "phase": "-1/3", **THREE},
    {**RESAMPLER, "tunable": True},
    {**SMALL, "core": "upsampler", "factor": 3, "offset": 0.4},
    {"core": "decimator", "factor": 3, "order": 2, "width": 6, **THREE},
    {"core": "filter", "response": "analog", "poles": -1, "order": 1, "width": 6},
]
HANDSHAKE = {"data_held", "valid_held", "none_made_up", "none_lost", "in_order"}


@pytest.mark.parametrize("keys", CORES, ids=label)
def test_every_kind_of_core_is_proved(keys):
    phase = {"exact_phase"} if keys.get("core") == "resampler" else set()
    assert set(prove(planned(**keys)).properties) == HANDSHAKE | phase


def changed(path, pattern, replacement, keys=RESAMPLER):
    text, count = re.subn(pattern, replacement, verilog(planned(**keys)), count=1)
    assert count == 1
    path.write_text(text)
    return path


FAULTS = {
    "data_held": (r"\(m_axis_tready \|\| !output_valid\) && ", ""),
    "valid_held": (r"\(m_axis_tready \|\| !output_valid\)( begin\s+output_valid)", r"(1'b1)\1"),
    "none_made_up": (r"horner_valid_2 <= 1'b0;", ""),
    "none_lost": (r"horner_valid_2 <= horner_valid_1", "horner_valid_2 <= 1'd0"),
    "in_order": (r"output_spare_value <= output_held_value_next", "output_spare_value <= clamp_value"),
    "exact_phase": (r"5'sd7 : -5'sd3", "5'sd7 : -5'sd4"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_each_property_has_a_fault_that_breaks_it(name, tmp_path):
    source = changed(tmp_path / "bad.v", *FAULTS[name])
    with pytest.raises(Fault, match="counterexample") as failure:
        prove(planned(**RESAMPLER), source=source, waves=tmp_path / "bad.vcd")
    assert name in failure.value.details["failed"]
    assert "m_axis_tvalid" in (tmp_path / "bad.vcd").read_text()


UP = {**DESIGNED, "rate_in": 1, "rate_out": 24, "passband": 0.3, **THREE}
TRANSPOSED = {**DESIGNED, "rate_in": 10, "rate_out": 4, "min_rate_out": 1, "passband": 1}
PROGRESS = {"data_held", "valid_held", "in_order", "reset_clears", "gives_output", "takes_input"}


@pytest.mark.parametrize("keys", [UP, STOPPING, TRANSPOSED], ids=label)
def test_a_designed_chain_never_hangs_and_no_count_of_beats_is_claimed(keys):
    proof = prove(planned(**keys))
    assert set(proof.properties) == PROGRESS | (set() if keys is UP else {"step_in_range"})
    assert proof.patience is None


@pytest.mark.parametrize("keys", SPEEDS, ids=label)
def test_a_core_of_any_speed_never_hangs_and_no_count_of_beats_is_claimed(keys):
    assert set(prove(planned(**keys)).properties) == PROGRESS


def test_a_gearbox_whose_step_may_be_0_is_not_said_to_take_input():
    keys = {**PARALLEL, "rate_in": 3, "rate_out": 4, "tunable": True, "max_trim": 1}
    assert set(prove(planned(**keys)).properties) == PROGRESS - {"takes_input"}


@pytest.mark.parametrize(
    ("keys", "pattern", "replacement"),
    [
        (FOLDED, r"farrow_cleared \+ ", "farrow_cleared | "),
        (PARALLEL, r"(resampling_nco_advance <=)[^;]*", r"\1 1'b0"),
    ],
    ids=["a RAM that is never clear", "a gearbox that stands still"],
)
def test_a_hang_is_found_at_any_speed(keys, pattern, replacement, tmp_path):
    with pytest.raises(Fault, match="counterexample") as failure:
        prove(planned(**keys), source=changed(tmp_path / "bad.v", pattern, replacement, keys))
    # A core that hangs breaks both, and the solver stops at the first that it finds.
    assert {"gives_output", "takes_input"} & set(failure.value.details["failed"])


CHAIN_FAULTS = {
    "reset_clears": (UP, r"serialiser_slot <= 2'd0;", ""),
    "gives_output": (TRANSPOSED, r"powers_valid_2 <= powers_valid_1", "powers_valid_2 <= 1'd0"),
    "takes_input": (UP, r"zero_stuffer_frame <= [^;]*zero_stuffer_frame[^;]*;", ""),
    "step_in_range": (TRANSPOSED, r"(assign powers_nco_too_low =)[^;]*", r"\1 1'b0"),
}


@pytest.mark.parametrize("name", CHAIN_FAULTS)
def test_each_property_of_a_chain_has_a_fault_that_breaks_it(name, tmp_path):
    keys, *fault = CHAIN_FAULTS[name]
    with pytest.raises(Fault, match="counterexample") as failure:
        prove(planned(**keys), source=changed(tmp_path / "bad.v", *fault, keys))
    assert name in failure.value.details["failed"]


def test_the_handshakes_of_the_closed_loops_are_proved():
    paced = {"data_held", "valid_held", "always_ready", "always_valid", "reset_rests", "silent"}
    assert set(prove(planned(**ASRC)).properties) == paced
    assert set(prove(planned(**SYNC)).properties) == PROGRESS


LOOP_FAULTS = [
    ("data_held", ASRC, r"m_axis_tlast = loop_held_last", r"\g<0> ^ s_axis_tlast"),
    ("valid_held", ASRC, r"loop_valid <= 1'b1", "loop_valid <= m_axis_tready || !loop_valid"),
    ("always_ready", ASRC, r"s_axis_tready = core_awake", r"\g<0> && !s_axis_tlast"),
    ("always_valid", ASRC, r"loop_valid <= 1'b1", "loop_valid <= !loop_gives"),
    ("reset_rests", ASRC, r"core_awake <= 1'b0;", ""),
    ("silent", ASRC, r"(!loop_sounds\) begin\s+loop_held_value_lane0 <= 8'sd)0", r"\g<1>1"),
    ("reset_clears", SYNC, r"loop_nco_symbol <= 1'b0;", ""),
    ("gives_output", SYNC, r"(loop_nco_period) : -29'sh1000000", r"\1 : 29'sh0"),
    ("takes_input", SYNC, r"(core_i_ready = )output_empty", r"\1!s_axis_tlast && output_empty"),
]


@pytest.mark.parametrize("fault", LOOP_FAULTS, ids=lambda fault: f"{fault[1]['core']} {fault[0]}")
def test_each_property_of_a_loop_has_a_fault_that_breaks_it(fault, tmp_path):
    name, keys, pattern, replacement = fault
    with pytest.raises(Fault, match="counterexample") as failure:
        prove(planned(**keys), source=changed(tmp_path / "bad.v", pattern, replacement, keys))
    assert name in failure.value.details["failed"]


def test_verilog_without_the_registers_that_the_proof_reads_is_refused(tmp_path):
    (tmp_path / "other.v").write_text("module spline_resampler; endmodule")
    with pytest.raises(SplineError, match="has no signal"):
        prove(planned(**RESAMPLER), source=tmp_path / "other.v")


def test_the_command_proves_and_then_simulates(cli, needs):
    needs("iverilog")
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in RESAMPLER.items()]
    command = ("verify", *flags, "--formal", "--simulator", "icarus", "--samples", 100, "--json")
    good = cli(*command)
    # The proof leaves arithmetic to the simulation.
    bad = cli(*command, "--source", changed(Path("a sum.v"), r"y0_2 \+", "y0_2 -"))

    assert good.status == 0
    assert "exact_phase" in json.loads(good.out)["proof"]["properties"]
    assert (bad.status, json.loads(bad.out)["passed"]) == (1, False)
    cli(*command, "--define", "X").refused("--define")
