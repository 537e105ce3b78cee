"""The multiplications of the transposed structure."""

from typing import Any

from amaranth import Cat, Const, Module, Value
from amaranth.lib import stream, wiring

from ...model.stages import powers as record
from ...model.stages.horner import PartialSum
from ..parts.arithmetic import centred, shifted_sum
from ..parts.counters import count_slots
from ..parts.phase_accumulator import PhaseAccumulator, tuning_member
from ..parts.registers import Word, named, piped, wire
from ..parts.rounding import addend, rounded_in_a_clock
from ..parts.shared_blocks import Products, turn_counter
from ..parts.streams import StageComponent, lane_suffixes


class Powers(StageComponent[record.Powers]):
    """Equation (22) of Olkkonen and Olkkonen, transposed: each input times the powers of its place.

        x ─▶(×)─┬─▶(×)─┬─▶(×)─┬─▶
             w  ▼   e  ▼   e  ▼

    The NCO runs one time ahead, and so says whether an input is the last of its segment.

    Members
    -------
    word : In(stream of unsigned(32))
        The step that follows each input frame, which is also its weight w. Only with tuning words.
    """

    word: stream.Interface

    def __init__(self, stage: record.Powers) -> None:
        super().__init__(stage, **tuning_member(stage.phase.tuning))

    def elaborate(self, platform: Any) -> Module:
        m, stage = Module(), self.stage
        bits, counts, tuned = stage.phase.mu_bits, stage.accumulator, bool(stage.phase.tuning)
        m.submodules.nco = nco = PhaseAccumulator(counts, bits, ahead=True)
        if tuned:
            wiring.connect(m, wiring.flipped(self.word), nco.word)
        about = f"UQ0.{bits}: the place of this input in its segment"
        place = named(bits, "place", about, init=counts.first_fraction >> counts.bits - bits)
        moves = named(1, "moves", "a beat is taken")
        turn = turn_counter(m, stage.clocks)
        m.d.comb += [self.i.ready.eq(nco.o.valid & ~turn.any()), moves.eq(self.i.valid & self.i.ready)]
        m.d.comb += nco.o.ready.eq(count_slots(m, moves, stage.i.slots)[1])
        with m.If(nco.o.ready):
            m.d.sync += place.eq(nco.o.payload.mu)

        # The factor of each product, in the clock in which that product starts.
        factors: list[Value] = []
        e, clock = Cat(Const(1), centred(place)).as_signed(), 1
        for k, part in enumerate(stage.products, not tuned):
            if k:
                e, clock = piped(m, Word(e, f"e{k}", f"Q1.{bits}: the place, from -1 to 1"), clock), 0
            weight = Word(
                nco.o.payload.increment, "weight", f"in 2^-{counts.bits}: the step after this input"
            )
            factors.append(e if k else _with_sign(m, piped(m, weight), counts.bits))
            clock += part.latency

        results = []
        for (x,), end in zip(self.taken(m), lane_suffixes(stage.i), strict=True):
            value, name, spare = (
                piped(m, Word(x, "x", f"{stage.i.format}: the sample", end)),
                "x",
                stage.latency - 1,
            )
            powers, products = (
                [] if tuned else [(value, spare)],
                Products(m, turn, stage.clocks, end, stage.technology),
            )
            for k, (part, factor) in enumerate(zip(stage.products, factors, strict=True), not tuned):
                value = _product(
                    m, products, part, Word(value, name, lane=end), factor, k, stage.latency - spare
                )
                name, spare = f"power{k}", spare - part.latency
                powers.append((value, spare))
            products.build()
            for k, ((power, wait), size) in enumerate(zip(powers, stage.o.formats, strict=True)):
                about = f"{size}: power{k}, waiting for the others"
                results.append(piped(m, Word(power, f"power{k}_early", about, end), wait))
        self.give(m, results)
        ends = Word(nco.o.payload.frames[0], "ends", "this input is the last of its segment")
        self.offer(m, moves, self.i.payload.last)
        m.d.comb += self.o.payload.time.eq(piped(m, ends, stage.latency))
        return m


def _with_sign(m: Module, weight: Value, bits: int) -> Value:
    about = f"in 2^-{bits} samples: the weight, with a sign for the multiplier"
    return wire(m, Word(Cat(weight, Const(0)).as_signed(), "signed_weight", about))


def _product(
    m: Module, products: Products, part: PartialSum, operand: Word, factor: Value, k: int, clock: int
) -> Value:
    assert part.product is not None
    factor_name, finest = "e" if k else "weight", part.format.lsb - part.drop
    product = products.multiplied(part.product, f"mul{k}", finest, operand, Word(factor, factor_name), clock)
    total = shifted_sum(*addend(part, ()), *product, part.format.width + part.drop)
    about = f"{part.format}: {operand.name} * {factor_name}{part.rounding}"
    word = Word(total, f"power{k}", about, operand.lane)
    return rounded_in_a_clock(m, word, part, part.product.technology)
