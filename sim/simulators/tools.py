"""Running the programs that build a simulation, with their chatter kept in a log."""

import os
import re
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...model.common.errors import SplineError

LOG = "simulator.log"
WAVES = "waves.vcd"


@dataclass(frozen=True)
class Job:
    """What to compile. `sources` are relative to `folder`, which also takes the log and all that is built."""

    folder: Path
    top: str
    sources: Sequence[str]
    includes: Sequence[Path] = ()
    defines: Mapping[str, str | int] = field(default_factory=dict)
    waves: bool = False
    #: Whether the top is our harness. It runs in `folder`, prints to the log, and marks what is public.
    ours: bool = False
    #: Whether that harness runs without cocotb, as fast as it can. Under Verilator its one port is `clk`.
    alone: bool = False

    def __post_init__(self) -> None:
        for name, value in self.defines.items():
            if not re.fullmatch(r"[A-Za-z_]\w*=.*", f"{name}={value}", re.ASCII) or "=" in name:
                raise SplineError(
                    f"{name!r} = {value!r} is no Verilog macro.\nGive an identifier, and a value of one line."
                )


@dataclass(frozen=True)
class Identity:
    """Which installation of a simulator runs."""

    #: Its name, version and origin.
    title: str
    #: Why others were passed over, as sentences.
    notes: tuple[str, ...] = ()


def find(program: str, purpose: str, way_out: str) -> str:
    """The path of a program that the user has to install."""
    path = shutil.which(program)
    if path is None:
        raise SplineError(f"{purpose}, and {program} is not installed or not on PATH.\n{way_out}")
    return str(Path(path).absolute())


def call(command: Sequence[str | Path], folder: Path, **environment: str) -> str | None:
    """Runs a program in `folder` and logs what it says. Returns its first error, or None if it succeeded."""
    done = subprocess.run(
        command,
        cwd=folder,
        # Icarus passes the names of its temporary files through a shell.
        env={**os.environ, "TMP": ".", "TMPDIR": ".", **environment},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    with (folder / LOG).open("ab") as log:
        log.write(os.fsencode(" ".join(map(str, command))) + b"\n" + done.stdout)
    if done.returncode == 0:
        return None
    return first_error(done.stdout.decode(errors="replace")) or f"exit status {done.returncode}"


def first_error(text: str) -> str:
    """The line of a tool's output that most likely names the cause."""
    lines = [" ".join(line.split()) for line in text.splitlines() if line.strip()]
    errors = [line for line in lines if re.search(r"\berror\b|Error\b|\bfatal\b|FATAL|ERROR", line)]
    return (errors or lines[-1:] or [""])[0][:300]
