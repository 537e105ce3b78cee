"""What each stage adds to progress.v.j2: above all its digits of two numbers that fall as the core works.

`to_output` has the last stage's digits highest. A beat that enters a stage lowers that stage's digits or
moves on, so the stages ahead are then free to start again. `to_input` is the same from the other end.
A wrong digit or invariant can only make the proof fail.

A stage that has only valid bits, or no control at all, needs no entry here.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import singledispatch
from typing import Any, NamedTuple

from ...model.design import Design
from ...model.stages.accumulator import Accumulator
from ...model.stages.downsampler import Downsampler
from ...model.stages.fifo import Fifo
from ...model.stages.gearing import Gearing, Retiming
from ...model.stages.horner import Horner
from ...model.stages.joiner import Joiner
from ...model.stages.mac import Mac
from ...model.stages.powers import Powers
from ...model.stages.resampling import Resampling
from ...model.stages.serialiser import Serialiser
from ...model.stages.skid_buffer import SkidBuffer
from ...model.stages.splitter import Splitter
from ...model.stages.stage import Stage
from ...model.stages.symbol_loop import SymbolLoop
from ...model.stages.zero_stuffer import ZeroStuffer
from .signals import Signals


class Digit(NamedTuple):
    """Some bits of a rank, in Verilog."""

    text: str
    bits: int = 1

    def __invert__(self) -> "Digit":
        """For a register that counts up."""
        return Digit(f"~({self.text})", self.bits)


@dataclass
class Control:
    """The control registers of a stage. Digits are highest first, and conditions are in Verilog."""

    to_output: list[Digit] = field(default_factory=list)
    to_input: list[Digit] = field(default_factory=list)
    #: What holds in every clock, until the first input, in the clock after a reset, and of the step.
    always: list[str] = field(default_factory=list)
    empty: list[str] = field(default_factory=list)
    restarted: list[str] = field(default_factory=list)
    in_range: list[str] = field(default_factory=list)
    #: What holds once the core is awake.
    awake: list[str] = field(default_factory=list)
    #: When it offers a beat to the next stage.
    offers: str = ""
    #: False if `to_input` is no rank, so that `takes_input` is not claimed.
    drains: bool = True


def progress(design: Design, signals: Signals) -> dict[str, Any]:
    """The values of progress.v.j2."""
    stages: list[Control] = []
    for stage in design.stages:
        its = _Registers(signals, stage.name, stages[-1].offers if stages else "s_axis_tvalid")
        if isinstance(stage, Retiming) and stage.is_gearbox:
            stages.append(_gearbox(stage, its))
        else:
            stages.append(_control(stage, its))
    asleep, tuning = ~Digit(signals.need("core_awake")), design.spec.kind.tuning
    stops = tuning and tuning.step(design.spec.step, tuning.lowest) == 0
    return {
        "to_output": [asleep, *(digit for each in reversed(stages) for digit in each.to_output)],
        "to_input": [asleep, *(digit for each in stages for digit in each.to_input)]
        if all(each.drains for each in stages)
        else [],
        **{
            name: [f"({condition})" for each in stages for condition in getattr(each, name)]
            for name in ("always", "empty", "restarted", "in_range", "awake")
        },
        "tuning": tuning,
        "stands_still": f"$signed({tuning.port}_tdata) <= {_number(tuning.lowest)}"
        if tuning and stops
        else "1'd0",
    }


class _Registers:
    """Those whose names start with a stage's. One that is constant or unused is not in the Verilog."""

    def __init__(self, signals: Signals, name: str, offered: str = "") -> None:
        self.signals, self.name = signals, name
        #: When the stage ahead offers a beat.
        self.offered = offered

    def __getitem__(self, name: str) -> str:
        return self.signals.need(f"{self.name}_{name}")

    def has(self, name: str) -> bool:
        return self.signals.has(f"{self.name}_{name}")

    def digit(self, name: str, *, signed: bool = False) -> Digit:
        if not self.has(name):
            return Digit("1'd0")
        bits = self.signals.width(self[name])
        return Digit(f"{self[name]} ^ {bits}'d{1 << bits - 1}" if signed else self[name], bits)

    def pipeline(self, name: str) -> list[Digit]:
        return [Digit(each) for each in self.signals.pipeline(f"{self.name}_{name}")]

    def starts_at(self, name: str, value: int) -> list[str]:
        bits = self.digit(name).bits
        return [f"{self[name]} == {bits}'d{value % (1 << bits)}"] if self.has(name) else []


def _number(value: int) -> str:
    return f"{'-' * (value < 0)}{value.bit_length() + 1}'sd{abs(value)}"


