"""Plays scenes into a simulation, and hands what the ports did to a checker."""

from collections.abc import Iterator
from itertools import repeat

import numpy as np

from ..model.design import Design
from ..model.filters.positions import Codes
from ..model.fixed.port_feed import PortFeed
from ..model.spec.inputs import checked_inputs
from ..model.spec.ports import padded
from ..signals.tone_meter import Stream
from .checks.checker import Checker
from .checks.loop_checker import LoopChecker
from .checks.pace import check_never_refused, check_pace
from .simulators import harness
from .simulators.paced_player import PacedPlayer
from .simulators.player import Player
from .simulators.timing import frame_clocks
from .stimulus.paced_scenes import PacedScene
from .stimulus.patterns import Patterns
from .stimulus.scenes import Scene, Traffic, steady_traffic


class Director:
    """Plays scenes into a simulation that has just started."""

    def __init__(self, design: Design, player: Player, patterns: Patterns, rng: np.random.Generator) -> None:
        self._spec, self._player, self._patterns, self._rng = design.spec, player, patterns, rng
        self._design, self.checker = design, LoopChecker(design) if design.loop else Checker(design)
        #: The frames of a scene that wait for the next to fill their beat, and the same for tones.
        self._spare, self._feed = np.zeros((0, design.spec.channels), np.int64), PortFeed(design)
        #: Whether the core has started, and no stall is left in it.
        self._calm = False
        self.checker.feed(player.reset())

    def play(self, scene: Scene) -> None:
        spec, player = self._spec, self._player
        faster = "s_axis" if spec.step * spec.out_samples_per_beat >= spec.samples_per_beat else "m_axis"
        first = spec.samples_per_beat if scene.gap else 0
        if first:  # the steady pace counts from the first clock on which the core is ready
            self.play(Scene(scene.name, scene.samples[:first], full_rate=True))
        self._queue(scene, scene.samples[first:])
        moves = [np.zeros(0, np.intp)]
        self._calm &= scene.traffic.take == scene.traffic.trim == 1
        for trace in player.run(self._traffic(scene), drain=scene.then == "drain", axi=scene.axi):
            self.checker.feed(trace)
            if scene.gap or (self._calm and self._design.takes_every_clock and not self._design.loop):
                check_never_refused(trace)
            if scene.full_rate:
                moves.append(trace.start + trace.beats(faster))
        if scene.then == "drain":
            self.checker.demand_all()
            self._calm |= scene.full_rate or not spec.kind.tuning  # a gap between words outlasts the drain
        check_pace(self._design, np.concatenate(moves), faster)
        if scene.then == "reset":
            self._calm = False
            self._interrupt(scene)

    def restart(self) -> Stream:
        """Resets the core, and gives a way to play it at full rate while the checker looks on."""
        self.checker.feed(self._player.reset())
        self._feed = PortFeed(self._design)
        return self._stream

    def _stream(self, x: Codes, control: Codes | None) -> Codes:
        spec, player, outputs = self._spec, self._player, []
        player.queue_inputs(self._feed(checked_inputs(spec, x, control)))
        for trace in player.run(repeat(Traffic().draw(self._rng, player.block)), drain=True):
            self.checker.feed(trace)
            outputs.append(trace.fields("m_axis_tdata", trace.beats("m_axis"), padded(spec.out_width)))
        self.checker.demand_all()
        return np.concatenate(outputs).reshape(-1, spec.channels, len(spec.outputs))

    def _queue(self, scene: Scene, x: Codes) -> None:
        size, x = self._spec.samples_per_beat, np.concatenate([self._spare, x])
        if scene.then != "go on":
            x = np.pad(x, ((0, -len(x) % size), (0, 0)))
        patterns, frames = self._patterns, len(x) - len(x) % size
        x, self._spare = np.split(x, [frames])
        user = patterns.controls(frames, scene.corners)
        if scene.control is not None:
            user[:] = scene.control
        beats = patterns.with_garbage(x).reshape(-1, self._spec.lanes)
        self._player.queue(beats, user.ravel(), patterns.tlast(frames).ravel())

    def _traffic(self, scene: Scene) -> Iterator[np.ndarray]:
        """Blocks of traffic, with more trims in the queue than each can use."""
        spec, design, player = self._spec, self._design, self._player
        each = scene.gap or frame_clocks(design) * spec.samples_per_beat / spec.slots
        clocks = min(
            player.block, 256 + int(4 * player.waiting * each) + 4 * scene.traffic.burst * design.queues
        )
        start = player.clocks - 1
        while True:
            if spec.kind.tuning:
                player.trims = self._patterns.trims(clocks + 1, steady=scene.full_rate or bool(scene.gap))
            if scene.gap:
                yield steady_traffic(scene.gap, player.clocks - start, clocks)
            else:
                yield scene.traffic.draw(self._rng, clocks)

    def _interrupt(self, scene: Scene) -> None:
        """Resets at a random clock, often in the middle of a frame, while more beats are on offer."""
        spec, design = self._spec, self._design
        span = spec.slots + 8
        if design.queues:  # at any step of a program, or of the clearing of its RAM
            span = span + design.latency if len(scene.samples) else design.start_up
        before, length = int(self._rng.integers(span)), int(self._rng.choice([1, 1, 1, 3]))
        self._queue(scene, self._patterns.loud(12 * spec.samples_per_beat))
        traffic = next(self._traffic(scene))
        traffic = np.resize(traffic, before + length)
        traffic[before:] |= harness.RESET
        self.checker.feed(self._player.reset(traffic))


class PacedDirector:
    """The same for a core whose sides cannot wait."""

    def __init__(
        self, design: Design, player: PacedPlayer, patterns: Patterns, rng: np.random.Generator
    ) -> None:
        self._player, self._patterns, self._rng = player, patterns, rng
        self.checker = LoopChecker(design)
        self._reset()

    def play(self, scene: PacedScene) -> None:
        x, last = self._patterns.with_garbage(scene.samples), self._patterns.tlast(len(scene.samples)).ravel()
        for trace in self._player.run(x, last, self._origin + scene.inputs, self._origin + scene.outputs):
            self.checker.feed(trace)
        if scene.then == "reset":
            self._reset()

    def _reset(self) -> None:
        """Either side may try to move a beat meanwhile."""
        flags = self._rng.choice([0, harness.OFFER, harness.TAKE, harness.OFFER | harness.TAKE])
        self.checker.feed(self._player.reset(int(self._rng.choice([1, 1, 1, 3])), int(flags)))
        self._origin = self._player.clocks
