"""Chooses the integers of an ASRC's loop, and the FIFOs that let neither side wait."""

from fractions import Fraction
from math import ceil, floor, log2

from ..design import Design
from ..filters.loops import RateTracking
from ..filters.positions import TRIM_BITS
from ..stages.fifo import Fifo
from ..stages.mac import Mac
from ..stages.rate_loop import ERROR_BITS, RateLoop, Timer
from ..stages.stage import Stage
from ..stages.stream import Format, Stream

#: At the lock the loop's time constant is up to 1/16 s, within these gears. It then narrows by three more.
_LOCK_RATE, _LOCK_GEARS, _LATER_GEARS = 16, (6, 14), 3
#: Frames for the first gear to settle, once its trims are within their range again.
_SETTLING = 64


def rate_loop(tracking: RateTracking, inner: Design) -> tuple[Stage, ...]:
    """The stages of the whole core, from the resampler that it steers."""
    step, technology, tuning = inner.spec.step, inner.spec.technology, inner.spec.kind.tuning
    assert tuning is not None
    slower, one = max(step, 1), 1 << TRIM_BITS
    locked_limit, search_limit = (_power_of_two(slower / 4 + more) for more in (0, step / 2))
    # A unit that keeps up passes a frame on within a period of the slower side, and may hold one more.
    units = 1 + sum(isinstance(stage, Mac) or stage.holds_back for stage in inner.stages[2:])
    wait = 1 + search_limit + units * slower + inner.latency / tracking.input_period / 4
    backlog = ceil(wait / step) + 1

    def fifo(name: str, given: Stream, frames: Fraction | int) -> Fifo:
        return Fifo(name=name, i=given, depth=int(_power_of_two(frames + 2)), technology=technology)

    trims = Stream(formats=(Format(tuning.highest.bit_length(), -TRIM_BITS),), lanes=1, slots=1)
    lock_gear = min(max(floor(log2(tracking.rate / _LOCK_RATE)), _LOCK_GEARS[0]), _LOCK_GEARS[1])
    # The integrator strays by about a clock of each side's time stamps, over the time constant.
    noise = 2 / tracking.input_period / 2**lock_gear
    loop = RateLoop(
        name="loop",
        i=inner.stages[0].i,
        technology=technology,
        inner=(
            fifo("arrived", inner.stages[0].i, (backlog + 1) * step + search_limit + 2),
            *inner.stages[1:-1],
            fifo("ready", inner.stages[-1].i, backlog),
        ),
        tracking=tracking,
        input_timer=_timer(tracking.input_period, ERROR_BITS),
        output_timer=_timer(tracking.output_period, 6),
        skipped=ceil(2 * (inner.start_up + 4) / tracking.input_period),
        lead=inner.lag,
        backlog=backlog,
        step=int(step * one),
        trims=fifo("trims", trims, backlog),
        search_bits=int(log2(search_limit)) + ERROR_BITS + 1,
        locked_bits=int(log2(locked_limit)) + ERROR_BITS + 1,
        slewing=_SETTLING
        + ceil(step * Fraction(5, 8) / (Fraction(tuning.highest, one) - tracking.tolerance * step)),
        lock_gear=lock_gear,
        last_gear=lock_gear + _LATER_GEARS,
        reach=ceil((tracking.tolerance * step * Fraction(9, 8) + noise) * one),
    )
    return (loop,)


def _power_of_two(least: Fraction | float) -> Fraction:
    return Fraction(2) ** ceil(log2(least))


def _timer(period: Fraction, accuracy: int) -> Timer:
    bits = accuracy + ceil(log2(period))
    return Timer(bits, floor(2**bits / period))
