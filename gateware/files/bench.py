"""Test vectors from the model, and a plain Verilog bench that plays them."""

from functools import partial
from math import ceil
from pathlib import Path
from random import Random

import numpy as np

from ...model.common.errors import SplineError
from ...model.design import Design
from ...model.filters.positions import Codes, Tuning
from ...model.fixed.core import Model
from ...model.fixed.word_supply import enough_words, lag_at, mean_step, random_bits
from ...model.manifest import generator
from ...model.planning.worst_case import worst_cases
from ...model.spec.inputs import checked_inputs
from ...model.spec.ports import control_bits, pack, ports
from .durations import beat_clocks, frames_within, longest_silence
from .templates import render
from .vectors import input_columns, output_columns

_TEMPLATE = Path(__file__).with_name("bench.v.j2")
#: The output samples to aim for, and the fewest and the most input frames to spend on them.
_SAMPLES, _FEWEST, _MOST = 2048, 32, 16384
#: About the most clocks that a folded core spends on them.
_CLOCKS = 1 << 16


def bench_files(design: Design) -> dict[str, tuple[str, str]]:
    """The name and the text of each file, by role."""
    spec, random = design.spec, Random(1)  # unlike NumPy's, this generator is the same in every version
    if spec.kind.paced:
        raise SplineError(
            f"the plain bench moves beats as fast as it can, and this {spec.core} needs a steady pace.\n"
            "Leave out --bench, and check the Verilog with splinehdl verify."
        )
    tuning, sources = spec.kind.tuning, {"inputs": "s_axis"}
    draw = partial(_words, tuning, Random(2)) if tuning else None
    x = _samples(design, random, mean_step(design, draw) if draw else float(spec.step))
    if design.loop:
        x = np.concatenate([_symbols(design, random, design.loop.lock_symbols), x])
    codes = len(x) * spec.slots
    # Half of the codes are small, as a long delay would reach back before the start.
    near = min(control_bits(spec), spec.mu_bits + 4)
    user = [random.getrandbits(near if random.getrandbits(1) else control_bits(spec)) for _ in range(codes)]
    last = np.zeros((len(x), spec.slots), bool)
    for frame in last[:: spec.samples_per_beat]:
        frame[:] = [random.getrandbits(3) == 0 for _ in frame]
    control = np.reshape(user, (-1, spec.slots)) if control_bits(spec) else None
    columns = {"inputs": input_columns(spec, checked_inputs(spec, x, control, last))}
    if tuning and draw:
        control, role = enough_words(design, len(x), draw), f"{tuning.name}s"
        columns[role] = {f"{tuning.port}_tdata": pack(control[:, None], tuning.bits)}
        sources[role] = tuning.port
    columns["outputs"] = output_columns(spec, Model(design).stream(x, control, last))

    table, result, streams = ports(spec), {}, {}
    for role, values in columns.items():
        digits = {name: ceil(table[name].width / 4) for name in values if name in table}
        rows = zip(
            *([f"{value:0{size}x}" for value in values[name]] for name, size in digits.items()), strict=True
        )
        lines = ["_".join(row) for row in rows]
        title = f"// {design.name}: {role} from {generator()}, format 1. One beat a line: {', '.join(digits)}"
        end = "f" * sum(digits.values()) + "  // marks the end"
        result[role] = (f"{design.name}_{role}.hex", "\n".join([title, *lines, end, ""]))
        places, bits = {}, 0
        for name in reversed(digits):
            places[name], bits = f"{bits} +: {table[name].width}", bits + 4 * digits[name]
        streams[role] = {"file": result[role][0], "beats": len(lines), "bits": bits, "places": places}
    text = render(
        _TEMPLATE,
        design=design,
        generator=generator(),
        ports=table,
        streams=streams,
        sources=sources,
        silence=longest_silence(design),
        pause=8 * ceil(beat_clocks(design, design.stages[-1].o)) * design.queues,
    )
    return {"bench": (f"{design.name}_tb.v", text), **result}


def _samples(design: Design, random: Random, step: float) -> Codes:
    """Quiet noise, full-scale noise, the input with the highest output if it is known, and then silence."""
    spec = design.spec
    size = spec.samples_per_beat
    frames = frames_within(design, _CLOCKS, min(ceil(_SAMPLES * step / spec.channels), _MOST))
    frames = max(frames, _FEWEST * size) // 2
    quiet, loud = (_noise(random, bits, frames * spec.channels) for bits in (spec.width - 2, spec.width))
    peak = quiet[:0] if design.loop else np.repeat(worst_cases(design)[0].samples[:frames], spec.channels)
    tail = lag_at(design, step) + max(ceil(spec.start), 0) + 1 + ceil((spec.out_samples_per_beat - 1) * step)
    x = np.concatenate([quiet, loud, peak]).reshape(-1, spec.channels)
    return np.pad(x, ((0, tail + -(len(x) + tail) % size), (0, 0)))


def _symbols(design: Design, random: Random, count: int) -> Codes:
    """QPSK at the spec's level, for a loop to lock on. Each symbol fades into the next."""
    spec = design.spec
    points = 2 * _noise(random, 1, 2 * count + 4).reshape(-1, 2) + 1
    whole, part = np.divmod(np.arange(min(ceil(count * spec.step), _CLOCKS)) / float(spec.step) + 0.3, 1)
    before, fade = whole.astype(np.int64), (part * part * (3 - 2 * part))[:, None]
    height = min(round(10 ** (spec.level / 20) * 1.15 * 2 ** (spec.width - 1)), 2 ** (spec.width - 1) - 1)
    return np.rint(height * (points[before] * (1 - fade) + points[before + 1] * fade)).astype(np.int64)


def _words(tuning: Tuning, random: Random, count: int) -> Codes:
    """Some lie beyond each end of the range, if the port can carry such, and a quarter are of any size."""
    bits = random_bits(tuning)
    words = _noise(random, bits, count) + (0 if tuning.signed else 1 << bits - 1)
    return words >> np.array([0 if random.getrandbits(2) else random.getrandbits(5) for _ in range(count)])


def _noise(random: Random, bits: int, count: int) -> Codes:
    return np.array([random.getrandbits(bits) for _ in range(count)], np.int64) - (1 << bits - 1)
