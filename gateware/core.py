"""A whole core on Amaranth streams."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from amaranth import Cat, Const, EnableInserter, Module, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..model.design import Design
from ..model.spec.ports import control_bits, controls_per_beat
from .parts.attributes import KEEP
from .parts.counters import following
from .parts.phase_accumulator import tuning_words
from .parts.registers import named
from .parts.streams import StageComponent
from .stages import component_of
from .stages.fifo import Fifo
from .stages.skid_buffer import SkidBuffer

#: The register bits of a stage that is worth a clock enable of its own.
_OWN_ENABLE_FROM = 64


class Core(wiring.Component):
    """The stages of a Design in a row, in the `sync` domain.

        i ─▶ register ─▶ prefilter ─▶ branches ─▶ segment ─▶ Horner ─▶ clamp ─▶ skid buffer ─▶ o

    Members
    -------
    i : In(stream)
        `samples[lane]`, signed(width); `last`; and `control`, μ or the delay in 2^−mu_bits samples. With
        several samples a beat, the lanes and the μ of the oldest come first.
    o : Out(stream)
        `samples[lane].<output>`, signed(out_width) in that output's LSBs; `last`; and `channel`.
    trim : In(stream of signed(32), or wider for a large `max_trim`)
        The change of the next step, in 2^−32 samples. Only in a tunable resampler.
    ratio : In(stream of unsigned(32))
        The lower rate over the higher, times 2^32. Only with `min_rate_in` or `min_rate_out`.
    clipped : Out(1)
        High from the first clamped output until reset.
    """

    i: stream.Interface
    o: stream.Interface
    trim: stream.Interface
    ratio: stream.Interface
    clipped: Signal

    def __init__(self, design: Design) -> None:
        self.design = design
        spec = design.spec
        results = data.StructLayout({name: signed(spec.out_width) for name in spec.outputs})
        taken = {
            "samples": data.ArrayLayout(signed(spec.width), spec.samples_per_beat * spec.lanes),
            "last": 1,
            "control": control_bits(spec) * controls_per_beat(spec),
        }
        given = {
            "samples": data.ArrayLayout(results, spec.out_samples_per_beat * spec.lanes),
            "last": 1,
            "channel": range(spec.slots),
        }
        super().__init__(
            {
                "i": In(stream.Signature(data.StructLayout(taken))),
                **({tuning.name: In(tuning_words(tuning))} if (tuning := spec.kind.tuning) else {}),
                "o": Out(stream.Signature(data.StructLayout(given))),
                "clipped": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, slots, tuning = Module(), self.design.spec.slots, self.design.spec.kind.tuning
        stages = [component_of(stage) for stage in self.design.stages]
        awake = named(1, "awake", "low after reset, until the stages are ready to take a beat")
        m.d.sync += awake.eq(Cat(getattr(stage, "awake", Const(1)) for stage in stages).all())

        # A stage stands still while the next skid buffer is full.
        rooms = [_room(m, stages[at:]) for at in range(len(stages))]
        for stage, room in zip(stages, rooms, strict=True):
            m.submodules[stage.stage.name] = (
                stage if isinstance(stage, SkidBuffer | Fifo) else EnableInserter(room)(stage)
            )
            if tuning and "word" in stage.signature.members:
                _enter(m, getattr(self, tuning.name), getattr(stage, "word"), room, awake)  # noqa: B009
        _enter(m, self.i, stages[0].i, rooms[0], awake, self._first_beat())
        for (before, after), room in zip(pairwise(stages), rooms[1:], strict=True):
            if isinstance(before, SkidBuffer | Fifo):
                _enter(m, before.o, after.i, room, awake)
            else:
                wiring.connect(m, before.o, after.i)

        output, beat = stages[-1].o, stages[-1].o.payload
        channel = named(range(slots), "channel", "the channel of the beat on offer")
        clipped_before = named(1, "clipped_before", "an earlier output was clamped")
        m.d.comb += [
            self.o.payload.eq(Cat(beat.data, beat.last, channel)),
            self.o.valid.eq(output.valid),
            output.ready.eq(self.o.ready),
            self.clipped.eq(clipped_before | output.valid & beat.clipped),
        ]
        m.d.sync += clipped_before.eq(self.clipped)
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += channel.eq(following(channel, slots))
        return m

    def _first_beat(self) -> Value:
        """Inside, each sample of a beat has its own copy of a delay."""
        spec, beat = self.design.spec, self.i.payload
        return Cat(
            beat.samples, beat.last, beat.control.replicate(spec.samples_per_beat // controls_per_beat(spec))
        )


def _room(m: Module, stages: Sequence[StageComponent]) -> Value:
    """The clock enable of the first stage."""
    stage, buffer = stages[0].stage, next(each for each in stages if isinstance(each, SkidBuffer | Fifo))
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
