"""The control of a multiply-accumulate unit: its handshake, its program counter and its addresses."""

from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ...model.filters.positions import Offset
from ...model.stages.downsampler import Downsampler
from ...model.stages.mac import Mac
from ...model.stages.resampling import Resampling
from .counters import count_slots
from .registers import Word, loaded, named, piped, wire
from .sequencer import IN_STEP, Turn, downsampled, resampled
from .streams import StageComponent


class Beat(NamedTuple):
    """The beat in hand."""

    #: High in the clock in which an input is stored, and its address.
    stores: Value
    address: Value
    slot: Value
    #: The addresses of the newest input, and of the window at the output's time.
    newest: Value
    window: Value
    place: Value


def control(m: Module, unit: StageComponent[Mac], counter: Signal) -> Beat:
    """Takes a beat when the unit is idle, runs its part of the program, and offers the result."""
    stage, retimer, frame_ends = unit.stage, unit.stage.retimer, Signal()
    if isinstance(retimer, Resampling):
        turn = resampled(m, retimer, unit, frame_ends)
    else:
        turn = downsampled(m, retimer, frame_ends) if isinstance(retimer, Downsampler) else IN_STEP
    idle = named(1, "idle", "no beat is in hand", init=1)
    starts = named(1, "starts", "the unit takes up a beat")
    m.d.comb += [
        starts.eq(idle & turn.busy & (unit.i.valid | ~turn.taking)),
        unit.i.ready.eq(idle & turn.taking),
    ]
    slot, ends = count_slots(m, starts, stage.i.slots)
    m.d.comb += frame_ends.eq(ends)

    origin = named(stage.address_bits, "origin", "the address of the newest input of the frame before")
    newest = named(stage.address_bits, "newest", "that of the beat in hand")
    own_slot = named(len(slot), "own_slot", "the channel of the beat in hand")
    gives = named(1, "has_output", "the beat in hand gives an output")
    last = named(1, "last", "its TLAST, or that of an input that gave none", reset=False)
    moved = wire(m, Word((origin - turn.taking)[: len(origin)], "moved", "origin after this frame"))
    marked = named(1, "marked", "TLAST waits for this beat")
    waiting = Word(marked & ~turn.giving, "waiting_last", "TLAST of an input that gave no output")
    waited = unit.delayed(m, [waiting], stage.i.slots, starts)[0] if retimer else Const(0)
    m.d.comb += marked.eq(waited | turn.taking & unit.i.payload.last)
    with m.If(frame_ends):
        m.d.sync += origin.eq(moved)

    middle, rest = len(stage.input_program), len(stage.program)
    finishes = named(1, "finishes", "the last word of the beat's program is in force")
    valid = named(1, "valid", "the result is on offer")
    at_end = (counter == rest - 1) | ((counter == middle - 1) & ~gives if middle else 0)
    m.d.sync += finishes.eq(piped(m, Word(at_end, "ending", "that word is being read"), reset=True))
    with m.If(starts):
        m.d.sync += [newest.eq(moved), own_slot.eq(slot), gives.eq(turn.giving), last.eq(marked)]
        with m.If(turn.giving | bool(middle)):
            m.d.sync += [idle.eq(0), counter.eq(Mux(turn.taking, 0, middle))]
    with m.Elif(at_end):
        m.d.sync += counter.eq(rest)
    with m.Elif(counter != rest):
        m.d.sync += counter.eq(counter + 1)
    with m.If(finishes):
        m.d.sync += [valid.eq(gives), idle.eq(~gives)]
    with m.If(valid & unit.o.ready):
        m.d.sync += [valid.eq(0), idle.eq(1)]
    m.d.comb += [unit.o.valid.eq(valid), unit.o.payload.last.eq(last)]

    place, back = _time(m, unit, turn, starts)
    window = piped(m, Word((newest + back)[: len(newest)], "window", "the address of the window"), reset=True)
    window = window if stage.position else newest
    return Beat(starts & turn.taking, Cat(moved, slot), own_slot, newest, window, place)


def _time(m: Module, unit: StageComponent[Mac], turn: Turn, starts: Value) -> tuple[Value, Value]:
    """The place in the segment, and by how many samples that lies before the newest."""
    stage, position, time = unit.stage, unit.stage.position, unit.i.payload.time

    def held(value: Value, name: str, about: str) -> Signal:
        return loaded(m, Word(value, name, about), starts, reset=True)

    if position is None:
        m.d.comb += unit.o.payload.time.eq(held(time, "user", "mu or the delay, which is passed on"))
        return Const(0, 0), Const(0, 0)
    bits = position.mu_bits
    if isinstance(position, Offset) and position.is_delay:
        samples = f"UQ{len(time) - bits}.{bits} samples"
        wanted = held(time, "wanted", f"{samples}: the delay as it came")
        limited = Mux(wanted > position.highest, position.highest, wanted)
        delay = piped(m, Word(limited, "delay", f"{samples}: the delay D"))
        time = piped(m, Word(stage.shift - delay, "shifted", f"in 2^-{bits} samples: shift - D"))
        return time[:bits], -time[bits:].as_signed()
    total = (time + stage.shift)[: bits + stage.lead] if isinstance(position, Offset) else turn.time
    time = held(total, "own_time", f"UQ{stage.lead}.{bits}: shift + mu of the beat in hand")
    return time[:bits], ~time[bits:]
