"""Each check of `verify` can fail: a wrapper around a good core breaks one rule at a time."""

from dataclasses import replace
from pathlib import Path

import pytest
from splinehdl.gateware import verilog
from splinehdl.model import Spec, SplineError, plan
from splinehdl.sim import CheckFailed, Fault, verify
from splinehdl.sim.simulators import link

SPEC = Spec(name="faulty", kernel="keys", width=12, channels=2, layout="interleaved", effort="quick")
FAULTS = {
    "top mu": "value is",
    "padding": "value is",
    "zero extends": "value is",
    "repeats": "output 15 of channel 1",
    "tlast": "m_axis_tlast is 0, and the model gives 1",
    "tid": "m_axis_tid is 0, and the model gives 1",
    "never clips": "clipped is 0, and the model gives 1",
    "stays clipped": "clipped is high just after a reset",
    "resets once": "high just after a reset",
    "withdraws": "m_axis_tvalid changes before the beat is taken",
    "unsteady": "m_axis_tdata changes before the beat is taken",
    "direct": "an output follows an input",
    "unknown": "m_axis_tdata is X or Z",
    "invents": "at clock [23]",
    "swallows": "never came",
    "late": "the latency calls for",
    "slow": "no beat moves on s_axis",
    "hangs": "the core hangs",
    "waits": "the core hangs",
    "finishes": "the simulator stopped",
}


@pytest.fixture(scope="module")
def design():
    return plan(SPEC)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    good = tmp_path_factory.mktemp("à b") / "good core.v"
    good.write_text(verilog(plan(SPEC.replace(name="good"))))
    return [Path(__file__).with_name("faulty.v"), good]


@pytest.fixture
def run(design, files, needs):
    needs("iverilog")
    return lambda fault, **options: verify(
        design, "icarus", source=files, defines={"FAULT": f'"{fault}"'}, **{"samples": 400, **options}
    )


def test_the_wrapper_passes_without_a_fault_and_a_seed_repeats_the_run(run):
    first, again, other = (run("none", seed=seed, samples=40) for seed in (1, 1, 2))
    assert first == again != replace(other, seed=1)


def test_several_files_and_a_macro_work_on_verilator_too(design, files):
    with pytest.raises(Fault, match="m_axis_tid is 0"):
        verify(design, source=files, defines={"FAULT": '"tid"'}, samples=100)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_broken_rule_is_named(fault, run):
    with pytest.raises(Fault, match=FAULTS[fault]):
        run(fault)


def test_a_mismatch_reports_the_first_bad_sample_its_inputs_and_the_seed(run, design, tmp_path):
    with pytest.raises(Fault) as caught:
        run("one bit", seed=9, waves=tmp_path / "w.vcd")

    details, message = caught.value.details, str(caught.value)
    assert (details["sample"], details["channel"], details["signal"]) == (20, 1, "value")
    assert details["got"] == details["expected"] ^ 1
    assert {"x[20]", "tuser[20]", f"x[{20 - design.lag}]"} <= set(details["inputs"])
    assert f"x[20] = {details['inputs']['x[20]']}," in message
    assert "seed = 9" in message
    assert "m_axis_tdata" in (tmp_path / "w.vcd").read_text()


def test_a_loop_without_a_register_is_stopped(run, monkeypatch):
    monkeypatch.setattr(link, "FROZEN", 4)
    with pytest.raises(Fault, match="time stands still"):
        run("loops")


def test_a_bound_that_the_model_breaks_is_found(design, needs):
    needs("iverilog")
    boastful = replace(design, outputs=(replace(design.outputs[0], max_error=0.4),))
    with pytest.raises(Fault, match=r"from the ideal, and the bound is 0\.4"):
        verify(boastful, "icarus", samples=100)


def test_a_latency_that_is_overstated_is_found(design, needs):
    needs("iverilog")
    overstated = replace(design)
    vars(overstated)["latency"] = design.latency + 1
    with pytest.raises(Fault, match="the latency calls for"):
        verify(overstated, "icarus", samples=100)


@pytest.mark.parametrize("simulator", ["verilator", "icarus"])
def test_verilog_that_does_not_compile_or_has_other_ports_fails(simulator, design, tmp_path, needs):
    if simulator == "icarus":
        needs("iverilog")
    path = tmp_path / "core.v"
    path.write_text(verilog(design).replace("endmodule", ""))
    with pytest.raises(CheckFailed, match="cannot compile"):
        verify(design, simulator, source=path)
    path.write_text(verilog(plan(SPEC.replace(mu_bits=8))))
    with pytest.raises(CheckFailed, match="ports are not those of the spec"):
        verify(design, simulator, source=path)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"seed": -1}, "seed = -1"),
        ({"samples": 0}, "samples = 0"),
        ({"samples": 2.5}, "samples = 2.5"),
        ({"source": "absent.v"}, "cannot read absent.v"),
        ({"defines": {"A B": 1}}, "no Verilog macro"),
        ({"waves": "waves.fst"}, ".vcd"),
        ({"signal": [[1, 2, 3]]}, "2 channel"),
    ],
)
def test_bad_options_are_refused(options, words, design):
    with pytest.raises(SplineError, match=words):
        verify(design, **options)
