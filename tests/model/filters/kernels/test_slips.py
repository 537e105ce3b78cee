"""Kernel files whose matrix is in another convention, and kernels that are no interpolators."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from farrow_matrices import B_SPLINE, CATMULL_ROM, lagrange, least_squares, snr, written
from splinehdl.model import Spec, design_kernel, load_kernel, plan

WARNING = "plainly no interpolator"
DESIGN = least_squares(3, 6, 0.25)


def document(matrix, **keys):
    return {"format": 1, "branches": matrix.round(6).tolist(), "prefilter": "none", **keys}


@pytest.mark.parametrize(
    ("matrix", "convention", "words"),
    [
        (CATMULL_ROM, {"rows": "taps", "powers": "falling"}, "Transpose the matrix and reverse the powers:"),
        (least_squares(4, 10, 0.3), {"rows": "taps"}, "Transpose the matrix:"),
        (DESIGN, {"powers": "falling", "variable": "mu-0.5"}, "Reverse the powers and set `about` = 0.5:"),
    ],
)
def test_a_refusal_names_the_repair_and_a_command_that_makes_it(matrix, convention, words, cli):
    Path("my k.json").write_text(json.dumps(document(written(matrix, **convention))))
    outcome = cli("generate", "--kernel", "my k.json", "-o", "build")
    outcome.refused(words)
    cli(*shlex.split(re.search("`splinehdl (.*)`", outcome.err)[1]))
    assert np.array(load_kernel("KERNEL.json").branches(), float) == pytest.approx(matrix, abs=1e-5)


@pytest.mark.parametrize(
    ("variable", "about", "words"),
    [("mu-0.5", 0, "Set `about` = 0.5 in"), ("mu", 0.5, "Set `about` = 0 in"), ("2mu-1", 0.5, "by 2^k")],
)
def test_a_wrong_variable_opens_with_a_warning_that_names_the_right_one(variable, about, words, tmp_path):
    (tmp_path / "k.json").write_text(json.dumps(document(written(DESIGN, variable=variable), about=about)))
    (note,) = Spec(kernel=tmp_path / "k.json").notes
    assert WARNING in note and words in note
    assert float(re.search(r"which gives (\S+) dB", note)[1]) == pytest.approx(snr(DESIGN, 0.25), abs=0.06)


def test_any_kernel_that_is_worse_than_the_nearest_sample_gets_the_warning():
    assert WARNING in plan(Spec(kernel=document(1.5 * lagrange(4)))).notes[0]
    assert WARNING in Spec(kernel="keys", keys_a=8).notes[0]


def test_modest_interpolators_and_filters_get_no_warning():
    matrices = (B_SPLINE, lagrange(2), least_squares(2, 2, 0.45), least_squares(3, 3, 0.5))
    specs = [
        *(Spec(kernel=document(matrix)) for matrix in matrices),
        *(Spec(kernel="keys", keys_a=a) for a in (0, -0.75, -1)),
        Spec(kernel=design_kernel(2, 0.45, quick=True).kernel),
        Spec(order=2, shift=0.375),
        Spec(smoothing=100),
        Spec(core="decimator", factor=4),
    ]
    assert [spec.notes for spec in specs] == [()] * len(specs)


@pytest.mark.parametrize(
    "command",
    [
        "generate -o build",
        "run -i x.csv -o y.csv --mu 0.5",
        "verify --simulator icarus --samples 50",
        "fit --band 0.1 --snr 6 --jobs 1",
        "fit --band 0.1 --snr 60 --jobs 1",
        "kernel show",
        "sweep --vary width=8,9 --band 0.1 --jobs 1 -o sweep",
    ],
)
def test_every_command_gives_the_warning(command, cli, needs):
    if "icarus" in command:
        needs("iverilog")
    Path("k.json").write_text(json.dumps(document(written(lagrange(2), variable="mu-0.5"))))
    Path("x.csv").write_text("0\n100\n200\n")
    assert cli(*command.split(), "--kernel", "k.json", "--effort", "quick").err.count(WARNING) == 1
    if command.startswith("generate"):
        assert WARNING in Path("build/spline_interpolator.md").read_text(encoding="utf-8")


def test_a_sweep_warns_of_the_points_that_use_such_a_kernel(cli):
    Path("k.json").write_text(json.dumps(document(written(lagrange(2), variable="mu-0.5"))))
    cli(*["sweep", "--vary", "kernel=k.json,keys", "--band", 0.1, "--jobs", 1, "-o", "sweep"])
    rows = Path("sweep/results.csv").read_text(encoding="utf-8").splitlines()[1:]
    assert [WARNING in row for row in rows] == [True, False]