def _filling(bits: Iterable[Digit]) -> list[Digit]:
    """Falls as beats enter a pipeline and move along it."""
    return [~bit for bit in reversed(list(bits))]


def _common(stage: Stage, its: _Registers) -> Control:
    """The valid bits, and the channel of the present beat."""
    valid = its.pipeline("valid")
    return Control(
        to_output=_filling(valid),
        to_input=valid,
        always=[f"{its['slot']} < {stage.i.slots}"] if its.has("slot") else [],
        empty=[f"!{bit.text}" for bit in valid],
        restarted=its.starts_at("slot", 0),
        offers=valid[-1].text if valid else its.offered,
    )


_control = singledispatch(_common)


@_control.register
def _skid_buffer(stage: SkidBuffer, its: _Registers) -> Control:
    control, room = _common(stage, its), Digit(its["empty"])
    control.to_output.append(room)
    control.to_input.insert(0, ~room)
    control.always.append(f"{its['empty']} || {its['valid']}")
    return control


@_control.register
def _fifo(stage: Fifo, its: _Registers) -> Control:
    control, level = _common(stage, its), its.digit("level")
    control.to_output.append(~level)
    control.to_input.insert(0, level)
    control.empty.append(f"{its['level']} == 0")
    control.restarted += [*its.starts_at("newest", 0), *its.starts_at("oldest", 0)]
    return control


@_control.register
def _splitter(stage: Splitter, its: _Registers) -> Control:
    control = _common(stage, its)
    control.to_input.append(~its.digit("slot"))
    control.always = [f"{its['slot']} < {stage.slots}"]
    return control


@_control.register
def _joiner(stage: Joiner, its: _Registers) -> Control:
    control = _common(stage, its)
    control.to_output.append(~its.digit("slot"))
    control.offers += f" && {its['slot']} == {stage.i.slots - 1}"
    return control


@_control.register
def _horner(stage: Horner, its: _Registers) -> Control:
    return _with_turns(_common(stage, its), stage.clocks, its, its.offered)


def _with_turns(control: Control, clocks: int, its: _Registers, waiting: str) -> Control:
    """A stage with shared DSP blocks takes a beat in turn 0. The turns count only while one is `waiting`."""
    if clocks > 1:
        turn = its.digit("turn")
        wait = Digit(f"({waiting}) ? {{1'd0, -{turn.text}}} : ~{turn.bits + 1}'d0", turn.bits + 1)
        control.to_output.append(wait)
        control.to_input.append(wait)
        control.always.append(f"{turn.text} < {clocks}")
        control.restarted += its.starts_at("turn", 0)
    return control


@_control.register
def _mac(stage: Mac, its: _Registers) -> Control:
    """The digits of its change of rate, and below them the rest of the program."""
    control, end = _common(stage, its), len(stage.input_program + stage.output_program)
    idle, valid, counter = its["idle"], its["valid"], its.digit("counter")
    closing = [its["ending"], its["finishes"], valid]
    if stage.retimer:
        control = _control(stage.retimer, its)
        control.to_input = [digit for digit in control.to_input if digit.text != valid]
    else:
        control.to_input = []
    program = [~Digit(idle), *_filling(map(Digit, closing)), ~counter, ~its.digit("cleared")]
    control.to_output.insert(1, Digit(f"{idle} || !{its['has_output']}"))
    control.to_output += program
    control.to_input += program
    control.always += [
        f"{idle} + ({counter.text} < {end}) + {' + '.join(closing)} == 3'd1 && {counter.text} <= {end}",
        f"!{valid} || {its['has_output']}",
    ]
    control.empty.append(idle)
    control.awake.append(f"{its['cleared']} >= {stage.words}")
    control.restarted += [*its.starts_at("cleared", 0), *its.starts_at("origin", 0)]
    control.offers = valid
    return control


@_control.register
def _downsampler(stage: Downsampler, its: _Registers) -> Control:
    control = _common(stage, its)
    control.to_output += [its.digit("count", signed=True), ~its.digit("slot")]
    control.restarted += its.starts_at("count", stage.skipped - 1)
    if its.has("count"):
        control.always.append(f"$signed({its['count']}) >= -1")
        control.offers += f" && $signed({its['count']}) < 0"
    return control


@_control.register
def _upsampler(stage: Serialiser | ZeroStuffer, its: _Registers) -> Control:
    control = _common(stage, its)
    control.to_input += [~Digit(its["taking"]), ~its.digit("frame"), ~its.digit("slot")]
    control.always.append(f"{its.digit('frame').text} < {stage.factor}")
    control.empty.append(its["taking"])
    control.offers = f"({its.offered} || !{its['taking']})"
    control.restarted += its.starts_at("frame", 0)
    return control


