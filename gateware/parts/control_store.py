"""The ROM of a multiply-accumulate unit.

Each field lies as many words after its instruction as it is needed clocks later. So no pipeline register has
to carry it, and a word of zeros does nothing.
"""

from collections.abc import Callable
from functools import reduce
from operator import or_
from typing import NamedTuple

from amaranth import Module, Shape, Signal, Value
from amaranth.lib.memory import Memory

from ...model.stages.mac import Mac
from ...model.stages.microcode import Instruction
from .registers import Word, named, piped


class _Field(NamedTuple):
    about: str
    #: Clocks after its instruction's first field.
    late: int
    code: Callable[[Instruction], int]


def control_store(m: Module, stage: Mac, counter: Value) -> dict[str, Signal]:
    """The fields of the word at `counter`, two clocks later. The word after the program is idle.

    The ROM has the target's `rom_multiple` of bits that are not always 0. Synthesis drops the others.
    """
    program, fields = stage.program, _fields(stage)
    words, places, width = [0] * (len(program) + 1), {}, 0
    for name, field in fields.items():
        codes = [*[0] * field.late, *map(field.code, program)][: len(program)]
        shape = Shape.cast(range(min(codes), max(codes) + 1))
        for at, code in enumerate(codes):
            words[at] |= code % (1 << shape.width) << width
        places[name], width = (width, shape), width + shape.width
    about = f"the microcode, from bit 0: {', '.join(name for name in fields if places[name][1].width)}"
    padding = -reduce(or_, words).bit_count() % stage.technology.rom_multiple
    words = [word | ((1 << padding) - 1) * bool(word) << width for word in words]
    about += f", and {padding} bits that fill a block RAM" * bool(padding)
    rom = m.submodules.program = Memory(
        shape=width + padding, depth=len(words), init=words, attrs={"about": about, "rom_style": "block"}
    )
    read = rom.read_port()
    read.data.attrs["about"] = "the next word of the microcode"
    m.d.comb += read.addr.eq(counter)
    word = piped(m, Word(read.data[:width], "microcode", "the word that is in force"))
    signals = {name: named(shape, name, fields[name].about) for name, (_, shape) in places.items()}
    m.d.comb += [
        signals[name].eq(word[start : start + shape.width]) for name, (start, shape) in places.items()
    ]
    return signals


def _fields(stage: Mac) -> dict[str, _Field]:
    samples, epsilons = stage.sample_pieces, [None, *stage.epsilon_pieces]
    circle, multiplies = 1 << stage.address_bits, stage.unit.before_multiplier
    adds, picks, sums = multiplies - 2, multiplies - 1, multiplies + stage.unit.product.latency
    return {
        "address": _Field("of the sample, from the origin", 0, lambda i: i.address % circle),
        "partner": _Field("the address of a sample with the same constant", 0, lambda i: i.partner),
        "in_window": _Field("the origin is the window of the output's time", 0, lambda i: i.in_window),
        "pairs": _Field("the partner counts", adds, lambda i: abs(i.sign)),
        "subtracts": _Field("with a minus", adds, lambda i: i.sign < 0),
        "piece": _Field(
            "which piece of the sample", picks, lambda i: samples.index(i.sample) if i.sample else 0
        ),
        "constant": _Field("integer: a piece of a tap", picks, lambda i: i.constant),
        "epsilon_piece": _Field(
            "a piece of epsilon in its place, from 1", picks, lambda i: epsilons.index(i.epsilon)
        ),
        "clears": _Field("a new sum starts", sums, lambda i: i.accumulator == "clear"),
        "shifts": _Field("a lighter rank of pieces starts", sums, lambda i: i.accumulator == "shift"),
        "rounds": _Field("the sum is whole", sums + 1, lambda i: bool(i.result)),
        "stores": _Field(
            "the result goes to the RAM", sums + 2, lambda i: i.result in ("coefficient", "horner")
        ),
        "is_partial": _Field("as Horner's partial sum", sums + 2, lambda i: i.result == "horner"),
        "gives": _Field("the result is an output", sums + 2, lambda i: i.result == "output"),
    }
