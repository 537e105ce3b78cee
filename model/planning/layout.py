"""Lays the planned parts out as stages, so that the core keeps its formula of time and its pace."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, takewhile
from math import ceil, floor
from operator import mul
from typing import Any

from ..common.errors import SplineError
from ..common.numbers import written
from ..filters.chain import Downsample, Spline, Upsample
from ..filters.positions import Offset, Phase
from ..stages.clamp import Clamp
from ..stages.downsampler import Downsampler
from ..stages.fifo import Fifo
from ..stages.gearing import Retiming, total_lag
from ..stages.history import History
from ..stages.horner import Horner, PartialSum
from ..stages.input_register import InputRegister
from ..stages.integrate_dump import IntegrateDump
from ..stages.joiner import Joiner
from ..stages.mac import Mac
from ..stages.network import AdderGraph, Network
from ..stages.padding import Padding
from ..stages.phase_select import PhaseSelect
from ..stages.powers import Powers
from ..stages.requantiser import Requantiser
from ..stages.resampling import Resampling
from ..stages.segment_select import SegmentSelect
from ..stages.serialiser import Serialiser
from ..stages.shift_adder import ShiftAdder
from ..stages.skid_buffer import SkidBuffer
from ..stages.splitter import Splitter
from ..stages.stage import Stage
from ..stages.stream import Format, Stream
from ..stages.sums import Sums
from ..stages.window import Window
from ..stages.zero_stuffer import ZeroStuffer
from .blocks import Block, PlannedFilter, PlannedSums
from .moments import PlannedMoments
from .pace import Beat, Pace
from .programs import PlannedProgram
from .retiming import MULTIPLEXER, Timing, retimed
from .row import Row
from .sharing import Chains, shared

#: The most samples among which the lanes of a gearbox pick.
_LONGEST_WINDOW = 512


def lay_out(pace: Pace, blocks: Sequence[Block]) -> tuple[Stage, ...]:
    """All the stages of a core, with the least lag or with the one that the spec asks for."""
    spec, kind, stages = pace.spec, pace.spec.kind, _Layout(pace, blocks, Fraction(0)).stages
    delay = total_lag(stages)
    # Output 0 may lie so early that the core would have to give it before any input.
    waits = delay - sum(stage.lag for stage in stages)
    least = max(ceil(delay), ceil(waits - kind.chain.first * kind.step))
    if spec.lag is not None and spec.lag < least:
        raise SplineError(
            f"lag = {spec.lag} is less than the {least} samples that this core needs.\n"
            f"Use lag = {least} or more, or a shift or kernel with less look-ahead."
        )
    lag = max(least, ceil(waits - kind.start)) if spec.lag is None else spec.lag
    stages = _Layout(pace, blocks, lag - delay).stages if lag > delay else stages
    if any(
        isinstance(each, Resampling) and each.accumulator.first_frames < 1 for each in map(_retimer, stages)
    ):
        raise SplineError(
            f"phase = {written(kind.start)} would give outputs before any input, as the lag is {lag}.\n"
            f"Use a phase from {ceil(waits) - lag} up, or set lag = {ceil(waits - kind.start)}."
        )
    if any(
        isinstance(each, Retiming) and each.is_gearbox and each.gearing.reach > _LONGEST_WINDOW
        for each in stages
    ):
        raise SplineError(
            f"with trims, the {spec.out_samples_per_beat} samples of an output beat may lie over "
            f"{_LONGEST_WINDOW} input samples apart.\nLower out_samples_per_beat or max_trim."
        )
    if kind.changes_rate:
        stages = _with_tlast_delayed(stages)
    return tuple(s for s in stages if not isinstance(s, Padding) or s.beats or s.tlast_frames)


class _Layout(Row):
    def __init__(self, pace: Pace, blocks: Sequence[Block], extra: Fraction) -> None:
        spec = self._spec = pace.spec
        self._phases = pace.phases_at_once(tuple(block.part for block in blocks))
        self._timing = Timing.of(spec)
        #: Whether a multiplexer fits in one clock with an adder.
        self._roomy = self._timing.budget >= 1 + MULTIPLEXER
        super().__init__(pace, self._input(pace), extra)
        self.add(InputRegister, "input")
        if pace.turns > 1:
            self.add(Splitter, "turns", slots=pace.turns)
        if (samples := pace.beat(Fraction(1)).samples) != spec.samples_per_beat:
            self.add(Downsampler, "gearbox", factor=1, skipped=0, samples=samples)
        spline = next((block for block in blocks if isinstance(block.part, Spline)), None)
        part = spline and spline.part
        self._shift = part.shift_code if isinstance(part, Spline) else 0
        tuser = spec.kind.tuser
        # Here the beat that waits for the sum is narrowest.
        if tuser and not tuser.is_delay and self._shift and isinstance(spline, PlannedFilter):
            self.add(ShiftAdder, "add_shift", shift=self._shift)
        self.begin_stretch()
        filters = self._filters = [
            block for block in blocks if isinstance(block, PlannedFilter | PlannedProgram)
        ]
        for block in blocks:
            if isinstance(block, PlannedSums):
                self._moving_sums(block)
            elif isinstance(block, PlannedMoments):
                self._moments(block)
            else:
                prefix = "" if block is filters[-1] else f"filter{filters.index(block)}_"
                if isinstance(block, PlannedFilter):
                    self._filter(block, prefix)
                else:
                    self._program(block, prefix)
        if self.stream.samples_per_beat != spec.out_samples_per_beat:
            self.add(Downsampler, "gearbox", factor=1, skipped=0, samples=spec.out_samples_per_beat)
        self.add(Clamp, "clamp", width=spec.out_width, registered=not self._roomy)
        if pace.turns > 1:
            self.add(Joiner, "together")
        self.add(SkidBuffer, "output")

    def _input(self, pace: Pace) -> Stream:
        """A chain that is faster inside than at either port slows the whole core down."""
        spec, tuser = pace.spec, pace.spec.kind.tuser
        rates = list(accumulate((stage.ratio for stage in spec.kind.chain.stages), mul, initial=Fraction(1)))
        rates[-2] /= self._phases
        slowed = max(1, *(1 / pace.clocks(rate) for rate in rates))
        return Stream(
            formats=(Format(spec.width, 0),),
            lanes=spec.lanes,
            slots=spec.slots,
            samples_per_beat=spec.samples_per_beat,
            clocks_per_beat=pace.frame_clocks * spec.samples_per_beat / spec.slots * slowed,
            time_bits=tuser.bits if tuser else 0,
        )

    def _retime(self, kind: Callable[..., Stage], name: str, ratio: Fraction, **fields: Any) -> None:
        """With as many samples in each beat as the new rate needs."""
        self.add(kind, name, samples=self._pace.beat(self.stream.rate * ratio).samples, **fields)

    def _shared(self, chains: Sequence[Sequence[PartialSum]]) -> tuple[Chains, int]:
        return shared(chains, floor(self.stream.clocks_per_beat) if self._pace.may_fold else 1)

    def _moving_sums(self, block: PlannedSums) -> None:
        factor, count, up = block.part.factor, block.part.count, block.part.up
        names, ahead = ("comb", "integrator") if up else ("integrator", "comb"), block.part.lookahead
        if count:
            widths = block.widths[:count]
            self.add(
                Sums, names[0], widths=widths, running=not up, wraps=not up, lookahead=0 if up else ahead
            )
        if up:
            self.end_stretch()
            phase = self.spend(self.stream.rate * factor)
            self._retime(ZeroStuffer, "zero_stuffer", Fraction(factor), factor=factor, phase=phase)
            self.begin_stretch()
        else:
            self._downsample(factor)
        if count:
            self.add(
                Sums, names[1], widths=block.widths[count:], running=up, wraps=not up, lookahead=ahead * up
            )

    def _downsample(self, factor: int) -> None:
        self.end_stretch()
        skipped = self.stream.origin_frame % factor
        self._retime(Downsampler, "downsampler", Fraction(1, factor), factor=factor, skipped=skipped)
        if (
            self._spec.kind.chain.designed and not self.stages[-1].latency
        ):  # or their clock enables would chain up
            self.add(InputRegister, "slower")
        self.begin_stretch()

    def _serialise(self) -> None:
        self._retime(Serialiser, "serialiser", Fraction(len(self.stream.formats)))
        self.begin_stretch()

    def _moments(self, block: PlannedMoments) -> None:
        """A tuning word belongs to its own input, so then no delay may come ahead of them."""
        phase = block.part.position
        if not phase.tuning:
            self.end_stretch()
        (products,), clocks = self._shared([block.products])
        fields = {"products": products, "exponent": block.exponent, "clocks": clocks, "errors": block.errors}
        self.add(Powers, "powers", phase=phase, **fields)
        self.add(IntegrateDump, "moments", phase=phase, format=block.gives)
        self.begin_stretch()

    def _start(self) -> None:
        """Drops what a last filter gives before output 0."""
        skipped = self.stream.origin_frame + self._spec.kind.chain.first
        self.add(Downsampler, "start", factor=1, skipped=skipped, samples=self._spec.out_samples_per_beat)

    def _first(self, position: Phase, lookahead: int = 0) -> int:
        """The first output of a spline that a filter follows."""
        return min(position.earliest(-self.stream.origin_frame - lookahead - bool(self._shift)), 0)

    def _program(self, block: PlannedProgram, prefix: str) -> None:
        stage, is_last = block.stage, not prefix
        if len(self.stream.formats) > 1:  # the moments of a segment
            self.add(Fifo, "fifo", depth=4 << (self.stream.slots - 1).bit_length())
            self._serialise()
        self.end_stretch()
        first = (
            self._first(stage.position, stage.lookahead)
            if isinstance(stage.position, Phase) and prefix
            else 0
        )
        self.add(
            Mac,
            prefix + ("farrow" if stage.position else "fir"),
            **block.fields(),
            first=first,
            errors=block.errors,
        )
        if isinstance(block.part, Upsample):
            return self._serialise()
        if block.sums:
            self.add(Horner, f"{prefix}round", outputs=stage.names, sums=block.sums)
        if not is_last:
            self.begin_stretch()
        elif self._spec.kind.changes_rate and not stage.position:
            self.begin_stretch()
            self.end_stretch()
            self._start()

    def _filter(self, block: PlannedFilter, prefix: str) -> None:
        part, is_last = block.part, not prefix
        position = part.position if isinstance(part, Spline) else None
        selects = isinstance(position, Offset) and not position.is_delay and bool(self._shift)
        self._networks(block, prefix, after=1 + MULTIPLEXER * (selects and self._roomy))
        if not (is_last or position):
            roundings = tuple(sums[0] for sums in block.sums)
            self.add(Requantiser, f"{prefix}round", roundings=roundings, errors=block.errors(-1))
            if isinstance(part, Upsample) and not (self._phases > 1 and block is self._filters[-2]):
                self.end_stretch()
                self._serialise()
            return
        if selects:
            self.add(SegmentSelect, "segment", registered=not self._roomy)
        if self._phases == 1:
            self.end_stretch(isinstance(position, Phase) and bool(self._shift))
            if isinstance(position, Phase):
                fields = {
                    "phase": position,
                    "shift": self._shift,
                    "first": 0 if is_last else self._first(position),
                    "registered": not self._roomy,
                }
                if position.tuning:  # each word is for a whole output beat
                    self.add(Resampling, "resampling", samples=self._spec.out_samples_per_beat, **fields)
                else:
                    self._retime(Resampling, "resampling", 1 / position.step, **fields)
            elif is_last and self._spec.kind.changes_rate:
                self._start()
        outputs, (sums, clocks) = (
            tuple(output.name for output in block.draft.outputs),
            self._shared(block.sums),
        )
        name = "horner" if position else "round"
        self.add(Horner, name, outputs=outputs, sums=sums, clocks=clocks, errors=block.errors(-1))
        if not is_last:
            self.begin_stretch()

    def _networks(self, block: PlannedFilter, prefix: str, after: float) -> None:
        """Its adder graphs, and the stages that hand a polyphase or windowed one its samples.

        The logic `after` follows the last graph in the same clock.
        """
        part, timed = block.part, list[AdderGraph]()
        position = part.position if isinstance(part, Spline) else None
        for at, graph in enumerate(block.draft.graphs):
            is_bank, lookahead = graph is block.draft.graphs[-1], graph.lookahead
            if graph.window and isinstance(position, Offset):
                self.add(History, "history", delay=position, shift=self._shift, window=graph.window)
            elif graph.window and isinstance(position, Phase):
                self._oversampled_taps(position, graph.window, graph.lookahead)
                lookahead = 0
            elif isinstance(part, Downsample) and len(self.stream.formats) == 1:
                self.add(Window, f"{prefix}window", count=part.factor, lookahead=-part.taps.start)
                self._downsample(part.factor)
            elif isinstance(part, Downsample):  # the moments are side by side already
                lookahead = -part.taps.start // part.factor
            timed = timed or self._retimed(block.draft.graphs[at:], after)
            self.add(
                Network,
                prefix + (f"prefilter{at}" if not is_bank else "branches" if position else "fir"),
                graph=replace(timed.pop(0), lookahead=lookahead),
                lsbs=tuple(lsb + block.given.lsb for lsb in block.draft.lsbs[at]),
                is_prefilter=not is_bank,
                errors=block.errors(at),
            )
        if isinstance(part, Downsample):
            self.place_padding()

    def _retimed(self, graphs: Sequence[AdderGraph], after: float) -> list[AdderGraph]:
        """The first of them, and those that follow it with no other stage between."""
        joined = (graphs[0], *takewhile(lambda graph: not graph.window and graph.period == 1, graphs[1:]))
        source = next(stage for stage in reversed(self.stages) if not isinstance(stage, Padding))
        beat = Beat(1, 0 if joined[0].window else self.stream.slots, self.stream.samples_per_beat)
        before, after = 0 if source.ends_in_register else 1, after if len(joined) == len(graphs) else 1
        return [*retimed(joined, self.stream.formats[0].width, beat, self._timing, before, after)]

    def _oversampled_taps(self, phase: Phase, taps: int, lookahead: int) -> None:
        """The NCO counts in beats, and the top bits of its fraction choose among the samples of one."""
        phases = self._phases
        frames, skip = -(-lookahead // phases), -lookahead % phases
        self.add(Window, "window", count=taps + phases - 1, skip=skip, lookahead=frames)
        self.end_stretch()
        self.add(Resampling, "resampling", phase=phase.in_beats(phases), shift=0)
        self.add(PhaseSelect, "taps", phases=phases)


def _retimer(stage: Stage) -> Stage | None:
    return stage.retimer if isinstance(stage, Mac) else stage


def _with_tlast_delayed(stages: list[Stage]) -> list[Stage]:
    """Makes TLAST as late as its sample wherever frames are dropped, at the lowest rate that can do it."""
    lags = list(accumulate(stage.lag for stage in stages))
    drops = [
        at
        for at, each in enumerate(map(_retimer, stages))
        if isinstance(each, Downsampler | Resampling | IntegrateDump)
    ]
    delayed, done = [], Fraction(0)
    for at, stage in enumerate(stages):
        if isinstance(stage, Padding):
            beats = (
                (lags[next(drop for drop in drops if drop > at)] - done)
                * stage.i.rate
                // stage.i.samples_per_beat
            )
            frames = beats * stage.i.samples_per_beat
            stage, done = replace(stage, tlast_frames=frames), done + frames / stage.i.rate
        delayed.append(stage)
    return delayed
