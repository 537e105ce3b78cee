"""A whole core on Amaranth streams."""

from typing import Any

from amaranth import Cat, EnableInserter, Module, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..model.design import Design
from ..model.ports import TRIM_BITS, control_bits
from .delay_line import following
from .history import Recall
from .horner import Clamp, Horner
from .network import Filter, Padding, WindowFilter
from .resampling import Clock, Pacer
from .segment import AddShift, Choose, Pair
from .streams import Register, SkidBuffer, beats, chain, fields, timed


class Core(wiring.Component):
    """The core that a Design describes, in the `sync` domain.

        i ─▶ register ─▶ prefilter ─▶ branches ─▶ segment ─▶ Horner ─▶ clamp ─▶ skid buffer ─▶ o

    `i.payload` has `samples[lane]`, `last`, and `control`, which is μ or the delay as on `s_axis_tuser`.
    `o.payload` has `samples[lane].<output>`, `last` and `channel`. A tunable resampler also takes the stream
    `trim`. `clipped` is high from the first clamped output until reset.
    """

    i: Any
    o: Any
    trim: Any
    clipped: Any

    def __init__(self, design: Design) -> None:
        self.design = design
        spec = design.spec
        results = data.StructLayout({name: signed(spec.out_width) for name in spec.outputs})
        taken = {
            "samples": data.ArrayLayout(signed(spec.width), spec.lanes),
            "last": 1,
            "control": control_bits(spec),
        }
        given = {"samples": data.ArrayLayout(results, spec.lanes), "last": 1, "channel": range(spec.slots)}
        super().__init__(
            {
                "i": In(stream.Signature(data.StructLayout(taken))),
                **({"trim": In(stream.Signature(signed(TRIM_BITS)))} if spec.tunable else {}),
                "o": Out(stream.Signature(data.StructLayout(given))),
                "clipped": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, spec = Module(), self.design.spec
        datapath = _Datapath(self.design)
        m.submodules.output = output = SkidBuffer(stream.Signature(datapath.o.payload.shape()))
        m.submodules.datapath = EnableInserter(output.i.ready)(datapath)

        awake = Signal()  # nothing is taken while the core is held in reset
        m.d.sync += awake.eq(1)
        for outer, inner in ((self.i, datapath.i), *([(self.trim, datapath.trim)] if spec.tunable else [])):
            m.d.comb += [inner.payload.eq(outer.payload), inner.valid.eq(outer.valid & awake)]
            m.d.comb += outer.ready.eq(inner.ready & output.i.ready & awake)
        m.d.comb += [output.i.payload.eq(datapath.o.payload), output.i.valid.eq(datapath.o.valid)]

        beat, channel, clipped_before = output.o.payload, Signal(range(spec.slots)), Signal()
        m.d.comb += [
            self.o.payload.eq(Cat(beat.data, beat.tag.last, channel)),
            self.o.valid.eq(output.o.valid),
            output.o.ready.eq(self.o.ready),
            self.clipped.eq(clipped_before | output.o.valid & beat.tag.clipped),
        ]
        m.d.sync += clipped_before.eq(self.clipped)
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += channel.eq(following(channel, spec.slots))
        return m


class _Datapath(wiring.Component):
    """The stages of a core, as if its output never stalled."""

    i: Any
    o: Any
    trim: Any

    def __init__(self, design: Design) -> None:
        self._design, spec = design, design.spec
        self._shift = int(spec.shift * 2**spec.mu_bits)
        combiners = tuple(output.horner for output in design.outputs)
        self._horner = Horner(combiners, design.branches.formats, spec.lanes)
        self._clamp = Clamp(tuple(stage.steps[-1].format for stage in combiners), spec.lanes, spec.out_width)
        super().__init__(
            {
                "i": In(beats(signed(spec.width), spec.lanes, timed(control_bits(spec)))),
                **({"trim": In(stream.Signature(signed(TRIM_BITS)))} if spec.tunable else {}),
                "o": Out(self._clamp.o.signature),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        taken = chain(m, self.i, input=Register(self.i.signature.flip()))
        segments = {"interpolator": self._interpolator, "delay": self._delay, "resampler": self._resampler}
        result = chain(m, segments[self._design.spec.core](m, taken), horner=self._horner, clamp=self._clamp)
        m.d.comb += [self.o.payload.eq(result.payload), self.o.valid.eq(result.valid)]
        return m

    def _prefilter(self, m: Module, source: Any, mark_beats: int = 0) -> Any:
        design, spec, tag = self._design, self._design.spec, source.payload.tag.shape()
        if design.padding or mark_beats:
            padding = Padding(spec.width, spec.lanes, tag, data_beats=design.padding, mark_beats=mark_beats)
            source = chain(m, source, padding=padding)
        stages = {f"prefilter{i}": Filter(stage, spec.lanes, tag) for i, stage in enumerate(design.prefilter)}
        return chain(m, source, **stages)

    def _branches(self, m: Module, source: Any) -> Any:
        bank = Filter(self._design.branches, self._design.spec.lanes, source.payload.tag.shape())
        return chain(m, source, branches=bank)

    def _interpolator(self, m: Module, source: Any) -> Any:
        spec, branches = self._design.spec, fields(self._design.branches.formats)
        if not self._shift:
            return self._branches(m, self._prefilter(m, source))
        source = chain(
            m, source, add_shift=AddShift(signed(spec.width), spec.lanes, spec.mu_bits, self._shift)
        )
        return chain(
            m,
            self._branches(m, self._prefilter(m, source)),
            pair=Pair(branches, spec.lanes, spec.slots, timed(spec.mu_bits + 1)),
            choose=Choose(branches, spec.lanes, spec.mu_bits),
        )

    def _delay(self, m: Module, source: Any) -> Any:
        design, spec = self._design, self._design.spec
        assert design.history
        recall = Recall(
            design.history,
            design.branches,
            lanes=spec.lanes,
            delay_bits=control_bits(spec),
            longest=int(spec.max_delay * 2**spec.mu_bits),
            mu_bits=spec.mu_bits,
            shift=self._shift,
        )
        bank = WindowFilter(design.branches, spec.lanes, timed(spec.mu_bits))
        return chain(m, self._prefilter(m, source), recall=recall, branches=bank)

    def _resampler(self, m: Module, source: Any) -> Any:
        design, spec, branches = self._design, self._design.spec, fields(self._design.branches.formats)
        assert design.timeline
        m.submodules.clock = clock = Clock(design.timeline, spec.mu_bits)
        pacer = Pacer(
            design.timeline,
            branches,
            lanes=spec.lanes,
            slots=spec.slots,
            mu_bits=spec.mu_bits,
            shift=self._shift,
        )
        wiring.connect(m, clock.o, pacer.instant)
        if spec.tunable:
            wiring.connect(m, wiring.flipped(self.trim), clock.trim)
        paced = chain(m, self._branches(m, self._prefilter(m, source, design.lag * spec.slots)), pacer=pacer)
        return chain(m, paced, choose=Choose(branches, spec.lanes, spec.mu_bits)) if self._shift else paced
