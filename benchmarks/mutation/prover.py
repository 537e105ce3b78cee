"""Decides with ABC whether a mutant's ports can ever differ from the original's."""

import re
import resource
import subprocess
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from .miters import copies, flags

EQUIVALENT, DIFFERENT, UNDECIDED = "equivalent", "different", "undecided"
#: How many times PDR may find a word that differs, which the simulation did not.
_REFINEMENTS = 4
#: Garbage beside a low valid bit sets more words apart than this, and then flags are quicker.
_FEW = 6
#: PDR on one output, with only the registers that its counterexamples call for.
_PDR = "orpos; scleanup; pdr -t"
_PROVED = "Property proved"


def decide(netlist, number, seconds):
    """The verdict on one mutant of a switchable netlist, and what gave it. `seconds` limits each run."""
    return next(verdicts(netlist, number, seconds), (UNDECIDED, "no method ends in time"))


def verdicts(netlist, number, seconds):
    """Yields that of each method which comes to one."""
    ports, words, apart = list(netlist.ports["output"]), list(netlist.words), set()

    def compare(method, script, own, watched=()):
        """Adds the watched words that differ to `apart`."""
        log = _abc(miter := copies(netlist, number, own, watched), script, seconds)
        if _PDR in script and (found := re.search(r"asserted in frame +(\d+)", log)):  # but which output?
            log = _abc(miter, f"bmc3 -S {found[1]} -F {int(found[1]) + 1}", seconds)
        rises = [
            (int(at), clock) for at, clock in re.findall(r"Output +(\d+) .*asserted in frame +(\d+)", log)
        ]
        apart.update(watched[at - len(ports)] for at, _ in rises if at >= len(ports))
        yield from [(DIFFERENT, f"{ports[at]} in clock {clock}") for at, clock in rises if at < len(ports)][
            :1
        ]
        if _PROVED in log:
            yield EQUIVALENT, method

    def shared():
        for _ in range(_REFINEMENTS):
            own = sorted(apart)
            yield from compare("shared registers", _PDR, own, [word for word in words if word not in apart])
            if len(apart) == len(own):
                break

    def flagged():
        if _PROVED in _abc(flags(netlist, number), _PDR, seconds):
            yield EQUIVALENT, "flags"

    yield from compare("simulation", "sim3 -a -F 200 -W 4 -T 1", words, words)
    for method in (shared, flagged) if len(apart) <= _FEW else (flagged, shared):
        yield from method()
    yield from compare("correspondence", f"lcorr; scorr; {_PDR}", words)


def _abc(aiger, script, seconds):
    """Its log. Most of its engines have no limit of their own, so the system stops it."""
    with TemporaryDirectory() as scratch:
        Path(scratch, "miter.aig").write_bytes(aiger)
        return subprocess.run(
            ["yosys-abc", "-c", f"read miter.aig; scleanup; {script}"],
            cwd=scratch,
            capture_output=True,
            text=True,
            preexec_fn=partial(resource.setrlimit, resource.RLIMIT_CPU, (seconds, seconds)),
        ).stdout
