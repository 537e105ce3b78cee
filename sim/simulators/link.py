"""Starts a harness around a core, and talks to it through two pipes, a line for each block of clocks."""

import json
import os
import re
import select
import shutil
import subprocess
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from ...gateware import verilog
from ...model.common.files import PathLike
from ...model.design import Design
from ..failure import Fault
from . import harness
from .process import Sources, launch, paths_of, stage, workspace
from .tools import LOG, Job, first_error

#: Seconds for which a simulator may record no clock at all.
FROZEN = 120.0


class Link:
    """A running harness, which reads and writes its files in `folder`. Open it with `linked`."""

    def __init__(
        self, folder: Path, process: subprocess.Popen[bytes], pipes: tuple[IO[bytes], IO[bytes]]
    ) -> None:
        self.folder, self._process = folder, process
        self._requests, self._replies = pipes

    def ask(self, settings: dict[str, int], clock: int) -> dict[str, Any]:
        """Has the harness play the files of a block, which starts at `clock`, and gives its reply."""
        with suppress(BrokenPipeError):
            self._requests.write(json.dumps(settings).encode() + b"\n")
        trace, seen = self.folder / "trace.txt", None
        while not select.select([self._replies], [], [], FROZEN / 2)[0]:
            state = trace.exists() and (trace.stat().st_size, trace.stat().st_mtime_ns)
            if state == seen:
                self._process.kill()
                raise Fault(
                    f"simulated time stands still after clock {clock}: "
                    "the Verilog has a loop without a register."
                )
            seen = state
        line = self._replies.readline()
        if not line:
            cause = first_error(
                (self.folder / LOG).read_text(errors="replace").rpartition("Running tests")[2]
            )
            raise Fault(f"the simulator stopped after clock {clock}: {cause}")
        return json.loads(line)


@contextmanager
def linked(
    design: Design,
    simulator: str,
    top: str,
    *,
    alone: bool = False,
    source: Sources | None = None,
    defines: Mapping[str, str | int] | None = None,
    waves: PathLike | None = None,
) -> Iterator[Link]:
    """Builds and starts the harness `top` around `source`, or else around freshly emitted Verilog.

    One that runs `alone` has no cocotb, and opens the pipes itself, as the files `requests` and `replies`.
    """
    sources = paths_of(source)
    with ExitStack() as stack:
        folder = stack.enter_context(workspace(sources, waves))
        names = stage(sources, folder)
        if not names:
            names = [f"core_{design.name}.v"]
            (folder / names[0]).write_text(verilog(design), encoding="utf-8")
        (folder / harness.FILE).write_text(top)
        includes = [source.absolute().parent for source in sources]
        files = [*names, harness.FILE]
        job = Job(
            folder, harness.TOP, files, includes, defines or {}, waves is not None, ours=True, alone=alone
        )
        (their_requests, requests), (replies, their_replies) = os.pipe(), os.pipe()
        pipes = (
            stack.enter_context(os.fdopen(requests, "wb", 0)),
            stack.enter_context(os.fdopen(replies, "rb")),
        )
        settings = {
            "SPLINEHDL_PIPES": f"{their_requests} {their_replies}",
            "COCOTB_REWRITE_ASSERTION_FILES": "",
        }
        theirs = their_requests, their_replies
        try:
            for name, descriptor in zip(("requests", "replies"), theirs, strict=True):
                (folder / name).symlink_to(f"/dev/fd/{descriptor}")
            process = stack.enter_context(
                launch(simulator, job, _server(folder), search=[folder], environment=settings, pipes=theirs)
            )
        finally:
            for descriptor in theirs:
                os.close(descriptor)
        _check_ports(folder)
        try:
            yield Link(folder, process, pipes)
        finally:
            if waves is not None:  # the end of the requests ends the test, and that completes the file
                pipes[0].close()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(FROZEN)


def _server(folder: Path) -> str:
    """Copies the cocotb test out of this package, whose import would add a second to each start."""
    (folder / "splinehdl_server").mkdir()
    for name in ("server.py", "drivers.py"):
        shutil.copyfile(Path(__file__).with_name(name), folder / "splinehdl_server" / name)
    return "splinehdl_server.server"


def _check_ports(folder: Path) -> None:
    """Both simulators only warn of a port that is missing or has another width."""
    pattern = rf"^(?:%Warning-(?:WIDTH|PIN)\w*: {harness.FILE}:[\d:]+|{harness.FILE}:\d+: warning:) (.*)"
    if found := re.search(pattern, (folder / LOG).read_text(errors="replace"), re.MULTILINE):
        raise Fault(f"the module's ports are not those of the spec: {found[1]}")
