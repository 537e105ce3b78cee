"""A filter that is folded onto one multiply-accumulate unit."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from ..filters.positions import Offset, Phase, Position
from .cost import Cost, adder, logic, registers
from .downsampler import Downsampler
from .horner import PartialSum
from .microcode import Instruction, Piece, Row, Source, Unit, assembled, pieces
from .resampling import Resampling
from .stage import Stage
from .stream import Format, Stream

#: The clocks by which a delay takes longer to become an address than the microcode does to start.
DELAY_CLOCKS = 1


@dataclass(frozen=True, kw_only=True)
class Mac(Stage):
    """A program, with constants in ROM and samples in RAM. Each lane has a unit, and the slots take turns.

    For each input it runs the `prefilter`, and for each output the `rows` on that filter's results. After a
    reset it clears the RAM before the core takes a beat.
    """

    prefilter: Row | None
    #: For each value that it gives, by name: a row, or the rows of Horner's rule from the top branch down.
    rows: tuple[tuple[Row, ...], ...]
    names: tuple[str, ...]
    #: The low bits that every row's rounding drops.
    drop: int
    unit: Unit
    #: The frames by which it is later than the exact filter.
    lookahead: int
    #: It gives one frame in so many, or else one for each time of `position`.
    factor: int = 1
    position: Position | None = None
    #: Δ on the grid of μ, and the first output of a `Phase`.
    shift: int = 0
    first: int = 0

    @cached_property
    def retimer(self) -> Resampling | Downsampler | None:
        """The stage that would choose the same frames."""
        given = self.i.delayed(self.lookahead * self.i.slots)
        if isinstance(self.position, Phase):
            return Resampling(
                name=self.name, i=given, phase=self.position, shift=self.shift, first=self.first
            )
        if self.factor == 1:
            return None
        return Downsampler(
            name=self.name, i=given, factor=self.factor, skipped=given.origin_frame % self.factor
        )

    @property
    def takes_delay(self) -> bool:
        return self.position is not None and self.position.is_delay

    @property
    def lead(self) -> int:
        """1 if Δ may carry a time into the next segment."""
        return int(bool(self.shift) and not self.takes_delay)

    @property
    def o(self) -> Stream:
        given = (
            self.retimer.o if self.retimer else self.i.delayed((self.lookahead + self.lead) * self.i.slots)
        )
        results = given.carrying(*(rows[-1].format for rows in self.rows), names=self.names)
        return replace(results, time_bits=0 if self.position else self.i.time_bits, can_wait=True)

    @property
    def holds_back(self) -> bool:
        return True

    @property
    def lag(self) -> Fraction:
        return (self.lookahead + self.lead) / self.i.rate

    # ---- The memory: Horner's partial sum, the inputs, and the prefilter's results, on one circle

    @property
    def word(self) -> int:
        rows = [row for rows in self.rows for row in rows] + ([self.prefilter] if self.prefilter else [])
        return max(self.i.format.width, *(row.format.width for row in rows))

    @property
    def rounding(self) -> PartialSum:
        """From the accumulator to a word."""
        return PartialSum(0, False, 0, 0, None, self.drop, Format(self.word, 0))

    @property
    def coefficients(self) -> int:
        """The address of the newest sample that the rows read."""
        return max(age for age, _ in self.prefilter.taps) + 1 if self.prefilter else 0

    @property
    def taps(self) -> int:
        """The span of the rows."""
        return max((age for rows in self.rows for row in rows for age, _ in row.taps), default=0) + 1

    @property
    def address_bits(self) -> int:
        back = self.lead + (self.position.memory if isinstance(self.position, Offset) else 0)
        return (self.coefficients + self.taps + back).bit_length()

    @property
    def words(self) -> int:
        """In the RAM, and so the clocks that clearing it takes."""
        return 1 << self.address_bits + (self.i.slots - 1).bit_length()

    @property
    def start_up(self) -> int:
        return self.words

    # ---- The program

    @property
    def epsilon_pieces(self) -> list[Piece]:
        """Of ε·2^drop, but for those that hold only its low zeros."""
        zeros, radix = self.drop - (self.position.mu_bits if self.position else 0), self.unit.radix
        return [
            p
            for p in pieces(self.drop, self.unit.constant_bits, radix)
            if p.is_top or (p.rank + 1) * radix > zeros
        ]

    @cached_property
    def input_program(self) -> list[Instruction]:
        if not self.prefilter:
            return []
        inputs = Source(0, self.i.format.width)
        return assembled([self.prefilter], ["coefficient"], self.unit, inputs, (), in_window=False)

    @cached_property
    def output_program(self) -> list[Instruction]:
        rows = [row for rows in self.rows for row in rows]
        goals = [
            "output" if at == len(rows) - 1 else "horner" for rows in self.rows for at in range(len(rows))
        ]
        signal = Source(self.coefficients, (self.prefilter or self.i).format.width)
        waits = self.takes_delay and not self.prefilter
        program = assembled(rows, goals, self.unit, signal, self.epsilon_pieces, in_window=True)
        return [Instruction()] * DELAY_CLOCKS * waits + program

    @cached_property
    def program(self) -> list[Instruction]:
        return self.input_program + self.output_program

    @cached_property
    def sample_pieces(self) -> list[Piece]:
        """Those that the program multiplies."""
        return sorted({each.sample for each in self.program if each.sample})

    @property
    def latency(self) -> int:
        return len(self.program) + 3

    @property
    def interval(self) -> int:
        return self.latency + 1

    @property
    def load(self) -> Fraction:
        """A beat that is only taken, or only given, runs only its part of the program."""
        taking = len(self.input_program) + 3 if self.prefilter else 1
        giving = len(self.output_program) + 4
        inputs, outputs = 1 / self.i.clocks_per_beat, 1 / self.o.clocks_per_beat
        both = min(inputs, outputs)  # such a beat starts and ends only once
        return inputs * taking + outputs * giving - both * (3 if self.prefilter else 1)

    @property
    def multipliers(self) -> int:
        return self.i.lanes

    @property
    def title(self) -> str:
        parts = [f"prefilter of {len(self.prefilter.taps)} taps"] if self.prefilter else []
        phases = len(self.rows)
        places = [age * phases + phase for phase, rows in enumerate(self.rows) for age, _ in rows[0].taps]
        length = max(places, default=0) - min(places, default=0) + 1
        branches = f"{max(map(len, self.rows))} branches of {self.taps} taps and Horner's rule"
        parts.append(branches if self.position else f"FIR filter of {length} taps")
        parts += [self.retimer.title] if self.retimer else []
        return f"multiply-accumulate unit, {float(self.load):.0%} busy: {'; '.join(parts)}"

    @property
    def cost(self) -> Cost:
        unit, product, word = self.unit, self.unit.product, self.word
        total, ports = word + self.drop, 1 + unit.pre_adds
        lane = adder(total) + logic(total + word + unit.sample_bits) + adder(word) * ports
        lane += adder(unit.constant_bits + product.operand_pieces[-1]) * (product.pieces - 1)
        lane += registers(total + word * (1 + len(self.rows)) + (unit.sample_bits + unit.constant_bits) * 2)
        lane += Cost(dsp_blocks=product.blocks, memory_bits=self.words * word * ports)
        length = len(self.program)
        counters = (4 + ports) * self.address_bits + 2 * length.bit_length()
        control = (
            adder(counters)
            + logic(2 * unit.constant_bits)
            + registers(counters + self.drop + unit.constant_bits)
        )
        control += Cost(memory_bits=length * (unit.constant_bits + ports * self.address_bits + 10))
        nco = self.retimer.accumulator.cost() if isinstance(self.retimer, Resampling) else Cost()
        return lane * self.i.lanes + control + nco
