"""The first specs of the benchmark that draws them at random."""

import runpy
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"
random_specs = runpy.run_path(str(BENCHMARKS / "random_specs.py"))


@pytest.mark.parametrize("number", range(7), ids=random_specs["TURNS"])
def test_random_specs_keep_every_promise(number, needs):
    needs("iverilog")
    assert 0 < random_specs["check"](number, "icarus") <= 1
