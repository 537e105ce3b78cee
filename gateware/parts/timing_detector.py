"""What a symbol timing loop makes of the interpolator's results: the next period, and `locked`."""

from collections.abc import Sequence
from typing import Any

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.stages.symbol_loop import DETECTOR_BITS, FAINT_SHARE_SHIFT, FAINT_SHIFT, SymbolLoop
from .arithmetic import low_zeros, outside, saturated, times_constant
from .attributes import ABOUT
from .multiplier import logic_product
from .registers import Word, loaded, named, piped

#: Steps of a sum of two products in logic.
_DOT = 4


class TimingDetector(wiring.Component):
    """The timing error detector, the loop filter and the lock detector. Every clock is one input sample.

        values ─▶ limit ─┬▶ error ─▶ gain ─▶ pole ─▶ limit ─┬─▶ × 2^p ─▶(+)─▶ period
                         │                                  └─▶ Σ ───────┘
                         └▶ power at the symbols and between them ─▶ locked

    Members
    -------
    values : In(array of signed)
        The value of I and Q, and then any slope of each.
    is_symbol, is_middle : In(1)
        Whether they are those of a symbol, or of the point half a symbol before one.
    change : Out(signed)
        The period less the nominal one, in the NCO's LSBs, one step before it counts.
    locked : Out(1)
    """

    values: data.View
    is_symbol: Signal
    is_middle: Signal
    change: Signal
    locked: Signal

    def __init__(self, stage: SymbolLoop) -> None:
        self._stage, self.about = stage, "the timing error, the loop filter and the lock detector"
        values = data.ArrayLayout(signed(stage.o.format.width), 2 * len(stage.drops))
        change = signed(stage.period.bit_length())
        flags = {"is_symbol": In(1), "is_middle": In(1), "locked": Out(1)}
        super().__init__({"values": In(values), "change": Out(change), **flags})
        self.change.attrs[ABOUT] = f"in 2^-{stage.bits} samples: the period less the nominal one"

    def elaborate(self, platform: Any) -> Module:
        m, stage, seen = Module(), self._stage, []
        for at, value in enumerate(self.values):
            wide, name = (
                low_zeros(value, -stage.drops[at // 2]),
                f"{('value', 'slope')[at // 2]}_{'iq'[at % 2]}",
            )
            short = saturated(wide, DETECTOR_BITS, outside(wide, DETECTOR_BITS))
            seen.append(piped(m, Word(short, name, "integer: scaled for the nominal level, and limited")))
        symbol, middle = (
            piped(m, Word(flag, name), reset=True)
            for flag, name in ((self.is_symbol, "symbol"), (self.is_middle, "middle"))
        )
        has_middle = named(1, "has_middle", "the point half a symbol before the next has come")
        m.d.sync += has_middle.eq(middle | has_middle & ~symbol)
        now = seen[:2]
        if stage.tracking.uses_slope:
            pairs, counts = list(zip(seen[2:], now, strict=True)), symbol
        else:
            previous = _kept(m, now, symbol, "previous", "the symbol before")
            between = _kept(m, now, middle, "between", "the point between the two")
            pairs = [(a - b, c) for a, b, c in zip(previous, now, between, strict=True)]
            counts = symbol & has_middle
        operands = [
            [
                piped(m, Word(x, f"{side}_{rail}", "integer: a factor of the error"))
                for side, x in zip("ab", pair, strict=True)
            ]
            for rail, pair in zip("iq", pairs, strict=True)
        ]
        error = _dot(m, operands, "error", "the timing error, which is positive if the symbol was early")
        self._filter(m, error, piped(m, Word(counts, "counts"), 1 + _DOT, reset=True))
        power = _dot(m, [(x, x) for x in now], "power", "I^2 + Q^2")
        flags = Word(symbol & has_middle, "paired"), Word(middle, "power_between")
        self._lock(m, power[: 2 * DETECTOR_BITS], *(piped(m, flag, _DOT, reset=True) for flag in flags))
        return m

    def _filter(self, m: Module, error: Value, counts: Value) -> None:
        stage, unit = self._stage, f"in 2^-{self._stage.sum_bits} samples"
        scaled = times_constant(error, stage.gain, len(error) + 3)
        scaled = piped(m, Word(scaled, "scaled", f"integer: the error times {stage.gain}"))
        smooths = piped(m, Word(counts, "smooths"), reset=True)
        smooth = named(signed(len(scaled) + stage.smoothing + 1), "smooth", f"{unit}: the error, smoothed")
        with m.If(smooths):
            m.d.sync += smooth.eq(smooth - low_zeros(smooth, -stage.smoothing) + scaled)
        limited = saturated(smooth, stage.limit_bits, outside(smooth, stage.limit_bits))
        limited = piped(m, Word(limited, "limited", f"{unit}: the same, limited"), reset=True)
        total = named(signed(max(stage.rail.bit_length(), len(limited)) + 2), "total", f"{unit}: its sum")
        room = Mux(limited[-1], total > -stage.rail, total < stage.rail)
        with m.If(piped(m, Word(smooths, "sums"), 2, reset=True) & room):
            m.d.sync += total.eq(total + limited)
        late = piped(m, Word(limited, "limited_late", f"{unit}: the same, beside its sum"), reset=True)
        both = low_zeros(late, stage.proportion) + total
        m.d.comb += self.change.eq(low_zeros(both, stage.bits - stage.sum_bits))

    def _lock(self, m: Module, power: Value, paired: Value, middle: Value) -> None:
        stage, bits = self._stage, len(power) + self._stage.block_bits
        (between,) = _kept(m, [power], middle, "power_before", "the power half a symbol before")
        total = named(bits, "block_power", "the sum of the power at the symbols")
        excess = named(signed(bits + 1), "block_excess", "integer: the same, less that between them")
        about = "a symbol is faint below this share of the last block's power"
        least = named(len(power) - FAINT_SHIFT, "faint_below", about, init=stage.power >> FAINT_SHIFT)
        faint = named(stage.block_bits + 1, "block_faint", "the faint symbols")
        count = named(stage.block_bits + 1, "block_symbols", "the symbols so far")
        was_good = named(1, "was_good", "the last block had an open eye")
        locked = named(1, "is_locked", "so had the one before")
        mean = total[stage.block_bits :]
        good = (excess > total[stage.margin_bits :]) & (mean > stage.power >> 4)
        good &= ~faint[stage.block_bits - FAINT_SHARE_SHIFT :].any()
        with m.If(count[-1]):  # a point between comes next, so no symbol is lost
            m.d.sync += [was_good.eq(good), locked.eq(good & was_good), least.eq(mean[FAINT_SHIFT:])]
            m.d.sync += [each.eq(0) for each in (total, excess, faint, count)]
        with m.Elif(paired):
            m.d.sync += [total.eq(total + power), excess.eq(excess + (power - between))]
            m.d.sync += [faint.eq(faint + (power < least)), count.eq(count + 1)]
        m.d.comb += self.locked.eq(locked)


def _kept(m: Module, values: Sequence[Value], when: Value, name: str, about: str) -> list[Signal]:
    ends = ("_i", "_q") if values[1:] else ("",)
    words = (Word(x, name, f"integer: {about}", end) for x, end in zip(values, ends, strict=True))
    return [loaded(m, word, when, reset=True) for word in words]


def _dot(m: Module, pairs: Sequence[Sequence[Value]], name: str, about: str) -> Value:
    first, second = (
        logic_product(m, a, b, f"{name}_{rail}") for rail, (a, b) in zip("iq", pairs, strict=True)
    )
    return piped(m, Word((first + second)[: 2 * DETECTOR_BITS + 2].as_signed(), name, f"integer: {about}"))
