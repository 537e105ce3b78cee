"""The quick mode of the two benchmarks that look for faults."""

import runpy
from pathlib import Path

import pytest
from splinehdl.model import Spec, plan

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"
random_specs = runpy.run_path(str(BENCHMARKS / "random_specs.py"))
mutation = runpy.run_path(str(BENCHMARKS / "mutation.py"))


@pytest.mark.parametrize("number", range(7), ids=random_specs["TURNS"])
def test_random_specs_keep_every_promise(number, needs):
    needs("iverilog")
    assert 0 < random_specs["check"](number, "icarus") <= 1


def test_verify_misses_no_mutant_of_a_small_core(tmp_path):
    design = plan(Spec(kernel="keys", width=8, mu_bits=4))

    outcomes = [outcome for _, outcome in mutation["outcomes"](design, 1, 0, 20_000, tmp_path)]

    assert "missed" not in outcomes
    assert outcomes.count("caught") >= 3
