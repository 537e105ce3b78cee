"""Any change of rate between beats of several samples."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import Out

from ...model.stages.gearing import Retiming
from ..parts.arithmetic import chosen
from ..parts.lane_phases import LanePhases
from ..parts.phase_accumulator import tuning_member
from ..parts.registers import Word, loaded, named, piped
from ..parts.streams import StageComponent

#: For each sample, the newest first, its values of all channels.
Window = list[list[Value]]


class Gearbox(StageComponent[Retiming]):
    """Takes input beats until it has the newest sample that an output beat needs, and gives that beat.

        i ─▶ window ─▶ shifter ─▶ a multiplexer for each lane ─▶ o

    The output leaves with the last of those inputs, so the side with more beats moves one on every clock.

    Members
    -------
    awake : Out(1)
        Low from a reset until its NCO has the first beat, unless that waits for a word.
    word : In(stream)
        The trim or the tuning word for the next output beat. Only with a tuning.
    """

    awake: Signal
    word: stream.Interface

    def __init__(self, stage: Retiming) -> None:
        super().__init__(stage, awake=Out(1), **tuning_member(stage.gearing.phase.tuning))

    def elaborate(self, platform: Any) -> Module:
        m, stage, gearing = Module(), self.stage, self.stage.gearing
        m.submodules.nco = nco = LanePhases(gearing)
        if gearing.phase.tuning:
            wiring.connect(m, wiring.flipped(self.word), nco.word)
        wanted, size = nco.o.payload, gearing.taken

        about = "in whole samples: the newest that the output needs, from the start of the next input beat"
        needed = named(range(-size, (1 << len(wanted.advance)) + 1), "needed", about)
        busy, taking = (
            named(1, "busy", "an output beat is in hand"),
            named(1, "taking", "it needs another input"),
        )
        giving, moves = (
            named(1, "giving", "and no more after that"),
            named(1, "moves", "a beat is taken or given"),
        )
        loads = named(1, "loads", "the next output beat is taken up")
        m.d.comb += [taking.eq(busy & ~needed[-1]), giving.eq(_below(needed, size)), self.i.ready.eq(taking)]
        m.d.comb += [
            moves.eq(busy & (self.i.valid | needed[-1])),
            loads.eq(~busy | moves & giving),
            nco.o.ready.eq(loads),
        ]
        m.d.comb += self.awake.eq(busy | bool(gearing.phase.tuning))
        left = needed - Mux(taking, size, 0)
        with m.If(moves | ~busy):
            m.d.sync += needed.eq(left + Mux((~busy | giving) & nco.o.valid, wanted.advance, 0))
        with m.If(loads):
            m.d.sync += busy.eq(nco.o.valid)

        def aligned(value: Value, name: str, about: str) -> Value:
            """What the NCO said of the beat, by the time that its samples have been shifted."""
            held = loaded(m, Word(value, name, about), loads)
            return piped(m, Word(held, f"late_{name}", about), gearing.latency - 1)

        waiting = named(1, "waiting_last", "TLAST that waits for an output")
        last = waiting | taking & self.i.payload.last
        with m.If(moves):
            m.d.sync += waiting.eq(last & ~giving)
        window = self._shifted(m, self._window(m, moves & taking), ~left[: (size - 1).bit_length()])

        remainder = (
            aligned(wanted.remainder, "phase", "which phase of its input lane 0 is")
            if stage.sources
            else Const(0)
        )
        picked, places = [], []
        for lane, distances in enumerate(gearing.distances):
            choice = wanted.distance[lane][: (len(distances) - 1).bit_length()]
            choice = aligned(choice, f"distance{lane}", f"which sample lane {lane} takes")
            values = [
                chosen(choice, options)
                for options in zip(*window[distances.start : distances.stop], strict=True)
            ]
            picked += self._of_phase(values, remainder, lane) if stage.sources else values
            if stage.o.time_bits:
                about = f"UQ0.{stage.o.time_bits}: the place of lane {lane} in its segment"
                place = aligned(wanted.place[lane], f"place{lane}", about)
                places.append(piped(m, Word(place, f"given_place{lane}", about)))
        self.give(m, (piped(m, word) for word in self.words(picked, stage.o, "", "{} of this lane's time")))
        m.d.comb += self.o.payload.time.eq(Cat(places))
        self.offer(m, moves & giving, last)
        return m

    def _registers(
        self, samples: Window, prefix: str, about: str, *, reset: bool = False
    ) -> list[list[Signal]]:
        given = self.stage.i
        fields = [
            (name, each, lane)
            for lane in range(given.lanes)
            for name, each in zip(given.names, given.formats, strict=True)
        ]
        return [
            [
                named(
                    value.shape(),
                    f"{prefix}{age}_{name}{f'_lane{lane}' * (given.lanes > 1)}",
                    f"{each}: {name}, {age} {about}",
                    reset=reset,
                )
                for value, (name, each, lane) in zip(sample, fields, strict=True)
            ]
            for age, sample in enumerate(samples)
        ]

    def _window(self, m: Module, takes: Value) -> Window:
        gearing, values = self.stage.gearing, self.flat(m)
        each = len(values) // gearing.taken
        beat: Window = [[*values[at : at + each]] for at in reversed(range(0, len(values), each))]
        count = gearing.ages[-1] + gearing.reach
        window = self._registers(
            beat[:1] * count, "window", "samples before the end of the last beat", reset=True
        )
        with m.If(takes):
            for now, new in zip(window, [*beat, *window], strict=False):
                m.d.sync += [register.eq(value) for register, value in zip(now, new, strict=True)]
        return [[*sample] for sample in window]

    def _shifted(self, m: Module, window: Window, age: Value) -> Window:
        """The window from the newest sample that the output needs, which is `age` samples old."""
        gearing = self.stage.gearing
        if len(gearing.ages) == 1:
            return window[gearing.ages[0] :]
        for clock in range(gearing.shifter_clocks):
            age = piped(m, Word(age, f"age{clock}", "the samples by which the window is still to move"))
            low = max(len(age) - 2, 0)
            starts = range(0, min(1 << len(age), gearing.taken), 1 << low)
            moved = [
                [
                    chosen(age[low:], options)
                    for options in zip(*(window[min(at + s, len(window) - 1)] for s in starts), strict=True)
                ]
                for at in range(gearing.reach + (1 << low) - 1)
            ]
            registers = self._registers(moved, f"shifted{clock}_", "samples into the shifted window")
            for now, new in zip(registers, moved, strict=True):
                m.d.sync += [register.eq(value) for register, value in zip(now, new, strict=True)]
            window, age = [[*sample] for sample in registers], age[:low]
        return window

    def _of_phase(self, values: Sequence[Value], remainder: Value, lane: int) -> list[Value]:
        """Where the rate rises by a whole factor: for each channel, the value of this lane's phase."""
        sources, gearing, count = self.stage.sources, self.stage.gearing, len(self.stage.i.formats)
        by_remainder = [sources[(at + lane) % len(sources)] for at in range(len(sources))]
        found = []
        for channel in (values[at : at + count] for at in range(0, len(values), count)):
            value: Value = Const(0, channel[0].shape())
            for at, source in enumerate(by_remainder):
                if source is not None and gearing.repeats:
                    value = channel[source] if at == gearing.accumulator.first_remainder else value
                elif source is not None:
                    value = Mux(remainder == at, channel[source], value)
            found.append(value)
        return found


def _below(value: Value, limit: int) -> Value:
    """value < limit, for a signed value. Only its low bits are compared, as a carry chain would be slow."""
    bits = (limit - 1).bit_length()
    return value[-1] | ~value[bits:].any() & (value[:bits] < limit if limit < 1 << bits else 1)
