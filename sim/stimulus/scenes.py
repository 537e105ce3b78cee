"""The stimulus of `verify`: a list of scenes, each a signal under some pattern of stalls."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import cycle, product
from math import ceil
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...model.design import Design
from ...model.filters.positions import Codes
from ...model.planning.worst_case import worst_cases
from ..checks.lock import Lock
from ..simulators import harness
from ..simulators.timing import backlog_clocks, frame_clocks, quiet_clocks
from .patterns import Patterns

_MOST_RESETS = 48
#: How many times as long as usual a run at a wide ratio may be.
_LONGEST = 12
#: How many times as many samples as usual a run with several in a beat may have.
_WIDEST = 4


@dataclass(frozen=True)
class Traffic:
    """The share of clocks in which the source, the sink and the source of trims are willing."""

    offer: float = 1
    take: float = 1
    trim: float = 1
    #: The most clocks for which each choice holds.
    burst: int = 1
    #: Whether the sink waits for `tvalid` before it raises `tready`.
    lazy: bool = False

    def draw(self, rng: np.random.Generator, clocks: int) -> NDArray[np.uint8]:
        """A byte for each clock, as the harness reads them."""
        traffic = np.full(clocks, harness.LAZY * self.lazy, np.uint8)
        for bit, share in ((harness.OFFER, self.offer), (harness.TAKE, self.take), (harness.TRIM, self.trim)):
            runs = 2 * clocks // self.burst + 1
            willing = (rng.random(runs) < share).repeat(rng.integers(1, self.burst + 1, runs))
            traffic[np.resize(willing, clocks)] |= bit
        return traffic


def steady_traffic(gap: Fraction, start: int, clocks: int) -> NDArray[np.uint8]:
    """From clock `start` on, of a source that gave a beat at clock 0, and has one every `gap` clocks."""
    traffic = np.full(clocks, harness.TAKE | harness.TRIM, np.uint8)
    beats = range(ceil(start / gap), ceil((start + clocks) / gap))
    traffic[[int(beat * gap) - start for beat in beats]] |= harness.OFFER
    return traffic


@dataclass(frozen=True, eq=False)
class Scene:
    """Frames to feed, straight after those of the scene before."""

    name: str
    samples: Codes
    traffic: Traffic = Traffic()
    #: One `tuser` for all beats, or the share of them that are corner cases.
    control: int | None = None
    corners: float = 0.2
    #: Whether cocotbext-axi drives the streams.
    axi: bool = False
    #: Whether trims or tuning words are nominal, and the faster side must keep its pace.
    full_rate: bool = False
    #: The clocks between the beats of a source that cannot wait. It replaces `traffic`, with nominal words.
    gap: Fraction | None = None
    #: What follows the last beat: the next scene, a wait for all outputs, or a reset with beats under way.
    then: Literal["go on", "drain", "reset"] = "go on"
    #: What a closed loop's `locked` must do meanwhile.
    lock: Lock | None = None


def usual_length(design: Design, clocks: int) -> int:
    """Input frames that take about `clocks` at full rate, or more if the core needs them to show itself."""
    spec = design.spec
    clocks_a_frame = max(frame_clocks(design), Fraction(1, _WIDEST))
    # The slower side moves some hundreds of beats, unless a ratio of thousands makes that too long.
    slower = max(400 * spec.samples_per_beat, clocks * spec.step / 100 / spec.slots)
    slower = min(slower, _LONGEST * clocks / clocks_a_frame)
    return ceil(max(clocks / clocks_a_frame, slower, 3 * spec.kind.memory))


def scenes(design: Design, patterns: Patterns, frames: int) -> Iterator[Scene]:
    """About `frames` frames from a reset on, and the lag on top for each reset. It ends in a reset."""
    spec, size, busy = design.spec, design.spec.samples_per_beat, frame_clocks(design)
    step = spec.step * spec.out_samples_per_beat  # the frames for each output beat
    lead = design.lag + max(ceil(spec.start), 0) + size - 1  # and those ahead of the first sample's output

    def share(percent: float) -> int:
        return ceil(frames * percent / 100)

    def steady(then: Literal["drain", "reset"]) -> Iterator[Scene]:
        if spec.clocks_per_beat > 1:
            # Once the core has emptied, a longer wait shows nothing more.
            gap = min(
                design.stages[0].i.clocks_per_beat, Fraction(quiet_clocks(design) + ceil(2 * busy * size))
            )
            length = min(lead + share(10) + ceil(2 * step), ceil(frames * busy / gap / spec.slots) * size)
            yield Scene(
                "a source that cannot wait", patterns.noise(max(length, 16 * size)), gap=gap, then=then
            )

    light, long = Traffic(0.9, 0.9, 0.9), 2 * design.latency + 8
    length = lead + share(20 if design.queues else 4) + ceil(2 * step)
    yield Scene("full rate", patterns.noise(length), full_rate=True, then="drain")
    yield from steady("drain")
    yield Scene("ends of μ and the carry", patterns.noise(share(8)), corners=1)
    yield Scene("impulses", patterns.impulses(share(4)))
    yield Scene("squares and steps", patterns.squares(share(4)), light)
    yield Scene("levels", patterns.levels(share(4)))
    yield Scene("near full scale", patterns.rails(share(4)))
    room = share(30)
    for case in worst_cases(design):
        if len(case.samples) <= room:
            room -= len(case.samples)
            x = case.samples[:, None].repeat(design.spec.channels, axis=1)
            yield Scene(f"worst case: {case.name}", x, control=patterns.steady(case.mu))
    yield Scene("noise", patterns.noise(share(12) + room))

    crossed = product((1, 0.7, 0.3), repeat=2)
    stalls = [Traffic(offer, take, 1 if take == 1 else offer) for offer, take in crossed][1:]
    stalls += [Traffic(0.6, 0.6, 0.6, long), Traffic(1, 0.5, 1, long), Traffic(1, 1, 0.5, long // 2)]
    stalls += [Traffic(0.4, 1, 1, long), Traffic(0.5, 0.8, 0.8, lazy=True)]
    for traffic in stalls:
        name = f"idles and backpressure: valid {traffic.offer:.0%}, ready {traffic.take:.0%}"
        yield Scene(name, patterns.noise(share(1.2)), traffic, then="drain")
    if design.queues:  # only a long stall fills the queues behind a slow unit
        for traffic in (
            Traffic(1, 0.4, 1, backlog_clocks(design)),
            Traffic(0.7, 0.5, 0.7, backlog_clocks(design)),
        ):
            yield Scene("full queues", patterns.noise(share(8)), traffic, then="drain")
    alone = Traffic(offer=float(spec.slots / busy / size) / 4)
    yield Scene("single beats", patterns.noise(share(0.5)), alone, then="drain")
    for traffic in (Traffic(), Traffic(0.7, 0.6, 0.8)):
        yield Scene("cocotbext-axi", patterns.noise(share(0.7)), traffic, axi=True, then="drain")

    yield Scene("reset in mid-stream", patterns.loud(ceil(step)), Traffic(1, 0.3), then="reset")
    if design.start_up > 1:
        yield Scene("reset during start-up", patterns.loud(0), then="reset")
    yield from steady("reset")
    length = lead + ceil(min(24, frames / step / 20) * step) + design.latency * (size - 1)
    resets = min(max(share(15) // length, 3 if design.queues else 1), _MOST_RESETS)
    for index, traffic in zip(range(resets), cycle([light, Traffic(), *stalls]), strict=False):
        x = (patterns.overload, patterns.overload, patterns.loud)[index % 3](length)
        yield Scene("after a reset", x[: index // 4] if index % 8 == 7 else x, traffic, then="reset")
    # A count of turns is often at its start anyway, and a TLAST waits longest just before the first output.
    if design.queues or spec.kind.changes_rate:
        length, name = lead + ceil(2 * step), "one reset after another"
        for index in range(min(share(40 if design.queues else 10) // length, _MOST_RESETS // 2)):
            yield Scene(name, patterns.loud(length), then="drain")
            yield Scene(name, patterns.loud(1 + index % 5), then="reset")
            if index % 2:
                yield Scene(name, patterns.loud(max(lead - index % 8, 0)), then="reset")


def recording(chunks: Iterable[Codes], design: Design) -> Iterator[Scene]:
    """A signal of the user's, and enough silence to bring all of it out."""
    for chunk in chunks:
        yield Scene("the given signal", chunk, Traffic(0.9, 0.9, 0.9))
    spec = design.spec
    silence = np.zeros(
        (design.lag + 1 + ceil(spec.step * (spec.out_samples_per_beat - 1)), spec.channels), np.int64
    )
    yield Scene("the given signal", silence, then="drain")
