"""A signal's past."""

from collections.abc import Sequence
from itertools import accumulate

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.memory import Memory

from ...model.spec.technology import Technology
from .attributes import UNINITIALISED
from .counters import following
from .registers import Word, named

#: The attributes of a memory whose words are used only after they were written. So it needs no contents,
#: which not every target has, and Yosys need not bypass it.
WRITTEN_FIRST = {UNINITIALISED: 1, "no_rw_check": 1}


def delayed(
    m: Module,
    words: Sequence[Word],
    beats: int,
    moves: Value,
    technology: Technology,
    age: int = 0,
    samples: int = 1,
) -> list[Value]:
    """The values as they were `beats` clocks with `moves` ago, and 0 for what came before reset.

    They are `age` old already, and each beat adds its `samples`. That counts only in the names.
    """
    unit = "sample" if samples > 1 else "beat"

    def shifted(values: Sequence[Value], span: range, *, reset: bool) -> list[Value]:
        for beat in span:
            total = age + beat * samples
            when = f", {total} {unit}{'s' * (total > 1)} ago"
            held = [word.register(f"_d{total}", when, reset=reset) for word in words]
            m.d.sync += [now.eq(Mux(moves, value, now)) for now, value in zip(held, values, strict=True)]
            values = held
        return [*values]

    values = [word.value for word in words]
    is_memory = technology.is_memory(sum(map(len, values)), beats)
    if beats < technology.unreset_from and not is_memory:
        return shifted(values, range(1, beats + 1), reset=True)

    # A long line has no reset, so its last register is held at 0 until the line is full. That starts one
    # clock after reset, before any beat moves, and is the one reset that a flip-flop has for free.
    name = f"{words[0].name}_d{age + beats * samples}"
    if is_memory:
        values, filled = _memory(m, words, name, beats - 1, moves)
    else:
        values, filled = shifted(values, range(1, beats), reset=False), _filled(m, name, beats - 1, moves)
    outputs = shifted(values, range(beats, beats + 1), reset=False)
    with m.If(~filled):
        m.d.sync += [output.eq(0) for output in outputs]
    return outputs


def _filled(m: Module, name: str, beats: int, moves: Value) -> Value:
    about = "the beats until the line is full, less one: negative from then on"
    count = named(range(-1, beats), f"{name}_count", about, init=beats - 1)
    with m.If(moves & ~count[-1]):
        m.d.sync += count.eq(count - 1)
    return count[-1]


def _memory(
    m: Module, words: Sequence[Word], name: str, depth: int, moves: Value
) -> tuple[list[Value], Signal]:
    """One memory for all the words: what they were `depth` beats ago, and whether that was since reset."""
    values, about = [word.value for word in words], words[0].about or words[0].name
    starts = [0, *accumulate(map(len, values))]
    attributes = WRITTEN_FIRST | {"about": f"{about}, for the last {depth} beats"}
    memory = m.submodules[f"{name}_line"] = Memory(shape=starts[-1], depth=depth, init=[], attrs=attributes)
    write, read = memory.write_port(), memory.read_port()
    read.data.attrs["about"] = f"{about}, as read from the memory"
    oldest = named(range(depth), f"{name}_oldest", "the address to read", init=1)
    newest = named(range(depth), f"{name}_newest", "the address to write")
    filled = named(1, f"{name}_filled", "every word has been written since reset")
    m.d.comb += [write.addr.eq(newest), write.data.eq(Cat(values)), write.en.eq(moves)]
    m.d.comb += [read.addr.eq(oldest), read.en.eq(moves)]
    with m.If(moves):
        m.d.sync += [
            newest.eq(oldest),
            oldest.eq(following(oldest, depth)),
            filled.eq(filled | (oldest == 0)),
        ]
    return [read.data[at : at + len(value)] for value, at in zip(values, starts, strict=False)], filled
