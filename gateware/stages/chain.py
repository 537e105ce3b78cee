"""Stages in a row, with the clock enables that make them wait."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from amaranth import Cat, Const, EnableInserter, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..parts.attributes import KEEP
from ..parts.registers import named
from ..parts.streams import StageComponent, signature
from .fifo import Fifo
from .skid_buffer import SkidBuffer

#: The register bits of a stage that is worth a clock enable of its own.
_OWN_ENABLE_FROM = 64
#: What stops the stages ahead of it while it is full.
_Buffer = SkidBuffer | Fifo


class Chain(wiring.Component):
    """The inner stages of a closed loop.

    Members
    -------
    i : In(stream), o : Out(stream)
        The first stage's input, and the last one's output.
    word : In(stream)
        The trims, if a stage takes any.
    awake : Out(1)
        Low after a reset, until the stages can take a beat.
    """

    i: stream.Interface
    o: stream.Interface
    word: stream.Interface
    awake: Signal

    def __init__(self, stages: Sequence[StageComponent]) -> None:
        self._stages = stages
        takers = [each.signature.members for each in stages if "word" in each.signature.members]
        words = {"word": takers[0]["word"]} if takers else {}
        ends = {"i": In(signature(stages[0].stage.i)), "o": Out(signature(stages[-1].stage.o))}
        super().__init__({**ends, **words, "awake": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.d.comb += self.awake.eq(join(m, self._stages, self.i, self.i.payload, getattr(self, "word", None)))
        wiring.connect(m, self._stages[-1].o, wiring.flipped(self.o))
        return m


def join(
    m: Module,
    stages: Sequence[StageComponent],
    source: stream.Interface,
    beat: Value,
    words: stream.Interface | None,
) -> Value:
    """Adds the stages, and feeds them `beat` from `source`. Returns the signal that says they are awake."""
    awake = named(1, "awake", "low after reset, until the stages are ready to take a beat")
    m.d.sync += awake.eq(Cat(getattr(stage, "awake", Const(1)) for stage in stages).all())

    rooms = [_room(m, stages[at:]) for at in range(len(stages))]
    for stage, room in zip(stages, rooms, strict=True):
        waits = not isinstance(stage, _Buffer) and not isinstance(room, Const)
        m.submodules[stage.stage.name] = EnableInserter(room)(stage) if waits else stage
        if words is not None and "word" in stage.signature.members:
            _enter(m, words, getattr(stage, "word"), room, awake)  # noqa: B009
    _enter(m, source, stages[0].i, rooms[0], awake, beat)
    for (before, after), room in zip(pairwise(stages), rooms[1:], strict=True):
        if isinstance(before, _Buffer):
            _enter(m, before.o, after.i, room, awake)
        else:
            wiring.connect(m, before.o, after.i)
    return awake


def _room(m: Module, stages: Sequence[StageComponent]) -> Value:
    """The clock enable of the first stage, which stands still while the next buffer is full."""
    stage, buffer = stages[0].stage, next((s for s in stages if isinstance(s, _Buffer)), None)
    if buffer is None:
        return Const(1)
    if not (stage.technology.local_enables and isinstance(buffer, SkidBuffer)):
        return buffer.room
    if stage.cost.register_bits < _OWN_ENABLE_FROM or buffer is stages[0]:
        return buffer.room
    room = named(1, f"{stage.name}_enable", f"a copy of {buffer.stage.name}_empty", init=1)
    room.attrs[KEEP] = 1
    m.d.sync += room.eq(buffer.next_room)
    return room


def _enter(
    m: Module,
    outer: stream.Interface,
    inner: stream.Interface,
    room: Value,
    awake: Value,
    beat: Value | None = None,
) -> None:
    """Joins a sender that goes on to a stage that stands still without `room`."""
    m.d.comb += [
        inner.payload.eq(outer.payload if beat is None else beat),
        inner.valid.eq(outer.valid & awake),
    ]
    m.d.comb += outer.ready.eq(inner.ready & room & awake)
