"""The scripts behind docs/paper.md and docs/kernels.md."""

import re
from fractions import Fraction
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

ROOT = Path(__file__).parents[2]


def example(name):
    spec = spec_from_file_location(name, ROOT / "examples" / f"{name}.py")
    spec.loader.exec_module(module := module_from_spec(spec))
    return module


def test_the_verilog_reproduces_the_paper(tmp_path, needs):
    needs("iverilog")
    paper = example("paper")
    paper.SHIFTS = paper.SHIFTS[3:6]  # figure 1 with three of its nine cores
    measured, found = paper.main(tmp_path, "icarus")
    assert all(imread(tmp_path / f"paper-{number}.png").std() > 0 for number in range(1, 8))

    for tones in measured.values():
        assert all(np.abs(verilog - ideal).max() < 2e-10 for ideal, verilog in tones.values())
    assert np.abs(measured["bspline", Fraction(1, 4)][1][1]).max() == pytest.approx(1.850e-3, rel=0.01)
    least = found["Verilog error, Δ = 0.25"]
    assert least == pytest.approx(1.630e-8, rel=0.03)
    assert min(found["Verilog error, Δ = 0.24"], found["Verilog error, Δ = 0.26"]) > 1.2 * least
    rivals = [found[f"Verilog error, figure {number}"] for number in range(4, 8)]
    assert rivals == pytest.approx([3.311e-3, 2.611e-7, 2.16e-2, 2.34e-6], rel=0.01)

    assert found["ideal error, Δ = 0.0"] > max(found["ideal error, Δ = 0.05"], found["ideal error, Δ = 0.95"])
    assert [found[f"best Δ, p = {order}"] for order in range(3, 7)] == [0.5, 0.25, 0.5, 0.25]
    assert [found[f"gain in rms over d, ω = {w}"] for w in (0.1, 1)] == pytest.approx([1.81, 1.35], abs=0.005)
    assert [found[f"magnitude at π, d = {d}"] for d in (0.25, 0.5)] == pytest.approx([0, 1], abs=1e-12)
    assert found["error of (21), Δ = 0.75, d = 1"] == pytest.approx(7e-6, rel=0.05)


def test_the_table_of_kernels_is_what_its_script_gives(tmp_path):
    script = example("choosing_a_kernel")
    script.CHARTED = script.CHARTED[::8]
    rows = script.main(tmp_path)
    assert imread(tmp_path / "choosing-a-kernel.png").std() > 0
    page = (ROOT / "docs/kernels.md").read_text(encoding="utf-8")
    printed = dict(re.findall(r"^\| ([^|\n]+) \| ([\d.| ]+) \|$", page, re.M))
    assert [*printed] == [*rows]
    for name, cells in rows.items():
        # A search may end on another kernel of those within the 0.5 dB that it may give up.
        slack = 0.55 if name in script.DESIGNED else 0
        assert [*map(float, printed[name].split("|"))] == pytest.approx(cells, abs=slack), name
