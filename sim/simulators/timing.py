"""How long a bench waits for a core."""

from fractions import Fraction
from math import ceil

from ...model.design import Design
from ...model.stages.fifo import Fifo
from ...model.stages.mac import Mac


def frame_clocks(design: Design) -> Fraction:
    """About the clocks that an input frame takes with no stalls. A folded core may beat its nominal pace."""
    spec = design.spec
    beats = max(Fraction(1, spec.samples_per_beat), 1 / (spec.step * spec.out_samples_per_beat))
    if not design.queues:
        return spec.slots * beats
    load = max(stage.load for stage in design.stages)
    return spec.slots * max(beats, load * design.stages[0].i.clocks_per_beat / spec.samples_per_beat)


def backlog_clocks(design: Design) -> int:
    """A generous bound on the clocks that the beats queued inside a core need, if they take turns."""
    if not design.queues:
        return 0
    total = 0
    for at, stage in enumerate(design.stages):
        held = 2 if isinstance(stage, Mac) else stage.latency + stage.holds_back
        held += stage.depth if isinstance(stage, Fifo) else 0
        # For each stage from here on, the beats that one of these brings it.
        loads = [
            (later.interval, stage.i.clocks_per_beat / min(later.i.clocks_per_beat, later.o.clocks_per_beat))
            for later in design.stages[at:]
        ]
        shared = sum(interval * beats for interval, beats in loads if interval > 1)
        total += held * (shared + max(beats for _, beats in loads))
    return ceil(total)


def quiet_clocks(design: Design) -> int:
    """After so many clocks with no stall and no beat, no more output can come."""
    waits = design.inner_wait + max(backlog_clocks(design), design.start_up - 1)
    return design.latency + waits + 2 * design.spec.slots + 16


def hang_clocks(design: Design) -> int:
    """After so many clocks with no beat, under any stalls that a bench makes, a core hangs."""
    return 4096 + 64 * quiet_clocks(design) + int(256 / design.spec.step)
