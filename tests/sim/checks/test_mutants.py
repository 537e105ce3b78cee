"""The machinery of the mutation benchmark, on a tiny core."""

import re
from importlib import import_module
from pathlib import Path

import pytest
from contract import planned
from splinehdl.gateware import verilog

KEYS = {"order": 2, "shift": 0, "width": 6, "mu_bits": 4}


@pytest.fixture
def load(monkeypatch, needs):
    needs("yosys")
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "benchmarks")
    return lambda name: import_module(f"mutation.{name}")


def test_every_type_of_stage_is_in_the_campaign(load):
    assert load("cores").stages_left_out() == []


def test_the_prover_tells_harmless_changes_from_faults(load):
    mutants, prover, text = load("mutants"), load("prover"), verilog(planned(**KEYS))
    changes = [
        # The sample counts only with its valid bit, and `tdata` only with `tvalid`.
        ("input_x <= s_axis_tdata", "s_axis_tvalid ? s_axis_tdata[5:0] : 6'd9"),
        ("output_held_value <= 6'sd0", "6'sd1"),
        ("input_x <= s_axis_tdata", "s_axis_tdata[5:0] == 6'd8 ? 6'd9 : s_axis_tdata[5:0]"),
        ("horner_valid_2 <= 1'b0", "horner_valid_2"),
    ]
    sites = list(re.finditer(mutants.SITES, text, re.MULTILINE))
    planted = [mutants.Mutant("", next(s for s in sites if at in s[0]), new) for at, new in changes]
    netlist = load("gates").Netlist(mutants.switchable(text, planted))

    assert [prover.decide(netlist, number, 60)[0] for number in (1, 2)] == ["equivalent"] * 2
    for number in (3, 4):  # by every method
        assert {verdict for verdict, _ in prover.verdicts(netlist, number, 60)} == {"different"}


def test_verify_catches_the_mutants_of_a_chosen_stage(load, tmp_path, needs):
    needs("iverilog")
    options = {"each": 2, "seed": 0, "seconds": 60, "controls": 0, "simulator": "icarus", "samples": 40}

    found = list(load("campaign").results(planned(**KEYS), ["horner"], tmp_path, **options))

    assert [result.outcome for result in found] == ["caught"] * 2
    assert all("horner_" in str(result.mutant) for result in found)
