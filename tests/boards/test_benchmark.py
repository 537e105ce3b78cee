"""The bookkeeping of benchmarks/synthesis.py, with a stand-in for the slow tools."""

import importlib.util
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from splinehdl.boards import CriticalPath, Synthesis

ROOT = Path(__file__).parents[2]
RESULT = Synthesis("ecp5", "part", 0, "cell", 7, 3, 0, 0, 0, {}, CriticalPath("a", "b", 1, 1, 1), {}, ())


@pytest.fixture
def benchmark(monkeypatch):
    found = importlib.util.spec_from_file_location("synthesis_benchmark", ROOT / "benchmarks/synthesis.py")
    module = importlib.util.module_from_spec(found)
    monkeypatch.setitem(sys.modules, found.name, module)
    found.loader.exec_module(module)
    module.runs = []

    def place_and_route(source, *names, seeds, **options):
        module.runs.append(seeds)
        return replace(RESULT, logic=len(source), fmax_by_seed={seed: 100 + seed**2 for seed in seeds})

    module.place_and_route = place_and_route
    module.ceiling = lambda seeds: replace(RESULT, fmax_by_seed=dict.fromkeys(seeds, 208))
    return module


def test_the_table_is_regenerated_and_only_new_work_is_done(benchmark, tmp_path):
    page = Path(shutil.copy(ROOT / "docs/synthesis.md", tmp_path))
    before = page.read_text(encoding="utf-8")
    options = ["--cache", str(tmp_path / "cache"), "--jobs", "1", "--rows"]
    benchmark.main([*options, "lagrange4", "--seeds", "2"])
    benchmark.main([*options, "lagrange4,lagrange6,shift0", "--docs", str(tmp_path)])
    assert benchmark.runs == [[2], [1, 3], [1, 2, 3], [1, 2, 3]]

    after = page.read_text(encoding="utf-8")
    assert after.split(benchmark.START)[0] == before.split(benchmark.START)[0]
    assert after.split(benchmark.END)[1] == before.split(benchmark.END)[1]
    row = next(line for line in after.splitlines() if line.startswith("| `lagrange`, order 4"))
    cells = [cell.strip() for cell in row.strip("|").split("|")]
    assert [float(cell) for cell in cells[1:3]] == pytest.approx([53.8, 30.8], abs=0.3)
    assert cells[-2:] == ["104.0", "0.50"]
    assert "rank correlation" in after.split(benchmark.START)[1].split(benchmark.END)[0]
    assert (tmp_path / "images/synthesis.png").read_bytes().startswith(b"\x89PNG")
