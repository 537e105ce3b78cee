"""The streams between a core's stages, and what the components of all stages have in common.

A stage either moves one step for each beat, or is a pipeline that is always ready. The core holds all the
stages ahead of a skid buffer at once when that buffer is full.
"""

from collections.abc import Iterable, Sequence
from typing import Generic, TypeVar

from amaranth import Cat, Module, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.stages.stage import Stage
from ...model.stages.stream import Stream
from .delay_line import delayed
from .registers import Word, named, piped

_Stage = TypeVar("_Stage", bound=Stage)


def signature(of: Stream) -> stream.Signature:
    """The payload has these fields.

    data[path].<name> : signed
        Each value of the stream, in its format. The lanes of the oldest sample come first.
    last : 1
        TLAST.
    time : unsigned
        μ, a delay or the place in a segment, in 2^−mu_bits samples, for each sample. It may have no bits.
    clipped : 0 or 1
        Whether a value of the beat was clamped.
    locked : 0 or 1
        Whether a loop was locked.
    """
    lane = data.StructLayout({name: signed(f.width) for name, f in zip(of.names, of.formats, strict=True)})
    fields = {"last": 1, "time": of.time_bits * of.samples_per_beat, "clipped": int(of.flags_clipping)}
    fields["locked"] = int(of.flags_lock)
    payload = data.StructLayout({"data": data.ArrayLayout(lane, of.paths), **fields})
    return stream.Signature(payload, always_ready=not of.can_wait)


def lane_suffixes(of: Stream) -> list[str]:
    """What ends the names of each path's signals."""
    lanes = [f"_lane{lane}" * (of.lanes > 1) for lane in range(of.lanes)]
    return [sample + lane for sample in sample_suffixes(of) for lane in lanes]


def sample_suffixes(of: Stream) -> list[str]:
    return [f"_s{sample}" * (of.samples_per_beat > 1) for sample in range(of.samples_per_beat)]


def apart(m: Module, values: Iterable[Value]) -> list[Signal]:
    """Each on a wire of its own. Amaranth takes as long for a slice as for the whole word behind it."""
    wires = []
    for value in values:
        wires.append(Signal(value.shape(), name=""))
        m.d.comb += wires[-1].eq(value)
    return wires


class StageComponent(wiring.Component, Generic[_Stage]):
    """The hardware of one stage.

    Members
    -------
    i : In(stream)
        The beats of `stage.i`, as `signature` lays them out.
    o : Out(stream)
        Those of `stage.o`.
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, stage: _Stage, **members: wiring.Member) -> None:
        self.stage, self.about = stage, stage.title
        super().__init__({"i": In(signature(stage.i)), "o": Out(signature(stage.o)), **members})

    def taken(self, m: Module) -> list[list[Signal]]:
        """The values of the input beat, by lane."""
        return [
            apart(m, (lane[name] for name in self.stage.i.names)) for lane in apart(m, self.i.payload.data)
        ]

    def give(self, m: Module, values: Iterable[Value]) -> None:
        """Drives the output's values: those of lane 0, and then those of the next."""
        m.d.comb += self.o.payload.data.eq(Cat(values))

    def words(self, values: Sequence[Value], of: Stream, prefix: str, about: str) -> list[Word]:
        """Names the values of all lanes of a beat of the stream `of`."""
        fields = [
            (name, each, end)
            for end in lane_suffixes(of)
            for name, each in zip(of.names, of.formats, strict=True)
        ]
        return [
            Word(value, f"{prefix}{name}", f"{each}: {about.format(name)}", end)
            for value, (name, each, end) in zip(values, fields, strict=True)
        ]

    def flat(self, m: Module) -> list[Signal]:
        """The values of the input beat, in the order of `give`."""
        return [value for lane in self.taken(m) for value in lane]

    def times(self, m: Module) -> list[Value]:
        """The time of each sample of the input beat."""
        time, bits, count = self.i.payload.time, self.stage.i.time_bits, self.stage.i.samples_per_beat
        return [*apart(m, (time[at * bits :][:bits] for at in range(count)))] if count > 1 else [time]

    def delayed(
        self, m: Module, words: Sequence[Word], beats: int, moves: Value, age: int = 0, samples: int = 1
    ) -> list[Value]:
        """A delay line that suits the stage's technology."""
        return delayed(m, words, beats, moves, self.stage.technology, age, samples)

    def past(self, m: Module, words: Sequence[Word], places: int, moves: Value, age: int = 0) -> list[Value]:
        """The words of all paths, so many places earlier in the stream. They are `age` places old already."""
        samples = self.stage.i.samples_per_beat
        beats, longer = divmod(places, samples)
        split = len(words) // samples * (samples - longer)
        newer = self.delayed(m, words[:split], beats, moves, age, samples)
        older = self.delayed(m, words[split:], beats + 1, moves, age, samples) if longer else []
        return [*older, *newer]

    def accept(self, m: Module, ready: Value | int) -> None:
        """Drives `i.ready`, unless the sender cannot wait."""
        if self.stage.i.can_wait:
            m.d.comb += self.i.ready.eq(ready)

    def stepped(self, m: Module) -> Signal:
        """Passes on all but the values at once. Returns the signal that is high when a beat moves."""
        moves = named(1, "moves", "a beat moves through this stage")
        self.accept(m, self.o.ready)
        m.d.comb += [moves.eq(self.i.valid & self.o.ready), self.o.valid.eq(self.i.valid)]
        m.d.comb += [self.o.payload.last.eq(self.i.payload.last), self.o.payload.time.eq(self.i.payload.time)]
        return moves

    def pipelined(self, m: Module, ready: Value | int = 1) -> None:
        """Takes every beat while `ready`, and passes on its valid bit and TLAST after the stage's latency."""
        self.accept(m, ready)
        self.offer(m, self.i.valid & ready, self.i.payload.last)

    def offer(self, m: Module, valid: Value, last: Value) -> None:
        """Drives the output's valid bit and TLAST with these, after the stage's latency."""
        m.d.comb += [
            self.o.valid.eq(piped(m, Word(valid, "valid"), self.stage.latency, reset=True)),
            self.o.payload.last.eq(piped(m, Word(last, "last"), self.stage.latency)),
        ]
