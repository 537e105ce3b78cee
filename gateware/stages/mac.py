"""A filter that is folded onto one multiply-accumulate unit."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import stream
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import Out

from ...model.filters.positions import Offset
from ...model.stages import mac as record
from ...model.stages.downsampler import Downsampler
from ...model.stages.microcode import Piece
from ...model.stages.resampling import Resampling
from ..parts.arithmetic import chosen, low_zeros, resized
from ..parts.control_store import BLOCK_RAM, Field, control_store
from ..parts.counters import count_slots
from ..parts.delay_line import WRITTEN_FIRST
from ..parts.multiplier import Multiplier
from ..parts.phase_accumulator import tuning_member
from ..parts.registers import Word, named, piped, wire
from ..parts.rounding import rounded, unrounded
from ..parts.sequencer import IN_STEP, Turn, downsampled, resampled
from ..parts.streams import StageComponent, lane_suffixes


class _Beat(NamedTuple):
    """The beat in hand."""

    #: High in the clock in which an input is stored, and its address.
    stores: Value
    address: Value
    slot: Value
    #: The addresses of the newest input, and of the window at the output's time.
    newest: Value
    window: Value
    place: Value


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
        self._program = stage.input_program + stage.output_program
        self._samples = sorted({each.sample for each in self._program if each.sample})

    def elaborate(self, platform: Any) -> Module:
        m, stage = Module(), self.stage
        counter = named(
            range(len(self._program) + 1),
            "counter",
            "the next word of the microcode",
            init=len(self._program),
        )
        code = control_store(m, self._program, self._fields(), counter, stage.technology.rom_multiple)
        beat = self._control(m, counter)

        width, ends = stage.word, lane_suffixes(stage.i)
        about = f"words of {width} bits: the inputs, the prefilter's results and Horner's partial sum"
        attributes = WRITTEN_FIRST | BLOCK_RAM | {"about": about}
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

    def _fields(self) -> dict[str, Field]:
        stage, samples, epsilons = self.stage, self._samples, [None, *self.stage.epsilon_pieces]
        circle, multiplies = 1 << stage.address_bits, stage.unit.before_multiplier
        adds, picks, sums = multiplies - 2, multiplies - 1, multiplies + stage.unit.product.latency
        return {
            "address": Field("of the sample, from the origin", 0, lambda i: i.address % circle),
            "partner": Field("the address of a sample with the same constant", 0, lambda i: i.partner),
            "in_window": Field("the origin is the window of the output's time", 0, lambda i: i.in_window),
            "pairs": Field("the partner counts", adds, lambda i: abs(i.sign)),
            "subtracts": Field("with a minus", adds, lambda i: i.sign < 0),
            "piece": Field(
                "which piece of the sample", picks, lambda i: samples.index(i.sample) if i.sample else 0
            ),
            "constant": Field("integer: a piece of a tap", picks, lambda i: i.constant),
            "epsilon_piece": Field(
                "a piece of epsilon in its place, from 1", picks, lambda i: epsilons.index(i.epsilon)
            ),
            "clears": Field("a new sum starts", sums, lambda i: i.accumulator == "clear"),
            "shifts": Field("a lighter rank of pieces starts", sums, lambda i: i.accumulator == "shift"),
            "rounds": Field("the sum is whole", sums + 1, lambda i: bool(i.result)),
            "stores": Field(
                "the result goes to the RAM", sums + 2, lambda i: i.result in ("coefficient", "horner")
            ),
            "is_partial": Field("as Horner's partial sum", sums + 2, lambda i: i.result == "horner"),
            "gives": Field("the result is an output", sums + 2, lambda i: i.result == "output"),
        }

    def _control(self, m: Module, counter: Signal) -> _Beat:
        """Takes a beat when the unit is idle, runs its part of the program, and offers the result."""
        stage, retimer, frame_ends = self.stage, self.stage.retimer, Signal()
        if isinstance(retimer, Resampling):
            turn = resampled(m, retimer, self, frame_ends)
        else:
            turn = downsampled(m, retimer, frame_ends) if isinstance(retimer, Downsampler) else IN_STEP
        idle = named(1, "idle", "no beat is in hand", init=1)
        starts = named(1, "starts", "the unit takes up a beat")
        m.d.comb += [
            starts.eq(idle & turn.busy & (self.i.valid | ~turn.taking)),
            self.i.ready.eq(idle & turn.taking),
        ]
        slot, ends = count_slots(m, starts, stage.i.slots)
        m.d.comb += frame_ends.eq(ends)

        origin = named(stage.address_bits, "origin", "the address of the newest input of the frame before")
        newest = named(stage.address_bits, "newest", "that of the beat in hand")
        own_slot = named(len(slot), "own_slot", "the channel of the beat in hand")
        gives = named(1, "has_output", "the beat in hand gives an output")
        last = named(1, "last", "its TLAST, or that of an input that gave none", reset=False)
        moved, marked = (
            wire(m, Word((origin - turn.taking)[: len(origin)], "moved", "origin after this frame")),
            named(1, "marked", "TLAST waits for this beat"),
        )
        waiting = Word(marked & ~turn.giving, "waiting_last", "TLAST of an input that gave no output")
        waited = self.delayed(m, [waiting], stage.i.slots, starts)[0] if retimer else Const(0)
        m.d.comb += marked.eq(waited | turn.taking & self.i.payload.last)
        with m.If(frame_ends):
            m.d.sync += origin.eq(moved)

        middle, rest = len(stage.input_program), len(self._program)
        finishes = named(1, "finishes", "the last word of the beat's program is in force")
        valid = named(1, "valid", "the result is on offer")
        at_end = (counter == rest - 1) | ((counter == middle - 1) & ~gives if middle else 0)
        m.d.sync += finishes.eq(piped(m, Word(at_end, "ending", "that word is being read"), reset=True))
        with m.If(starts):
            m.d.sync += [newest.eq(moved), own_slot.eq(slot), gives.eq(turn.giving), last.eq(marked)]
            with m.If(turn.giving | bool(middle)):
                m.d.sync += [idle.eq(0), counter.eq(Mux(turn.taking, 0, middle))]
        with m.Elif(at_end):
            m.d.sync += counter.eq(rest)
        with m.Elif(counter != rest):
            m.d.sync += counter.eq(counter + 1)
        with m.If(finishes):
            m.d.sync += [valid.eq(gives), idle.eq(~gives)]
        with m.If(valid & self.o.ready):
            m.d.sync += [valid.eq(0), idle.eq(1)]
        m.d.comb += [self.o.valid.eq(valid), self.o.payload.last.eq(last)]

        place, back = self._time(m, turn, starts)
        window = piped(
            m, Word((newest + back)[: len(newest)], "window", "the address of the window"), reset=True
        )
        return _Beat(
            starts & turn.taking,
            Cat(moved, slot),
            own_slot,
            newest,
            window if stage.position else newest,
            place,
        )

    def _time(self, m: Module, turn: Turn, starts: Value) -> tuple[Value, Value]:
        """The place in the segment, and by how many samples that lies before the newest."""
        stage, position, time = self.stage, self.stage.position, self.i.payload.time

        def held(value: Value, name: str, about: str) -> Signal:
            signal = named(value.shape(), name, about)
            with m.If(starts):
                m.d.sync += signal.eq(value)
            return signal

        if position is None:
            m.d.comb += self.o.payload.time.eq(held(time, "user", "mu or the delay, which is passed on"))
            return Const(0, 0), Const(0, 0)
        bits = position.mu_bits
        if isinstance(position, Offset) and position.direction < 0:
            unit = f"UQ{len(time) - bits}.{bits} samples"
            wanted = held(time, "wanted", f"{unit}: the delay as it came")
            delay = piped(
                m,
                Word(
                    Mux(wanted > position.highest, position.highest, wanted), "delay", f"{unit}: the delay D"
                ),
            )
            time = piped(m, Word(stage.shift - delay, "shifted", f"in 2^-{bits} samples: shift - D"))
            return time[:bits], -time[bits:].as_signed()
        total = (time + stage.shift)[: bits + stage.lead] if isinstance(position, Offset) else turn.time
        time = held(total, "own_time", f"UQ{stage.lead}.{bits}: shift + mu of the beat in hand")
        return time[:bits], ~time[bits:]

    def _factor(self, m: Module, code: dict[str, Signal], place: Value) -> Value:
        stage, bits, options = self.stage, self.stage.unit.constant_bits, [code["constant"]]
        if len(place):
            epsilon = low_zeros(Cat(place[:-1], ~place[-1]).as_signed(), stage.drop - len(place))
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
        pieces = [self._piece(sample, piece, unit.sample_bits) for piece in self._samples]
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
                lane.insert(
                    0,
                    named(
                        result.shape(), f"{name}{end}", f"integer: the {name}, once all are in", reset=False
                    ),
                )
                with m.If(gives):
                    m.d.sync += lane[0].eq(lane[1])
            values += [value[: each.width] for value, each in zip(lane, stage.o.formats, strict=False)]
        self.give(m, values)
