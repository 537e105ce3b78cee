"""The loop of an asynchronous sample rate converter."""

from typing import Any

from amaranth import Cat, Module, Mux, ResetInserter, Signal, Value, signed

from ...model.filters.positions import TRIM_BITS
from ...model.stages import rate_loop as record
from ..parts.arithmetic import outside
from ..parts.rate_filter import RateFilter
from ..parts.registers import Word, named, piped, wire
from ..parts.streams import StageComponent
from .chain import Chain
from .fifo import Fifo


class RateLoop(StageComponent[record.RateLoop]):
    """Time-stamps both sides, and steers a resampler so that the delay between them stays constant.

        i ─▶ FIFO ─▶ resampler ─▶ FIFO ─▶ mute ─▶ o
        │                ▲ trims                  │ at each beat
        └─ phase ─▶(−)─▶ filter ─┬─▶ FIFO         ▼
                    └── time ◀─(+)◀─ step

    It is always ready and always offers a beat. Anything irregular restarts the loop and the chain.
    """

    def __init__(self, stage: record.RateLoop, chain: Chain) -> None:
        self._chain = chain
        super().__init__(stage)

    def elaborate(self, platform: Any) -> Module:
        m, stage, chain = Module(), self.stage, self._chain
        restarts = named(1, "restarts", "something is irregular in this clock")
        clearing = named(1, "clearing", "it was in the clock before, so the chain and the filter are reset")
        offers = named(1, "valid", "a beat is on offer, as always after the first clock")
        m.d.sync += [clearing.eq(restarts), offers.eq(1)]
        m.submodules.chain = ResetInserter(clearing)(chain)
        m.submodules.filter = ResetInserter(clearing)(loop := RateFilter(stage))
        m.submodules.trims = ResetInserter(clearing)(trims := Fifo(stage.trims))
        takes = wire(m, Word(self.i.valid, "takes", "an input beat moves"))
        gives = wire(m, Word(offers & self.o.ready, "gives", "an output beat moves"))
        since, source_late, source_early = _timer(m, "input", stage.input_timer, takes)
        _, sink_late, sink_early = _timer(m, "output", stage.output_timer, gives)

        about = "integer: the last input's number, from the one that fills the filters; it wraps"
        start = -stage.skipped - stage.lead - 1
        whole = named(signed(stage.whole_bits), "whole", about, init=start)
        feeding = named(1, "feeding", "the chain takes the inputs")
        primed = named(1, "primed", "its filters are full, and the loop runs")
        with m.If(restarts):
            m.d.sync += [whole.eq(start), feeding.eq(0), primed.eq(0)]
        with m.Elif(takes):
            m.d.sync += [whole.eq(whole + 1), primed.eq(primed | (whole == -1))]
            m.d.sync += feeding.eq(feeding | (whole == -stage.lead - 2))

        about = f"UQ{stage.whole_bits}.{TRIM_BITS} samples: the time of the next output; it wraps"
        time = named(stage.whole_bits + TRIM_BITS, "time", about, init=stage.step // 2)
        fraction = since[stage.input_timer.bits - record.ERROR_BITS :]
        phase = Cat(fraction[:-1], (whole + fraction[-1])[: len(whole)])
        error = (phase - time[TRIM_BITS - record.ERROR_BITS :])[: len(phase)].as_signed()
        about = f"in 2^-{record.ERROR_BITS} samples: the input's phase less that time, a clock ago"
        error = piped(m, Word(error, "phase_error", about))
        measures = wire(m, Word(gives & primed, "measures", "the loop takes an error"))
        about = "the outputs until the chain's first result is due, less one: negative from then on"
        count = named(range(-1, stage.backlog), "count", about, init=stage.backlog - 2)
        with m.If(clearing):
            m.d.sync += [time.eq(stage.step // 2), count.eq(stage.backlog - 2)]
        with m.Else():
            with m.If(loop.done):
                m.d.sync += time.eq(time + (loop.trim + stage.step))
            with m.If(measures & ~count[-1]):
                m.d.sync += count.eq(count - 1)

        lost = Mux(loop.locked, outside(error, stage.locked_bits), outside(error, stage.search_bits))
        # The FIFOs are sized so that these two cannot happen while the rates are in range.
        overrun = chain.i.valid & ~chain.i.ready | chain.o.ready & ~chain.o.valid
        m.d.comb += [
            restarts.eq(
                source_late
                | sink_late
                | source_early
                | sink_early
                | overrun
                | measures & (lost | loop.out_of_range)
            ),
            self.i.ready.eq(1),
            chain.i.payload.eq(self.i.payload),
            chain.i.valid.eq(takes & feeding),
            chain.o.ready.eq(measures & count[-1]),
            loop.starts.eq(measures),
            loop.error.eq(error),
            trims.i.payload.eq(loop.trim.as_unsigned()),
            trims.i.valid.eq(loop.done),
            chain.word.payload.eq(trims.o.payload.data[0].x),
            chain.word.valid.eq(trims.o.valid),
            trims.o.ready.eq(chain.word.ready),
        ]

        beat, sounds = chain.o.payload, wire(m, Word(primed & loop.locked & ~restarts, "sounds", "not muted"))
        values = [lane[name] for lane in beat.data for name in stage.o.names]
        words = self.words(values, stage.o, "held_", "the {} on offer")
        words += [
            Word(beat.last, "held_last"),
            Word(beat.clipped, "held_clipped"),
            Word(sounds, "held_locked"),
        ]
        *held, locked = (word.register(reset=True) for word in words)
        with m.If(gives & ~sounds):
            m.d.sync += [each.eq(0) for each in (*held, locked)]
        with m.Elif(gives):
            m.d.sync += [locked.eq(1), *(each.eq(w.value) for each, w in zip(held, words, strict=False))]
        m.d.comb += [self.o.payload.eq(Cat(held, locked & ~sink_late)), self.o.valid.eq(offers)]
        return m


def _timer(m: Module, side: str, timer: record.Timer, moves: Value) -> tuple[Signal, Value, Value]:
    """The time since the last beat; whether the next is overdue; and whether one comes too early."""
    about = f"UQ1.{timer.bits} nominal periods: the time since the last {side} beat"
    since = named(timer.bits + 1, f"since_{side}", about, init=3 << timer.bits - 1)
    late = wire(m, Word(since[-2:].all(), f"{side}_late", "1.5 periods have passed"))
    early = wire(m, Word(moves & ~since[-2:].any(), f"{side}_early", "a beat comes within half a period"))
    # Loading the increment would give its ones and zeros different resets, which cuts an iCE40's carry chain.
    with m.If(moves | ~late):
        m.d.sync += since.eq(Mux(moves, 0, since) + timer.increment)
    return since, late, early
