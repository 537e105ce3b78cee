"""The loop that recovers symbol timing."""

from typing import Any

from amaranth import Cat, Const, EnableInserter, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.stages import symbol_loop as record
from ..parts.registers import Word, named, piped, wire
from ..parts.streams import StageComponent
from ..parts.timing_detector import TimingDetector
from .chain import Chain


class SymbolLoop(StageComponent[record.SymbolLoop]):
    """An interpolator, a timing error detector and an NCO, which all move one step for each input sample.

    i ─▶ interpolator ─┬─▶ o, for the symbols
              ▲ μ      ▼
             NCO ◀─ detector and loop filter
    """

    def __init__(self, stage: record.SymbolLoop, chain: Chain) -> None:
        self._chain = chain
        super().__init__(stage)

    def elaborate(self, platform: Any) -> Module:
        m, stage, chain = Module(), self.stage, self._chain
        moves = wire(m, Word(self.i.valid, "moves", "a sample moves through the loop"))
        # The chain's long delay lines need one clock after a reset, before any sample.
        m.submodules.chain = EnableInserter(moves | ~chain.awake)(chain)
        m.submodules.nco = EnableInserter(moves)(nco := _Nco(stage))
        m.submodules.detector = EnableInserter(moves)(detector := TimingDetector(stage))

        result, lag = chain.o.payload, int(stage.lag)
        (last,) = self.delayed(m, [Word(self.i.payload.last, "last", "TLAST")], lag, moves)
        waiting = named(1, "waiting_last", "TLAST that waits for a symbol")
        with m.If(moves):
            m.d.sync += waiting.eq((waiting | last) & ~nco.is_symbol)
        self.accept(m, 1)
        self.give(m, (lane.value for lane in result.data))
        m.d.comb += [
            chain.i.payload.eq(Cat(self.i.payload.data, Const(0), nco.mu)),
            chain.i.valid.eq(1),
            nco.change.eq(detector.change),
            detector.values.eq(Cat(lane[name] for name in stage.inner[-1].o.names for lane in result.data)),
            detector.is_symbol.eq(nco.is_symbol),
            detector.is_middle.eq(nco.is_middle),
            self.o.valid.eq(moves & nco.is_symbol),
            self.o.payload.last.eq(waiting | last),
            self.o.payload.clipped.eq(result.clipped),
            self.o.payload.locked.eq(detector.locked),
        ]
        return m


class _Nco(wiring.Component):
    """Counts down to the next symbol. Every clock is one input sample.

    Members
    -------
    change : In(signed)
        The period less the nominal one.
    mu : Out(unsigned)
        For the interpolator's input.
    is_symbol, is_middle : Out(1)
        What its output is.
    """

    change: Signal
    mu: Signal
    is_symbol: Signal
    is_middle: Signal

    def __init__(self, stage: record.SymbolLoop) -> None:
        self._stage, self.about = stage, "the NCO"
        words = {"change": In(signed(stage.period.bit_length())), "mu": Out(stage.inner[0].i.time_bits)}
        super().__init__({**words, "is_symbol": Out(1), "is_middle": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m, stage, bits, one = Module(), self._stage, self._stage.bits, 1 << self._stage.bits
        width, unit = max(2 * stage.period, stage.first).bit_length() + 1, f"in 2^-{bits} samples"
        period = named(
            signed(width), "period", f"{unit}: the period less one sample", init=stage.period - one
        )
        about = f"{unit}: from the next sample to the next symbol, so negative if that is in this one"
        until = named(signed(width), "until", about, init=stage.first - one)
        m.d.sync += [
            period.eq(self.change + (stage.period - one)),
            until.eq(until + Mux(until[-1], period, -one)),
        ]

        low = bits - len(self.mu)
        symbol = piped(m, Word(until[-1], "symbol"), reset=True)
        at_symbol = piped(m, Word(until[low:bits], "symbol_mu", f"UQ0.{len(self.mu)}: its place"))
        before = (until - stage.half)[low:width].as_signed()
        about = f"in 2^-{len(self.mu)} samples: the same for the point half a symbol before"
        before = piped(m, Word(before, "before", about), reset=True)
        mu = Word(Mux(symbol, at_symbol, before[: len(self.mu)]), "place", f"UQ0.{len(self.mu)}: mu")
        flags = Word(symbol, "gives_symbol"), Word(before[len(self.mu) :].all(), "gives_middle")
        late = (piped(m, flag, 1 + stage.inner_delay, reset=True) for flag in flags)
        m.d.comb += [self.mu.eq(piped(m, mu)), Cat(self.is_symbol, self.is_middle).eq(Cat(late))]
        return m
