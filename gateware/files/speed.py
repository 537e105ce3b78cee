"""The pace of a core, its shared units and its beats of several samples, in words."""

from collections.abc import Iterator
from fractions import Fraction

from ...model.common.numbers import shown
from ...model.design import Design
from ...model.planning.pace import Pace
from ...model.stages.horner import Horner
from ...model.stages.mac import Mac
from ...model.stages.powers import Powers
from ...model.stages.stage import Stage

UNIT_COLUMNS = ("stage", "unit", "busy", "DSP blocks", "RAM", "ROM")


def is_plain(design: Design) -> bool:
    """Whether it has one sample in a beat, one beat a clock, and no unit that beats wait for."""
    if design.loop:  # it states its own pace
        return True
    return not (design.queues or design.clocks_per_beat > 1 or Pace(design.spec).is_parallel)


def some(count: int | Fraction, noun: str) -> str:
    """A count with its noun."""
    return f"{float(count):.6g} {noun}{'s' * (count != 1)}"


def latency(design: Design) -> str:
    """With the word that warns where it is not exact."""
    return f"{'nominally ' * design.queues}{design.latency} clocks"


def clock_facts(design: Design) -> list[tuple[str, str]]:
    """The clock that a core with rates needs. One that times its beats needs the very clock of its spec."""
    spec = design.spec
    if spec.kind.paced:
        return [("clock", f"{shown(spec.clock)} Hz, and no other: the core times its beats with it")]
    if not spec.kind.has_rates:
        return []
    beats = max(spec.rate_in / spec.samples_per_beat, spec.rate_out / spec.out_samples_per_beat)
    least = beats * spec.slots * design.clocks_per_beat
    return [("clock", f"at least {shown(least)} for the stated rates, in their unit")]


def speed_facts(design: Design) -> list[tuple[str, str]]:
    """The pace of each port, and the time from a reset to the first beat. Nothing for a plain core."""
    if is_plain(design):
        return design.loop.facts() if design.loop else []
    spec, first, last = design.spec, design.stages[0].i, design.stages[-1].o
    return [
        ("input", _beats(spec.samples_per_beat, first.clocks_per_beat)),
        ("output", _beats(spec.out_samples_per_beat, last.clocks_per_beat)),
        ("start-up", f"at most {some(design.start_up, 'clock')} from a reset until s_axis_tready rises"),
    ]


def pace_sentences(design: Design) -> Iterator[str]:
    """What the core promises about its pace."""
    spec, clocks = design.spec, design.clocks_per_beat
    side = "the side with more beats" if spec.kind.changes_rate else "the core"
    every = "clock" if clocks == 1 else f"{clocks} clocks or sooner, on average"
    setting = " at the stated ratio" * bool(spec.kind.tuning)
    yield f"With no stalls {side} moves a beat every {every}{setting}."
    if clocks > 1:
        yield (
            f"If `m_axis_tready` stays high{' and no word is late' * bool(spec.kind.tuning)}, a steady "
            "source at the input's nominal pace is never kept waiting once `s_axis_tready` has risen. "
            "A faster source only meets backpressure."
        )
    elif design.takes_every_clock:
        yield "If `m_axis_tready` stays high, so does `s_axis_tready` once it has risen."
        if tuning := spec.kind.tuning:
            yield (
                f"That needs `{tuning.port}_tvalid` high too, and leaves out a few clocks after the "
                "first beat, while the first word comes through."
            )
        yield "A source that cannot wait, such as an ADC, may then ignore `s_axis_tready`."
    else:
        yield "`s_axis_tready` may be low on some clocks, so a source that cannot wait needs a FIFO."
    if any(isinstance(stage, Mac) for stage in design.stages):
        yield "After a reset the core clears its RAM, and holds `s_axis_tready` low until that is done."
    yield f"`s_axis_tready` rises at most {some(design.start_up, 'clock')} after a reset."


def units(design: Design) -> list[tuple[str, ...]]:
    """A row of `UNIT_COLUMNS` for each stage that multiplies, and one for the memories of all others."""
    rows = [_unit(stage) for stage in design.stages if stage.multipliers]
    if bits := sum(stage.cost.memory_bits for stage in design.stages if not stage.multipliers):
        rows.append(("others", "FIFOs and delay lines", "", "0", f"{bits} bits", "none"))
    return rows


def unit_lines(design: Design) -> Iterator[str]:
    """The same for a terminal."""
    for name, unit, busy, blocks, ram, rom in units(design):
        use = [f"{busy} busy, {some(int(blocks), 'DSP block')}"] * bool(busy)
        memories = [f"{label} {size}" for label, size in (("RAM", ram), ("ROM", rom)) if size != "none"]
        yield f"{name}: {', '.join([unit, *use, *memories])}"


def _beats(samples: int, clocks: Fraction) -> str:
    return f"{some(samples, 'sample')} a beat, nominally {some(clocks, 'clock')} a beat"


def _unit(stage: Stage) -> tuple[str, ...]:
    blocks, bits = stage.cost.dsp_blocks, stage.cost.memory_bits
    if isinstance(stage, Mac):
        copies = stage.i.lanes * (1 + stage.unit.pre_adds)
        ram = f"{copies} × " * (copies > 1) + f"{stage.words} words of {stage.word} bits"
        rom = some(len(stage.input_program) + len(stage.output_program), "instruction")
        unit = some(stage.multipliers, "multiply-accumulate unit")
        return stage.name, unit, _share(stage.load), str(blocks), ram, rom
    assert isinstance(stage, Horner | Powers)
    sums = [each for row in stage.sums for each in row] if isinstance(stage, Horner) else stage.products
    work = stage.i.paths * sum(each.product.blocks for each in sums if each.product)
    busy = Fraction(work, blocks) if blocks else Fraction(1)
    unit = some(stage.multipliers, "multiplier") + f", shared over {stage.clocks} clocks" * (stage.clocks > 1)
    ram = f"{bits} bits" if bits else "none"
    return stage.name, unit, _share(busy / stage.i.clocks_per_beat), str(blocks), ram, "none"


def _share(share: Fraction) -> str:
    return f"{float(share):.0%}" if share >= Fraction(1, 100) else "under 1%"
