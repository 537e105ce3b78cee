"""Which input frames a change of rate takes, and with which of them it gives an output."""

from typing import NamedTuple

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import wiring

from ...model.stages.downsampler import Downsampler
from ...model.stages.resampling import Resampling
from .counters import count_slots, following
from .phase_accumulator import PhaseAccumulator
from .registers import named
from .streams import StageComponent


class Turn(NamedTuple):
    """What the present frame does."""

    #: Whether there is one.
    busy: Value
    taking: Value
    giving: Value
    #: Δ + μ of the output, with its carry.
    time: Value


#: Each input gives an output.
IN_STEP = Turn(Const(1), Const(1), Const(1), Const(0, 0))


def resampled(m: Module, stage: Resampling, owner: wiring.Component, frame_ends: Signal) -> Turn:
    """For each time of an NCO on `owner`'s words: takes the frames that it needs, and gives with the last."""
    bits = stage.phase.mu_bits
    m.submodules.nco = nco = PhaseAccumulator(stage.accumulator, bits)
    if stage.phase.tuning:
        wiring.connect(m, wiring.flipped(getattr(owner, "word")), nco.word)  # noqa: B009

    wanted, unit = nco.o.payload, f"UQ{int(bool(stage.shift))}.{bits}"
    frames = named(len(wanted.frames), "frames", "the input frames still to take", reset=False)
    time = named(bits + bool(stage.shift), "time", f"{unit}: shift + mu of the output in hand", reset=False)
    busy = named(1, "busy", "an output's time is in hand")
    taking = named(1, "taking", "this frame takes an input")
    giving = named(1, "giving", "this frame gives the output")
    wants_time = named(1, "wants_time", "the next time of the NCO may be loaded")
    m.d.comb += [wants_time.eq(~busy | frame_ends & giving), nco.o.ready.eq(wants_time)]
    with m.If(wants_time):
        m.d.sync += [busy.eq(nco.o.valid), frames.eq(wanted.frames), time.eq(wanted.mu + stage.shift)]
        m.d.sync += [taking.eq(nco.o.valid & wanted.frames.any()), giving.eq(~wanted.frames[1:].any())]
    with m.Elif(frame_ends):
        m.d.sync += [frames.eq(frames - 1), giving.eq(frames == 2)]
    return Turn(busy, taking, giving, time)


def downsampled(m: Module, stage: Downsampler, frame_ends: Value) -> Turn:
    """Takes every frame, and gives with one in `factor`."""
    about = "the frames still to drop, less one: negative while a frame passes"
    count = named(range(-1, max(stage.skipped, stage.factor)), "count", about, init=stage.skipped - 1)
    with m.If(frame_ends):
        m.d.sync += count.eq(Mux(count[-1], stage.factor - 2, count - 1))
    return IN_STEP._replace(giving=count[-1])


def upsampled(m: Module, owner: StageComponent, factor: int) -> tuple[Signal, Signal, Value]:
    """Drives `owner`'s handshake for `factor` frames from each, of which the first has the input's TLAST.

    Returns the number of the present frame among those, whether it is the first, and whether a beat leaves.
    """
    i, o = owner.i, owner.o
    moves = o.valid & o.ready
    frame = named(range(factor), "frame", "the output frames since the last input")
    taking = named(1, "taking", "this frame takes an input", init=1)
    with m.If(count_slots(m, moves, owner.stage.i.slots)[1]):
        m.d.sync += [frame.eq(following(frame, factor)), taking.eq(frame == factor - 1)]
    m.d.comb += [i.ready.eq(taking & o.ready), o.valid.eq(i.valid | ~taking)]
    m.d.comb += o.payload.last.eq(taking & i.payload.last)
    return frame, taking, moves
