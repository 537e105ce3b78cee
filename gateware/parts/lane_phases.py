"""The NCO of a gearbox: one exact phase, and from it the time of every sample of a beat."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import Out

from ...model.stages.gearing import Gearing
from .arithmetic import times_constant
from .phase_accumulator import limited_word, tuning_member
from .registers import Word, loaded, named


class LanePhases(wiring.Component):
    """Counts the time of lane 0 in steps of a whole beat, and adds each lane's distance from it.

    The remainder runs a beat ahead of the ticks, so its carries come from registers.

    Members
    -------
    o : Out(stream)
        For each output beat: `advance`, the samples from the newest that the beat before needed to the newest
        that it needs; `remainder`, that of lane 0; and for each lane its `place` in 2^−mu_bits samples and
        the `distance` of its sample from that newest one, less the least that it can be.
    word : In(stream)
        The trim or the tuning word for all the steps of a beat. Only with a tuning.
    """

    o: stream.Interface
    word: stream.Interface

    def __init__(self, gearing: Gearing) -> None:
        self._gearing, counts = gearing, gearing.accumulator
        self._wholes = (gearing.given * (counts.longest + 1) >> counts.bits) + 1
        lanes = {
            "place": data.ArrayLayout(gearing.phase.mu_bits, gearing.given),
            "distance": data.ArrayLayout(range(max(map(len, gearing.distances))), gearing.given),
        }
        most = self._wholes + max(counts.first_frames, self._wholes)
        beat = data.StructLayout({"advance": range(most + 1), "remainder": range(counts.modulus), **lanes})
        super().__init__({"o": Out(stream.Signature(beat)), **tuning_member(counts.tuning)})

    def elaborate(self, platform: Any) -> Module:
        m, gearing, counts = Module(), self._gearing, self._gearing.accumulator
        bits, mu_bits, beat = counts.bits, gearing.phase.mu_bits, self.o.payload
        valid = named(2, "valid", "which of the times and the results are those of a beat")
        free, steps = named(1, "free", "the phase may move on"), named(1, "steps", "it does")
        offsets, known = self._offsets(m, free)
        m.d.comb += [free.eq(self.o.ready | ~valid[1]), steps.eq(free & known), self.o.valid.eq(valid[1])]
        carries, remainder = self._carries(m, steps)

        def held(value: Value, name: str, about: str) -> Value:
            return loaded(m, Word(value, name, about), free)

        fraction = named(
            bits, "fraction", f"UQ0.{bits}: the time of lane 0 in its sample", init=counts.first_fraction
        )
        width, times = bits + self._wholes.bit_length(), []
        total: Value = fraction
        for lane, (offset, carry) in enumerate(zip(offsets, carries, strict=True)):
            total = (Cat(carry, fraction) + Cat(Const(1), offset))[1:]
            total = Cat(total, Const(0, width))[:width]
            about = f"UQ{width - bits}.{mu_bits}: from the sample of lane 0 to the time of lane {lane}"
            times.append(held(total[bits - mu_bits :], f"time{lane}", about))
        with m.If(steps):
            m.d.sync += fraction.eq(total[:bits])

        newest, stride = times[-2][mu_bits:], times[-1][mu_bits:]
        about = "the samples from the newest of the beat before to that of lane 0"
        gap = named(len(beat.advance), "gap", about, init=counts.first_frames)
        with m.If(free & valid[0]):
            m.d.sync += gap.eq(stride - newest)
        with m.If(free):
            m.d.sync += valid.eq(Cat(known, valid))
        m.d.comb += beat.advance.eq(
            held((gap + newest)[: len(gap)], "advance", "the same to the newest of this beat")
        )
        remainder = held(remainder, "early_remainder", "that of the times")
        m.d.comb += beat.remainder.eq(held(remainder, "own_remainder", "that of the results"))
        for lane, (time, distances) in enumerate(zip(times, gearing.distances, strict=False)):
            shifted = time + gearing.shift if gearing.shift else time
            distance = newest - shifted[mu_bits:] + (bool(gearing.shift) - distances[0])
            about = f"UQ0.{mu_bits}: the place of lane {lane} in its segment"
            m.d.comb += beat.place[lane].eq(held(shifted[:mu_bits], f"place{lane}", about))
            choice = distance[: (len(distances) - 1).bit_length()]
            m.d.comb += beat.distance[lane].eq(
                held(choice, f"distance{lane}", f"which sample lane {lane} takes")
            )
        return m

    def _offsets(self, m: Module, free: Value) -> tuple[list[Value], Value]:
        """The ticks from lane 0 to each lane and to the next beat, and whether they are known."""
        counts, plain = self._gearing.accumulator, [ticks for ticks, _ in self._gearing.offsets]
        if not counts.tuning:
            return [Const(ticks) for ticks in plain], Const(1)
        limited, known = limited_word(m, counts, self.word, free)
        offsets: list[Value] = [Const(0)]
        for lane, ticks in enumerate(plain[1:], 1):
            about = f"in 2^-{counts.bits} samples: {lane} of the steps that the word sets"
            offsets.append(
                named((lane * (counts.longest + 1)).bit_length(), f"offset{lane}", about, reset=False)
            )
            with m.If(free):
                m.d.sync += offsets[-1].eq(
                    times_constant(limited, lane) + (ticks - lane * counts.tuning.nominal)
                )
        return offsets, known

    def _carries(self, m: Module, steps: Value) -> tuple[list[Value], Value]:
        """Whether each offset gets an extra tick from the remainder, and that remainder."""
        counts, parts = self._gearing.accumulator, [rest for _, rest in self._gearing.offsets]
        modulus, first = counts.modulus, counts.first_remainder
        if not parts[-1]:
            return [Const(first + part >= modulus, 1) for part in parts], Const(first, range(modulus))
        unit = f"in 1/{modulus} tick"
        remainder = named(range(modulus), "remainder", f"{unit}: that of the next beat", init=first)
        ahead = named(
            range(modulus), "ahead", f"{unit}: that of the one after", init=(first + parts[-1]) % modulus
        )
        carries: list[Value] = []
        for lane, part in enumerate(parts):
            about = f"lane {lane} of the next beat gets an extra tick"
            carries.append(
                named(1, f"carry{lane}", about, init=first + part >= modulus) if part else Const(0)
            )
        with m.If(steps):
            m.d.sync += [
                carry.eq(ahead >= modulus - part) for carry, part in zip(carries, parts, strict=True) if part
            ]
            following = ahead + Mux(ahead >= modulus - parts[-1], parts[-1] - modulus, parts[-1])
            m.d.sync += [remainder.eq(ahead), ahead.eq(following)]
        return carries, remainder
