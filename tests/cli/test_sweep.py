import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pytest
import soundfile

LINEAR = {"format": 1, "name": "lines", "branches": [[0, 1], [1, -1]], "prefilter": "none"}


def rows_of(folder):
    with Path(folder, "results.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_a_sweep_writes_its_table_and_each_command_generates_its_point(cli):
    Path("=1+1 é.json").write_text(json.dumps(LINEAR))
    Path("spec.toml").write_text("width = 10\nmu_bits = 8\n")
    arguments = ["spec.toml", "--vary", "out-width=8:12:4", "--vary", "kernel==1+1 é.json,keys,@no", "-j", 1]
    outcome = cli("sweep", *arguments, "--band", 0.1, "-o", "my résults")
    assert outcome.status == 0
    assert "4 ok, 2 refused" in outcome.out
    rows = rows_of("my résults")
    assert list(rows[0])[:4] == ["out_width", "kernel", "status", "snr_db"]
    assert [row["kernel"] for row in rows[:3]] == ["'=1+1 é.json", "keys", "'@no"]
    assert {row["format"] for row in rows} == {"1"}
    for row in (row for row in rows if row["status"] == "ok"):
        manifest = json.loads(cli(*shlex.split(row["command"])[1:], "--json").out)
        assert (manifest["spec"]["width"], manifest["spec"]["out_width"]) == (10, int(row["out_width"]))
        assert manifest["cost"]["adder_bits"] == int(row["adder_bits"])
        assert manifest["outputs"][0]["max_error"] == float(row["bound_lsb"])

    again = json.loads(cli("sweep", *arguments, "--band", 0.1, "-o", "my résults", "--json").out)
    assert again["resumed"] == 4
    assert [str(row["snr_db"] or "") for row in again["rows"]] == [row["snr_db"] for row in rows]
    assert sorted(again["files"]) == sorted(path.name for path in Path("my résults").iterdir())


def test_a_kernel_inside_a_manifest_gets_a_file_for_the_command(cli):
    Path("core.json").write_text(json.dumps({"format": 1, "name": "lines", "spec": {"kernel": LINEAR}}))
    time = np.arange(2000)
    soundfile.write("two.wav", np.stack([0 * time, 0.5 * np.sin(0.02 * time)], axis=1), 8000, "FLOAT")
    assert (
        cli("sweep", "core.json", "--vary", "width=20", "-i", "two.wav", "--columns", 2, "-o", "out").status
        == 0
    )
    (row,) = rows_of("out")
    assert float(row["snr_db"]) == pytest.approx(-20 * np.log10(0.02**2 / 120**0.5), abs=0.1)
    assert json.loads(cli(*shlex.split(row["command"])[1:], "--json").out)["multipliers"] == 1
    cli("sweep", "--vary", "width=20", "-i", "two.wav", "-o", "out").refused("silent", "column")


def test_synth_measures_each_point_and_keeps_the_errors_of_one_that_does_not_fit(cli):
    keys = ["--kernel", "lagrange", "--order", 2, "--width", 8, "--mu-bits", 8, "--vary", "channels=1,9"]
    assert cli("sweep", *keys, "--band", 0.1, "--synth", "ice40", "-j", 1, "-o", "out").status == 0
    small, large = rows_of("out")
    assert (small["status"], small["synth_dsp_blocks"], small["pareto"]) == ("ok", "1", "True")
    assert min(float(small[f"synth_{name}"]) for name in ("logic", "registers", "fmax_mhz")) > 20
    assert "--multiplier 16x16" in small["command"]
    assert (large["status"], large["snr_db"]) == ("refused", small["snr_db"])
    assert "9 DSP blocks of 8" in large["reason"]


def test_a_sweep_with_no_measured_point_is_an_error(cli):
    cli("sweep", "--vary", "width=1,2", "--band", 0.1, "-o", "out").refused("every point", "width = 1")
    assert [row["status"] for row in rows_of("out")] == ["refused"] * 2


def test_a_failed_point_gives_status_1_and_is_tried_again(cli, monkeypatch):
    arguments = ["sweep", "--vary", "kernel=keys", "--band", 0.1, "-o", "out"]
    with monkeypatch.context() as broken:
        broken.setattr("splinehdl.explore.sweeping.measure.plan", lambda spec: 1 / 0)
        outcome = cli(*arguments)
    assert outcome.status == 1
    assert "ZeroDivisionError" in outcome.out
    assert cli(*arguments).status == 0


def test_an_input_is_never_overwritten(cli):
    Path("results.csv").write_text(text := "0.25\n-0.5\n" * 200)
    cli("sweep", "--vary", "width=8", "-i", "results.csv", "-o", ".").refused("is an input")
    assert Path("results.csv").read_text() == text


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--vary widht=8 --band 0.1", ["widht", "Did you mean width?"]),
        ("--vary width --band 0.1", ["no values"]),
        ("--vary width= --band 0.1", ["no value"]),
        ("--vary width=8 --vary width=9 --band 0.1", ["twice"]),
        ("--vary width=8:x:1 --band 0.1", ["not a range"]),
        ("--vary width=8:16:0 --band 0.1", ["never reaches"]),
        ("--vary width=16:8:1 --band 0.1", ["never reaches"]),
        ("--vary shift=0:1:1e-300 --band 0.1", ["at most 20000 points"]),
        ("--vary lag=1:1000 --vary width=4:32 --band 0.1", ["29000 points", "at most 20000"]),
        ("--vary width=8", ["no stimulus"]),
        ("--vary width=8 --band 24000", ["band = 24000"]),
        ("--vary width=8 --band 1e-9", ["no whole cycle"]),
        ("--vary width=8 --tones 0.1,0.7", ["out of range"]),
        ("--vary width=8 --band 0.1 --level nan", ["level"]),
        ("--vary width=8 --band 0.1 --seed -1", ["seed"]),
        ("--vary width=8 --band 0.1 --samples 9999999999", ["256 to 1048576"]),
        ("--vary width=8 --band 0.1 --jobs 0", ["jobs = 0"]),
        ("--vary width=8 --band 0.1 --synth xilinx", ["ecp5"]),
        ("--vary width=8 --band 0.1 --columns 2", ["-i"]),
        ("--vary width=8 -i missing.wav", ["missing.wav"]),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(cli, arguments, words):
    cli("sweep", *arguments.split(), "-o", "out").refused(*words)
    assert not Path("out").exists()
