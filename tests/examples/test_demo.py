"""What `make demo` runs."""

from pathlib import Path
from runpy import run_path

import matplotlib.pyplot as plt
from splinehdl import sim
from splinehdl.model import Model


def demo(folder):
    status = run_path(str(Path(__file__).parents[2] / "examples/demo.py"))["main"](folder)
    plt.close("all")
    return status


def test_the_demo_passes_and_leaves_its_files(tmp_path, capsys):
    assert demo(tmp_path) == 0
    assert "model: 0 of 13" in capsys.readouterr().out
    assert "module spline_resampler" in (tmp_path / "spline_resampler.v").read_text(encoding="utf-8")
    assert (tmp_path / "spline_resampler.md").is_file()
    assert plt.imread(tmp_path / "demo.png").std() > 0


def test_the_demo_fails_on_one_wrong_bit(tmp_path, capsys, monkeypatch):
    def faulty(design, x):
        y = Model(design).process(x)
        y[5000] ^= 1
        return y

    monkeypatch.setattr(sim, "simulate", faulty)
    assert demo(tmp_path) == 1
    assert "model: 1 of 13" in capsys.readouterr().out
