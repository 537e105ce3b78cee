"""The loop filter of an ASRC, one operation a clock."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.filters.positions import TRIM_BITS
from ...model.stages.rate_loop import COUNT_STEP, ERROR_BITS, FIRST_GEAR, RateLoop
from .arithmetic import low_zeros, outside, saturated
from .attributes import ABOUT
from .registers import Word, named, wire

_POLES = 3


class RateFilter(wiring.Component):
    """A gain of 2^−g, three poles, and an integrator. One shifter serves them all.

        error ─▶ 2^−g ─▶ pole ─▶ pole ─▶ pole ─┬─────────────────▶(+)─▶ limit ─▶ trim
                                               └─▶ 2^−g/4 ─▶ Σ ────┘

    The gain comes first, so the poles also smooth each change of gear.

    Members
    -------
    starts : In(1), error : In(signed)
        A phase error in 2^−16 samples. The next may come 16 clocks later.
    done : Out(1), trim : Out(signed)
        Its trim, in 2^−32 samples.
    locked, out_of_range : Out(1)
        Whether the gear is that of the lock or later, and whether the ratio is then beyond the range.
    """

    starts: Signal
    error: Signal
    done: Signal
    trim: Signal
    locked: Signal
    out_of_range: Signal

    def __init__(self, stage: RateLoop) -> None:
        self._stage, self.about = stage, "the loop filter"
        flags = dict.fromkeys(("done", "locked", "out_of_range"), Out(1))
        words = {"error": In(signed(stage.search_bits)), "trim": Out(signed(stage.trims.i.format.width))}
        super().__init__({"starts": In(1), **words, **flags})
        self.error.attrs[ABOUT] = f"in 2^-{ERROR_BITS} samples: the phase error, for the loop filter"

    def elaborate(self, platform: Any) -> Module:
        m, stage, trim_bits = Module(), self._stage, len(self.trim)
        unit, finer = f"in 2^-{stage.fraction_bits} samples", stage.fraction_bits - TRIM_BITS
        turn = named(3 * _POLES + 4, "turn", "one bit for each clock of the work on an error")
        m.d.sync += turn.eq(Cat(self.starts, turn))
        shifts, subtracts, adds = (turn[at : 3 * _POLES + 1 : 3].any() for at in (2, 1, 3))
        totals, limits, ends = turn[-3:]

        gears = stage.last_gear - FIRST_GEAR
        gear = named(range(gears + 1), "gear", f"g - {FIRST_GEAR}, where the loop's gain is 2^-g")
        work = named(signed(stage.word_bits), "work", f"{unit}: the value in hand", reset=False)
        poles = [
            named(signed(stage.word_bits - 1), f"pole{at}", f"{unit}: a pole's state; they move up in turn")
            for at in range(_POLES)
        ]
        about = f"{unit}: the value in hand plus or minus the first pole's state"
        other = Mux(subtracts, ~poles[0], poles[0])
        other = wire(m, Word(other, "addend", f"{unit}: the first pole's state, inverted for a minus"))
        both = (Cat(subtracts, work).as_signed() + Cat(subtracts, other).as_signed())[1:][: len(work)]
        both = wire(m, Word(both.as_signed(), "both", about))
        with m.If(self.starts):
            m.d.sync += work.eq(low_zeros(self.error, stage.fraction_bits - ERROR_BITS - FIRST_GEAR))
        with m.Elif(turn[0] | shifts | totals):
            m.d.sync += work.eq(work >> gear)
        with m.Elif(subtracts | adds):
            m.d.sync += work.eq(both)
        with m.If(adds):
            m.d.sync += [pole.eq(value) for pole, value in zip(poles, [*poles[1:], both], strict=True)]

        total = named(signed(trim_bits + finer + 1), "total", f"{unit}: the integrator")
        about = f"in 2^-{TRIM_BITS} samples: the trim"
        wanted = named(signed(max(len(total), len(work)) + 1 - finer), "wanted", about, reset=False)
        trim = named(signed(trim_bits), "limited", f"{about}, within its range", reset=False)
        beyond = wire(m, Word(outside(wanted, trim_bits), "beyond", "the trim is limited"))
        with m.If(totals):
            m.d.sync += wanted.eq(low_zeros(total + work, -finer))
        with m.If(limits):
            m.d.sync += trim.eq(saturated(wanted, trim_bits, beyond))
            with m.If(~beyond):
                m.d.sync += total.eq(total + low_zeros(work, -FIRST_GEAR - 2))

        start, about = -COUNT_STEP * stage.slewing, f"rises by {COUNT_STEP} a frame, and sets the gear"
        count = named(range(start, 16 << stage.last_gear), "count", about, init=start)
        with m.If(turn[0] & (gear != gears)):
            m.d.sync += count.eq(count + COUNT_STEP)
        with m.If(ends & (gear != gears) & ~count[-1] & (count[FIRST_GEAR + 4 : -1] >> gear)[0]):
            m.d.sync += gear.eq(gear + 1)

        ratio, far = (
            low_zeros(total, -finer),
            named(1, "far", "the integrator or the trim is beyond its range"),
        )
        m.d.sync += far.eq(_exceeds(ratio, stage.reach) | _exceeds(trim, stage.trim_reach))
        m.d.comb += [self.done.eq(ends), self.trim.eq(trim), self.out_of_range.eq(self.locked & far)]
        m.d.comb += self.locked.eq(gear >= stage.lock_gear - FIRST_GEAR)
        return m


def _exceeds(value: Value, size: int) -> Value:
    return Mux(value[-1], value < -size, value > size)