@_control.register
def _resampling(stage: Resampling, its: _Registers) -> Control:
    control, nco = _common(stage, its), _Nco(stage.accumulator, its)
    busy, taking, giving, frames = its["busy"], its["taking"], its["giving"], its.digit("frames")
    left, slot = Digit(f"{busy} ? {frames.text} : {frames.bits}'d0", frames.bits), ~its.digit("slot")
    control.to_output += [~Digit(busy), left, slot, *nco.to_valid]
    control.to_input[:0] = [*nco.steps_of_0, ~Digit(taking), *nco.to_wrap, Digit(busy), slot]
    control.always.append(f"{busy} ? {giving} || {taking} && {frames.text} > 1 : !{taking}")
    control.empty.append(f"{busy} ? {taking} : {nco.wraps}")
    control.restarted.append(f"!{busy}")
    return nco.added_to(control)


@_control.register
def _powers(stage: Powers, its: _Registers) -> Control:
    """Only the last input of a segment brings an output."""
    control, nco = _common(stage, its), _Nco(stage.accumulator, its)
    beats = zip(its.pipeline("valid"), its.pipeline("ends"), strict=False)
    lasts = (Digit(f"{valid.text} & {ends.text}") for valid, ends in beats)
    control.to_output = [*_filling(lasts), *nco.to_wrap, ~its.digit("slot")]
    control.to_input[:0] = nco.to_valid
    return nco.added_to(_with_turns(control, stage.clocks, its, f"{its.offered} && {nco.valid.text}"))


@_control.register
def _symbol_loop(stage: SymbolLoop, its: _Registers) -> Control:
    """The NCO counts down to a symbol, whatever its period, and a flag then follows that symbol out."""
    flags = [Digit(its["nco_symbol"]), *its.pipeline("nco_gives_symbol")]
    first = its.starts_at("nco_until", stage.first - (1 << stage.bits))
    return Control(
        to_output=[*_filling(flags), its.digit("nco_until", signed=True)],
        restarted=[*first, *(f"!{flag.text}" for flag in flags)],
        offers=f"{its.offered} && {flags[-1].text}",
    )


def _gearbox(stage: Retiming, its: _Registers) -> Control:
    """`needed` falls with each input until a beat is given, and rises with the outputs until one is taken."""
    control, nco = _common(stage, its), _LanePhases(stage.gearing, its)
    busy, needed, value = its["busy"], its.digit("needed", signed=True), f"$signed({its['needed']})"
    left = Digit(f"{busy} ? {needed.text} : {needed.bits}'d0", needed.bits)
    control.to_output += [~Digit(busy), left, *_filling([*nco.words, *nco.valid])]
    taking = Digit(f"{busy} && {value} >= 0")
    control.to_input[:0] = [~taking, ~needed, *nco.to_advance, *nco.valid, Digit(busy), *_filling(nco.words)]
    control.always.append(f"{busy} || {value} <= 0")
    control.empty.append(f"{value} >= 0")
    control.restarted += [f"!{busy}", *its.starts_at("needed", 0)]
    if not nco.words:
        first, second = (bit.text for bit in nco.valid)
        control.always.append(f"{first} >= {second} && {second} >= {busy}")
        control.awake.append(busy)
    return nco.added_to(control)


