"""Plans a filter or a spline as a program, on the smallest multiply-accumulate unit that keeps the pace."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from ..filters.chain import Spline
from ..filters.norms import signed_width
from ..spec.spec import Spec
from ..stages.mac import Mac
from ..stages.microcode import Unit
from ..stages.stream import Stream
from .lowering import FilterPart
from .products import pieces
from .programs import Arithmetic, PlannedProgram

_MOST_DROPPED = 80
_LONGEST_PROGRAM = 1 << 14
#: However loose the bound, the errors stay this small, so that the rms error does too.
_MOST_SLACK = 1.0


def planned_program(
    spec: Spec,
    part: FilterPart,
    given: Stream,
    limit: float,
    outputs: Sequence[tuple[str, int]],
    allowed: float,
) -> PlannedProgram | None:
    """On the smallest unit that keeps the pace, if any does. The LSBs of `outputs` are absolute."""
    arithmetic = Arithmetic(part, given.format, limit, outputs, min(allowed - 0.5, _MOST_SLACK))
    if arithmetic.slack < 2.0**-12 or np.count_nonzero(arithmetic.prefilter) > 4 * _LONGEST_PROGRAM:
        return None
    fewest = sum(np.count_nonzero(branches) for branches in arithmetic.branches) / 2
    if fewest * min(part.ratio, 1) > given.clocks_per_beat:
        return None
    least = part.position.mu_bits if isinstance(part, Spline) else 1
    drop = next((drop for drop in range(least, _MOST_DROPPED) if arithmetic.constants_suffice(drop)), None)
    if drop is None:
        return None
    # Whole constants take one piece each if their point lies above the lowest piece.
    radix = min(map(int, spec.multiplier.split("x"))) - 1
    plans = [
        arithmetic.planned(each, given)
        for each in {drop, max(drop, radix)}
        if arithmetic.constants_suffice(each)
    ]
    options = [
        replace(each, stage=replace(each.stage, unit=unit))
        for each in plans
        for unit in _units(spec, each.stage)
    ]
    fitting = (each for each in options if each.stage.load <= 1 and each.stage.latency <= _LONGEST_PROGRAM)
    return min(fitting, key=_size, default=None)


def _size(planned: PlannedProgram) -> tuple[int, int, int, int]:
    cost = planned.stage.cost
    return cost.dsp_blocks, cost.adder_bits, planned.stage.latency, planned.stage.drop


def _units(spec: Spec, stage: Mac) -> Iterator[Unit]:
    """Either side of the multiplier is one block's, or as wide as it takes."""
    rows = [*(row for rows in stage.rows for row in rows), *filter(None, [stage.prefilter])]
    constants = [constant for row in rows for _, constant in row.taps]
    whole = max(signed_width(min(constants), max(constants)), stage.drop * bool(stage.position), 2)
    a, b = map(int, spec.multiplier.split("x"))
    for pre_adds, sides in product((False, True), sorted({(a, b), (b, a)})):
        needed = stage.word + pre_adds, whole
        for bits in product(*({min(side, full), full} for side, full in zip(sides, needed, strict=True))):
            radix = (
                min((each for each, full in zip(bits, needed, strict=True) if each < full), default=max(bits))
                - 1
            )
            yield Unit(pieces(bits[0], bits[1], 0, spec), radix, pre_adds)
