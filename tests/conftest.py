import gc
import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest

# Planning and elaboration make millions of small objects. By default, collecting takes a fifth of the time.
gc.set_threshold(200_000, 20, 100)


def pytest_collection_finish():
    gc.freeze()


def pytest_sessionfinish():
    gc.unfreeze()


@pytest.fixture
def needs():
    """needs("iverilog") skips a test where the program is missing, and fails it in CI."""

    def check(program):
        if shutil.which(program) is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")

    return check


@pytest.fixture
def liberty():
    """The OSU 0.18 µm cells: the file that OSU018_LIBERTY names, or else that of Debian's package."""
    found = [os.environ["OSU018_LIBERTY"]] if os.environ.get("OSU018_LIBERTY") else []
    if not found and shutil.which("dpkg"):
        files = subprocess.run(["dpkg", "-L", "qflow-tech-osu018"], capture_output=True, text=True).stdout
        found = [name for name in files.splitlines() if name.endswith(".lib")]
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("qflow-tech-osu018 is not installed")
    return Path(found[0]).absolute()


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    def refused(self, *words):
        """The command gave a short error that holds all the words, and exit status 2."""
        message = self.err[self.err.index("error: ") :]
        assert self.status == 2
        assert len(message.splitlines()) <= 2
        assert all(word in message for word in words), message


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Runs the command in an empty folder."""
    from splinehdl.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code, *capfd.readouterr())

    return run
