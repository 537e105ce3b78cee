"""Checks that a core moves its beats as fast as it says."""

import numpy as np

from ...model.design import Design
from ...model.filters.positions import Codes
from ...model.stages.accumulator import TRIM_LATENCY
from ..failure import Fault
from ..simulators.trace import Trace


def check_pace(design: Design, clocks: Codes, port: str) -> None:
    """`clocks` are those of the beats on the faster side, with neither side stalling and the nominal word."""
    if design.clocks_per_beat > 1 or design.inner_wait:
        # Bursts inside the core may hold a beat up, but must not add up.
        lost = clocks - design.clocks_per_beat * np.arange(len(clocks))
        allowed = design.latency + design.inner_wait + design.clocks_per_beat * design.spec.slots
        if design.queues:  # and a shared unit may hold the faster side for a whole beat of its own
            allowed += int(max(stage.i.clocks_per_beat for stage in design.stages))
        late = (lost - np.minimum.accumulate(lost))[1:] > allowed
    else:
        # With very little lag, the core is ready for the first word before that is through its registers.
        wait = (TRIM_LATENCY + design.start_up * design.queues) * bool(design.spec.kind.tuning)
        late = np.diff(clocks) > np.where(clocks[:-1] - clocks[:1] < wait, wait, 1)
    if late.any():
        clock = int(clocks[late.argmax()]) + 1
        raise Fault(f"no beat moves on {port} at clock {clock}, at full rate.", clock=clock)


def check_never_refused(trace: Trace) -> None:
    """For a source at its steady nominal pace, and a sink that is always ready."""
    refused = trace.high("s_axis_tvalid") & ~trace.high("s_axis_tready")
    if refused.any():
        clock = trace.start + int(refused.argmax())
        raise Fault(f"s_axis_tready is low at clock {clock}, for a source at its nominal pace.", clock=clock)


def check_none_waits(trace: Trace, origin: int = 0) -> None:
    """For two sides that cannot wait. The message counts clocks from `origin`."""
    for ours, theirs, verb in (
        ("s_axis_tready", "s_axis_tvalid", "refused"),
        ("m_axis_tvalid", "m_axis_tready", "missed"),
    ):
        if len(rows := np.flatnonzero(trace.high(theirs) & ~trace.high(ours))):
            clock = int(trace.clocks(rows)[0]) - origin
            raise Fault(f"a beat is {verb}: {ours} is low at clock {clock}.", clock=clock)
