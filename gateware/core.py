"""A whole core on Amaranth streams."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..model.design import Design
from ..model.spec.ports import control_bits, controls_per_beat
from .parts.counters import following
from .parts.phase_accumulator import tuning_words
from .parts.registers import named
from .stages import component_of
from .stages.chain import join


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
    locked : Out(1)
        Only in a closed loop: that of the beat on offer, or else of the last.
    """

    i: stream.Interface
    o: stream.Interface
    trim: stream.Interface
    ratio: stream.Interface
    clipped: Signal
    locked: Signal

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
                **({"locked": Out(1)} if design.loop else {}),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, slots, tuning = Module(), self.design.spec.slots, self.design.spec.kind.tuning
        stages = [component_of(stage) for stage in self.design.stages]
        join(m, stages, self.i, self._first_beat(), getattr(self, tuning.name) if tuning else None)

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
        if self.design.loop:
            locked_before = named(1, "locked_before", "the loop was locked at the last beat")
            m.d.comb += self.locked.eq(Mux(output.valid, beat.locked, locked_before))
            m.d.sync += locked_before.eq(self.locked)
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += channel.eq(following(channel, slots))
        return m

    def _first_beat(self) -> Value:
        """Inside, each sample of a beat has its own copy of a delay."""
        spec, beat = self.design.spec, self.i.payload
        return Cat(
            beat.samples, beat.last, beat.control.replicate(spec.samples_per_beat // controls_per_beat(spec))
        )
