"""The ROM of a multiply-accumulate unit.

Each field lies as many words after its instruction as it is needed clocks later. So no pipeline register has
to carry it, and a word of zeros does nothing.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from amaranth import Module, Shape, Signal, Value
from amaranth.lib.memory import Memory

from ...model.stages.microcode import Instruction
from .registers import Word, named, piped

#: So that synthesis does not spend logic on a program or on its samples.
BLOCK_RAM = {"ram_style": "block"}


class Field(NamedTuple):
    about: str
    #: Clocks after its instruction's first field.
    late: int
    code: Callable[[Instruction], int]


def control_store(
    m: Module, program: Sequence[Instruction], fields: dict[str, Field], counter: Value, multiple: int
) -> dict[str, Signal]:
    """The fields of the word at `counter`, two clocks later. The word after the program is idle.

    The ROM has a `multiple` of bits that are not always 0. Synthesis drops the others.
    """
    words, places, width = [0] * (len(program) + 1), {}, 0
    for name, field in fields.items():
        codes = [*[0] * field.late, *map(field.code, program)][: len(program)]
        shape = Shape.cast(range(min(codes), max(codes) + 1))
        for at, code in enumerate(codes):
            words[at] |= code % (1 << shape.width) << width
        places[name], width = (width, shape), width + shape.width
    about = f"the microcode, from bit 0: {', '.join(name for name in fields if places[name][1].width)}"
    padding = -reduce(or_, words).bit_count() % multiple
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
