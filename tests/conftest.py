import os
import shutil
from dataclasses import dataclass

import pytest


@pytest.fixture
def needs():
    """needs("iverilog") skips a test where the program is missing, and fails it in CI."""

    def check(program):
        if shutil.which(program) is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")

    return check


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