class _LanePhases:
    """The NCO of a gearbox. Its pipeline: a fraction, the lanes' times, the samples that a beat advances."""

    def __init__(self, gearing: Gearing, stage: _Registers) -> None:
        self._gearing, self._its = gearing, _Registers(stage.signals, f"{stage.name}_nco")
        its, tuning, lanes = self._its, gearing.phase.tuning, gearing.given
        self.valid = [Digit(f"{its['valid']}[{at}]") for at in range(2)]
        self.words = [Digit(f"{its[f'{tuning.name}_valid']}[{at}]") for at in range(3)] if tuning else []
        #: The whole samples from lane 0 to the last lane, and to the next beat.
        self._newest, self._stride = (
            f"({its.digit(f'time{lane}').text} >> {gearing.phase.mu_bits})" for lane in (lanes - 1, lanes)
        )
        timed, summed = (bit.text for bit in self.valid)
        #: These fall until a beat that advances is taken up.
        self.to_advance = [
            ~Digit(f"{summed} && {its['advance']} != 0"),
            ~Digit(f"{its.digit('gap').text} != 0 || {timed} && {self._newest} != 0"),
            ~Digit(f"{timed} && {self._stride} != 0"),
            *(~its.digit(name) for name in ("fraction", f"carry{lanes}", "ahead")),
        ]

    def added_to(self, control: Control) -> Control:
        gearing, its, counts = self._gearing, self._its, self._gearing.accumulator
        lanes, tuning, (before, last) = gearing.given, counts.tuning, gearing.offsets[-2:]
        control.restarted += [
            *(f"!{bit.text}" for bit in (*self.words, *self.valid)),
            *its.starts_at("fraction", counts.first_fraction),
            *its.starts_at("gap", counts.first_frames),
            *its.starts_at("remainder", counts.first_remainder),
            *its.starts_at("ahead", (counts.first_remainder + last[1]) % counts.modulus),
        ]
        for lane, (_, part) in enumerate(gearing.offsets):
            control.restarted += its.starts_at(
                f"carry{lane}", counts.first_remainder + part >= counts.modulus
            )
        if tuning and counts.increment + tuning.lowest <= tuning.nominal:
            control.drains = False  # a step may be 0
            return control
        # No sum of whole samples overflows.
        ticks = lanes * (counts.longest + 1)
        wholes = (ticks >> counts.bits) + 1
        control.always += [
            f"{its.digit('gap').text} <= {max(counts.first_frames, wholes)}",
            f"!{self.valid[0].text} || {self._newest} <= {self._stride} && {self._stride} <= {wholes}",
            f"{its.digit('ahead').text} < {_number(counts.modulus)}",
        ]
        if tuning:
            limited, offset = its.signals.signed(its["limited"]), its[f"offset{lanes}"]
            low, high = _number(tuning.lowest), _number(tuning.highest)
            control.always += [
                f"!{self.words[1].text} || {limited} >= {low} && {limited} <= {high}",
                f"!{self.words[2].text} || {its.digit(f'offset{lanes - 1}').text} < {offset}"
                f" && {offset} < {_number(ticks)}",
            ]
        elif before[0] == last[0]:
            control.always.append(
                f"{its.digit(f'carry{lanes - 1}').text} <= {its.digit(f'carry{lanes}').text}"
            )
        return control


class _Nco:
    """A phase accumulator, with the three registers through which its words pass."""

    def __init__(self, counts: Accumulator, stage: _Registers) -> None:
        self._counts, self._its = counts, _Registers(stage.signals, f"{stage.name}_nco")
        its, tuning = self._its, counts.tuning
        self.valid = valid = Digit(its["valid"] if its.has("valid") else "1'd1")
        self._held = [f"{its[f'{tuning.name}_valid']}[{at}]" for at in range(3)] if tuning else []
        words = _filling(map(Digit, self._held))
        fraction = [~Digit(f"{its['phase']}[{counts.bits - 1}:0]", counts.bits)] * (counts.bits > 0)
        #: The time on offer is in a later sample than the one before it.
        self.wraps = f"{valid.text} && {its['phase']} >> {counts.bits} != 0"
        #: These fall until a time is on offer, and until one that wraps is.
        self.to_valid = [~valid, *words]
        self.to_wrap = [~Digit(self.wraps), *fraction, ~its.digit("excess", signed=True), valid, *words]

    @property
    def steps_of_0(self) -> list[Digit]:
        """Which of the three registers hold one."""
        counts, its, tuning = self._counts, self._its, self._counts.tuning
        if not tuning or counts.increment_remainder or counts.increment + tuning.lowest > tuning.nominal:
            return []
        zero = [f"$signed({its[name]}) <= {_number(tuning.lowest)}" for name in (tuning.name, "limited")]
        zero.append(f"{its['increment']} == 0")
        return [Digit(f"{held} && {is_0}") for held, is_0 in zip(self._held, zero, strict=True)]

    def added_to(self, control: Control) -> Control:
        counts, its, tuning = self._counts, self._its, self._counts.tuning
        control.restarted += its.starts_at(
            "phase", counts.first_frames << counts.bits | counts.first_fraction
        )
        over = counts.increment_remainder - counts.modulus
        control.restarted += its.starts_at("excess", counts.first_remainder + over)
        control.restarted += [f"!{held}" for held in self._held]
        if tuning:
            limited, increment = its.signals.signed(its["limited"]), its.signals.unsigned(its["increment"])
            for held, value, offset, conditions in (
                (self._held[1], limited, 0, control.always),
                (self._held[2], increment, counts.increment - tuning.nominal, control.in_range),
            ):
                low, high = _number(tuning.lowest + offset), _number(tuning.highest + offset)
                conditions.append(f"!{held} || {value} >= {low} && {value} <= {high}")
        return control
