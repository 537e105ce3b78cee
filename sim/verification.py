"""`verify`: plays the scenes into the Verilog, and has the checker judge every clock."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model.common.errors import SplineError
from ..model.common.files import PathLike, protect_inputs
from ..model.common.progress import Progress, silent
from ..model.design import Design
from ..model.filters.positions import Codes
from ..model.spec.inputs import checked_inputs
from ..signals.files.reader import Signal
from ..signals.promises import ToneReport
from .checks.checker import Checker
from .checks.epochs import Tally
from .checks.lock import LockJudge
from .checks.loop_checker import LoopChecker
from .checks.response import check_response
from .director import Director, PacedDirector
from .failure import Fault
from .simulators.paced_player import pacing
from .simulators.player import Player, playing
from .simulators.process import Sources, require
from .stimulus import paced_scenes, symbol_scenes
from .stimulus.patterns import Patterns
from .stimulus.scenes import recording, scenes, usual_length

#: The usual length of a run, in clocks at full rate. Icarus is about a hundred times slower.
_CLOCKS = {"verilator": 40_000, "icarus": 3_000}


@dataclass
class Verification(Tally):
    """A run of `verify` that found no fault."""

    simulator: str
    seed: int
    samples: int
    #: The simulator's version and origin.
    program: str = field(default="", kw_only=True)
    #: For a core with a passband, what tones through the Verilog showed at each setting.
    response: tuple[ToneReport, ...] = field(default=(), kw_only=True)
    #: For a closed loop, what `locked` was seen to do, and what the run was too short to show. In sentences.
    behaviour: tuple[str, ...] = field(default=(), kw_only=True)
    not_reached: tuple[str, ...] = field(default=(), kw_only=True)


def verify(
    design: Design,
    simulator: str = "verilator",
    *,
    seed: int = 0,
    samples: int | None = None,
    signal: ArrayLike | Signal | PathLike | None = None,
    source: Sources | None = None,
    defines: Mapping[str, str | int] | None = None,
    waves: PathLike | None = None,
    progress: Progress = silent,
) -> Verification:
    """Checks the Verilog of `design` against the model, and raises `Fault` at the first fault.

    `samples` is about how many input samples a channel gets. `signal`, which is integer codes or a signal
    file, is played as well. `source` is one or more Verilog files to check in place of freshly emitted text,
    compiled with the macros `defines`. `waves` names a VCD file, which is written also when the check fails.
    A core with a passband is then held to its promises with tones, and a closed loop to when it locks.
    """
    program = require(simulator).title
    for name, value, least in (("seed", seed, 0), ("samples", 1 if samples is None else samples, 1)):
        if not isinstance(value, Integral) or value < least:
            raise SplineError(f"{name} = {value} is not allowed.\nGive a whole number, {least} or more.")
    given, length = _chunks(design, signal, waves)
    rng = np.random.default_rng(seed)
    patterns = Patterns(design, rng)
    samples, script = _script(design, simulator, samples, patterns, rng, given if length else None)
    lock, response, done = LockJudge(), (), 0

    progress(f"building the {simulator} simulation", None)
    start = pacing if design.spec.kind.paced else playing
    with start(design, simulator, source=source, defines=defines, waves=waves) as player:
        if isinstance(player, Player):
            director = Director(design, player, patterns, rng)
        else:
            director = PacedDirector(design, player, patterns, rng)
        checker = director.checker
        for scene in script:
            progress("simulating", min(done / (samples + length), 1))
            try:
                director.play(scene)
                if isinstance(checker, LoopChecker):
                    lock.judge(scene.lock, checker.take_locked())
            except Fault as failure:
                again = {"seed": int(seed), "samples": samples, "scene": scene.name}
                where = f'\nIn the scene "{scene.name}", with seed = {seed} and samples = {samples}.'
                raise Fault(f"{failure}{where}", **failure.details, **again) from None
            done += len(scene.samples)
        if isinstance(director, Director) and isinstance(checker, Checker):
            clocks = min(checker.tally.clocks, _CLOCKS[simulator])
            response = check_response(design, director.restart, clocks, progress)
            checker.close()
    run = {"simulator": simulator, "seed": int(seed), "samples": samples, "program": program}
    return Verification(
        **vars(checker.tally), **run, response=response, behaviour=lock.shown, not_reached=lock.not_reached
    )


def _script(
    design: Design,
    simulator: str,
    samples: int | None,
    patterns: Patterns,
    rng: np.random.Generator,
    given: Iterable[Codes] | None,
) -> tuple[int, Iterator[Any]]:
    """The length of the run, and the scenes for its director, with the `given` signal last.

    Long runs repeat the scenes with new values, so that memory stays constant.
    """
    if design.loop:
        writer = paced_scenes if design.spec.kind.paced else symbol_scenes
        whole = writer.whole_length(design)
        samples = int(samples or min(whole, writer.usual_length(design, simulator)))
        rounds = max(samples // whole, 1)
        parts = (writer.scenes(design, patterns, rng, -(-samples // rounds)) for _ in range(rounds))
        ending = writer.recording(given, design) if given else ()
    else:
        samples = int(samples or usual_length(design, _CLOCKS[simulator]))
        rounds = -(-samples // usual_length(design, 4 * _CLOCKS["verilator"]))
        parts = (scenes(design, patterns, -(-samples // rounds)) for _ in range(rounds))
        ending = recording(given, design) if given else ()
    return samples, chain(chain.from_iterable(parts), ending)


def _chunks(
    design: Design, signal: ArrayLike | Signal | PathLike | None, waves: PathLike | None
) -> tuple[Iterable[Codes], int]:
    """The user's signal in pieces, and its length. All of it is checked before anything is built."""
    spec = design.spec
    if signal is None:
        return (), 0
    if isinstance(signal, str | os.PathLike):
        from ..signals import open_signal  # its libraries are slow to import

        signal = open_signal(signal)
    if not isinstance(signal, Signal):
        inputs = checked_inputs(spec, signal, None)
        return (block.samples for block in inputs.blocks(spec)), len(inputs.samples)
    protect_inputs([waves] if waves else [], signal.files)
    if signal.channels != spec.channels:
        raise SplineError(
            f"{signal.path} has {signal.channels} channel(s), and the core has {spec.channels}.\n"
            f"Choose {spec.channels} with --columns, or set channels = {signal.channels}."
        )
    return signal.codes(spec.width), sum(map(len, signal.codes(spec.width)))
