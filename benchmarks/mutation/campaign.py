"""Runs `verify` on the mutants of one core, and hands those that pass to the prover."""

import hashlib
import json
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from splinehdl import sim
from splinehdl.gateware import verilog

from . import prover
from .gates import Netlist
from .mutants import Mutant, chosen, switchable

CAUGHT, MISSED = "caught", "missed"


class Result(NamedTuple):
    part: str
    mutant: Mutant
    #: CAUGHT, MISSED, or the prover's EQUIVALENT or UNDECIDED.
    outcome: str
    #: What caught it or settled it.
    how: str
    #: The prover's verdict on a caught mutant, if it was asked.
    control: str | None = None


def results(design, parts, folder, *, each, seed, seconds, controls, **options):
    """Yields a Result for `each` mutants of each part. The prover also gets the first `controls` caught ones.

    All mutants share one build and one netlist. `folder` keeps each answer, for as long as the Verilog and
    the code that gave it stay the same. The `options` go to `verify`.
    """
    text = verilog(design)
    picked = list(chosen(design, text, parts, each, np.random.default_rng(seed)))
    mutants = [mutant for _, mutant in picked]
    folder.mkdir(parents=True, exist_ok=True)
    source, selector = folder / "mutants.v", folder.absolute() / "selector.hex"
    source.write_text(switchable(text, mutants, selector))
    netlist = cache(lambda: Netlist(switchable(text, mutants)))

    def remembered(job, number, *settings):
        logic = re.sub(r"//.*|\s", "", switchable(text, mutants[number - 1 : number]))
        file = folder / f"{job.__name__}-{_digest(logic, *settings)}.json"
        if not file.exists():
            file.write_text(json.dumps(job(number)))
        return json.loads(file.read_text())

    def simulate(number):
        selector.write_text(f"{number:x}\n")
        try:
            sim.verify(design, source=source, **options)
        except sim.Fault as fault:
            return fault.details.get("scene", "the first reset")
        return None

    def prove(number):
        return prover.decide(netlist(), number, seconds)

    def refute(number):
        """Every method gets the chance to go wrong."""
        found = {verdict for verdict, _ in prover.verdicts(netlist(), number, seconds)}
        return next(
            (each for each in (prover.EQUIVALENT, prover.DIFFERENT) if each in found), prover.UNDECIDED
        )

    bench, engine = (
        _code(sim) + repr(options) * bool(options),
        _code(prover, "gates.py", "miters.py", "prover.py"),
    )
    if scene := remembered(simulate, 0, bench):
        raise sim.Fault(f'the original fails in the scene "{scene}".')
    for number, (part, mutant) in enumerate(picked, 1):
        if scene := remembered(simulate, number, bench):
            controls -= 1
            control = remembered(refute, number, engine, seconds) if controls >= 0 else None
            yield Result(part, mutant, CAUGHT, scene, control)
        else:
            verdict, how = remembered(prove, number, engine, seconds)
            yield Result(part, mutant, MISSED if verdict == prover.DIFFERENT else verdict, how)


def _code(module, *names):
    """A digest of the named files beside a module, or else of all below it."""
    folder = Path(module.__file__).parent
    return _digest(
        *(file.read_text() for file in [folder / n for n in names] or sorted(folder.rglob("*.py")))
    )


def _digest(*things):
    return hashlib.sha256(repr(things).encode()).hexdigest()[:16]
