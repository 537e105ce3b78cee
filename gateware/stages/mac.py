"""A filter that is folded onto one multiply-accumulate unit."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import stream
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import Out

from ...model.stages import mac as record
from ...model.stages.microcode import Piece
from ...model.stages.resampling import Resampling
from ..parts.arithmetic import centred, chosen, low_zeros, resized
from ..parts.control_store import control_store
from ..parts.delay_line import WRITTEN_FIRST
from ..parts.mac_control import control
from ..parts.multiplier import Multiplier
from ..parts.phase_accumulator import tuning_member
from ..parts.registers import Word, loaded, named, piped, wire
from ..parts.rounding import rounded, unrounded
from ..parts.streams import StageComponent, lane_suffixes

#: So that synthesis does not spend logic on the samples.
_BLOCK_RAM = {"ram_style": "block"}


class Mac(StageComponent[record.Mac]):
    """The prefilter, the branches F_k and Horner's rule, or a FIR filter, as one program.

        RAM ─▶(±)─▶ piece ─▶(×)─▶(+)─▶ accumulator ─▶ round ─┬─▶ o
         ▲            ROM or ε ─┘  └── 0, itself or shifted   │
         └────────────────────────────────────────────────────┘

    All signals lie on one circle of addresses, whose origin moves back by one with each input.

    Members
    -------
    awake : Out(1)
        Low from a reset until the RAM is clear.
    word : In(stream)
        The trim or the tuning word for the next step. Only with a tuning.
    """

    awake: Signal
    word: stream.Interface

    def __init__(self, stage: record.Mac) -> None:
        tuning = stage.retimer.phase.tuning if isinstance(stage.retimer, Resampling) else None
        super().__init__(stage, awake=Out(1), **tuning_member(tuning))

    def elaborate(self, platform: Any) -> Module:
        m, stage = Module(), self.stage
        length = len(stage.program)
        counter = named(range(length + 1), "counter", "the next word of the microcode", init=length)
        code = control_store(m, stage, counter)
        beat = control(m, self, counter)

        width, ends = stage.word, lane_suffixes(stage.i)
        about = f"words of {width} bits: the inputs, the prefilter's results and Horner's partial sum"
        attributes = WRITTEN_FIRST | _BLOCK_RAM | {"about": about}
        ram = m.submodules.samples = Memory(
            shape=width * len(ends), depth=stage.words, init=[], attrs=attributes
        )
        write, reads = ram.write_port(), []
        for name in ("address", "partner")[: 1 + stage.unit.pre_adds]:
            reads.append(ram.read_port())
            reads[-1].data.attrs["about"] = f"the word at the {name}"
            offset = (Mux(code["in_window"], beat.window, beat.newest) + code[name])[: stage.address_bits]
            m.d.comb += reads[-1].addr.eq(
                Cat(piped(m, Word(offset, f"read_{name}", "on the circle")), beat.slot)
            )

        factor = self._factor(m, code, beat.place)
        results = [
            self._datapath(
                m, [read.data.word_select(lane, width).as_signed() for read in reads], factor, code, end
            )
            for lane, end in enumerate(ends)
        ]
        self._outputs(m, results, code["gives"])

        cleared = named(len(write.addr) + 1, "cleared", "the words that have been cleared since reset")
        m.d.comb += self.awake.eq(cleared[-1])
        with m.If(~cleared[-1]):
            m.d.sync += cleared.eq(cleared + 1)
        target = (beat.newest + Mux(code["is_partial"], (1 << stage.address_bits) - 1, stage.coefficients))[
            : stage.address_bits
        ]
        target = wire(m, Word(target, "target", "where a result is stored"))
        inputs = Cat(resized(x, width) for x in self.flat(m))
        m.d.comb += [
            write.en.eq(~cleared[-1] | beat.stores | code["stores"]),
            write.addr.eq(
                Mux(cleared[-1], Mux(code["stores"], Cat(target, beat.slot), beat.address), cleared)
            ),
            write.data.eq(Mux(cleared[-1], Mux(code["stores"], Cat(results), inputs), 0)),
        ]
        return m

    def _factor(self, m: Module, code: dict[str, Signal], place: Value) -> Value:
        stage, bits, options = self.stage, self.stage.unit.constant_bits, [code["constant"]]
        if len(place):
            epsilon = low_zeros(centred(place), stage.drop - len(place))
            options += [self._piece(epsilon, piece, bits) for piece in stage.epsilon_pieces]
        fitted = [
            resized(each if each.shape().signed else Cat(each, Const(0)), bits).as_signed()
            for each in options
        ]
        return piped(
            m,
            Word(chosen(code["epsilon_piece"], fitted), "factor", "integer: a piece of a tap or of epsilon"),
        )

    def _piece(self, value: Value, piece: Piece, bits: int) -> Value:
        radix = self.stage.unit.radix
        rest = low_zeros(value, -piece.rank * radix)
        return resized(rest if piece.is_top else Cat(resized(rest, radix), Const(0)), bits).as_signed()

    def _datapath(
        self, m: Module, words: Sequence[Value], factor: Value, code: dict[str, Signal], end: str
    ) -> Signal:
        """One lane, from the words that were read to the rounded sum."""
        stage, unit, (sample, *partner) = self.stage, self.stage.unit, words
        if partner:
            read = zip(words, ("word", "partner_word"), strict=True)
            sample, *partner = (
                piped(m, Word(word, name, "integer: as it was read", end)) for word, name in read
            )
            minus = code["subtracts"].any()
            other = (
                Mux(code["pairs"], partner[0].as_unsigned(), 0) ^ minus.replicate(stage.word)
            ).as_signed()
            other = wire(m, Word(other, "addend", "integer: the partner or 0, inverted for a minus", end))
            sample = (Cat(minus, sample).as_signed() + Cat(Const(1), other).as_signed())[1:].as_signed()
        sample = piped(m, Word(sample, "sample", "integer: the sample, with any partner", end))
        pieces = [self._piece(sample, piece, unit.sample_bits) for piece in stage.sample_pieces]
        operand = piped(
            m, Word(chosen(code["piece"], pieces), "operand", "integer: a piece of the sample", end)
        )
        m.submodules[f"mul{end}"] = multiplier = Multiplier(unit.product, 0, "operand", "factor")
        m.d.comb += [multiplier.a.eq(operand), multiplier.b.eq(factor)]

        about = f"integer: the exact sum, with {stage.drop} bits below the LSB of its row"
        total = named(signed(stage.word + stage.drop), f"accumulator{end}", about, reset=False)
        kept = Mux(
            code["clears"],
            0,
            Mux(code["shifts"], low_zeros(total, unit.radix)[: len(total)], total.as_unsigned()),
        )
        m.d.sync += total.eq(kept + resized(multiplier.p, len(total)))
        word = Word(
            unrounded(stage.rounding, [total]), "result", "integer: the last sum, rounded to even", end
        )
        result = named(signed(stage.word), f"result{end}", word.about, reset=False)
        value = rounded(m, word, stage.rounding)
        with m.If(code["rounds"]):
            m.d.sync += result.eq(value)
        return result

    def _outputs(self, m: Module, results: Sequence[Signal], gives: Value) -> None:
        """One value stays in `result`. Several move down a shift register."""
        stage, values = self.stage, []
        for result, end in zip(results, lane_suffixes(stage.i), strict=True):
            lane = [result]
            for name in reversed(stage.names if stage.names[1:] else ()):
                about = f"integer: the {name}, once all are in"
                lane.insert(0, loaded(m, Word(lane[0], name, about, end), gives))
            values += [value[: each.width] for value, each in zip(lane, stage.o.formats, strict=False)]
        self.give(m, values)
