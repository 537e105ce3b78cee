"""Runs the two top levels around the closed loops as a user does. Their cocotb tests hold the checks."""

import sys
from pathlib import Path
from runpy import run_path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize(
    ("name", "verdict"),
    [
        ("i2s_asrc/async_fifo", "3 tests passed"),
        ("i2s_asrc/i2s_asrc", "1 test passed"),
        ("qpsk_receiver/qpsk_receiver", "2 tests passed"),
    ],
)
def test_an_example_passes_its_cocotb_tests(name, verdict, tmp_path, monkeypatch, capfd):
    script = str(EXAMPLES / f"{name}_tests.py")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [script])

    run_path(script, run_name="__main__")

    assert verdict in capfd.readouterr().out
