"""How many DSP blocks a spec takes on each size of block, and which change of one key would save some."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from math import ceil, floor

from ..common.errors import SplineError
from ..spec.spec import Spec
from ..stages.stream import Format
from .budget import Budget
from .pace import Pace
from .planner import plan
from .search import first_blocks, hoped_blocks
from .target import NO_GUARD, Task

#: The blocks of ECP5, of iCE40 UltraPlus, and of AMD's 7 series.
MULTIPLIERS = ("18x18", "16x16", "25x18")


@dataclass(frozen=True)
class Saving:
    """With `key` set to `value`, the core takes at most `dsp_blocks`."""

    key: str
    value: int | str
    dsp_blocks: int

    def __str__(self) -> str:
        return f"{self.key} = {self.value} takes {self.dsp_blocks}"


@dataclass(frozen=True)
class BlockAdvice:
    """What a spec takes on one size of DSP block."""

    multiplier: str
    dsp_blocks: int
    #: For each key that helps: its mildest change that saves a block, and that which saves the most.
    savings: tuple[Saving, ...]


def block_advice(spec: Spec, multipliers: Iterable[str] = MULTIPLIERS) -> list[BlockAdvice]:
    """Plans the spec for each of the `multipliers`. A plan that keeps the bound confirms every saving."""
    advice = []
    for multiplier in multipliers:
        sized = spec.replace(multiplier=multiplier)
        blocks = plan(sized).dsp_blocks
        search = _savings if has_quick_advice(sized) else _planned_savings
        found = [saving for key, values in _changes(sized) for saving in search(sized, blocks, key, values)]
        advice.append(BlockAdvice(multiplier, blocks, tuple(found)))
    return advice


def has_quick_advice(spec: Spec) -> bool:
    """False if blocks may be shared, or come for each sample of a beat: each change then takes a plan."""
    return not (Pace(spec).may_fold or Pace(spec).is_parallel)


def _changes(spec: Spec) -> Iterator[tuple[str, Sequence[int | str]]]:
    """The values worth trying for each key, mildest first. None gives up more than 8 bits."""
    yield "max_error", [e for e in (1, 2, 3, 4, 6, 8, 12, 16, 32, 64) if e > floor(spec.max_error)]
    yield "out_width", range(spec.out_width - 1, max(spec.out_width - 9, 3), -1)
    if promised := spec.kind.promised:  # each of these takes a new design, so they are few
        yield "rejection", [db for less in (6, 12) if (db := ceil(promised.rejection) - less) >= 20]
        yield from ((key, [getattr(spec, key) - 1]) for key in ("mu_bits", "order") if key in spec.kind.given)
    else:
        yield "mu_bits", range(spec.mu_bits - 1, max(spec.mu_bits - 9, 0), -1)
        yield "order", [spec.order - 1] if spec.order else []
        yield "shift", [0] if spec.shift else []
    if spec.lanes > 1 and not Pace(spec).is_parallel:
        yield "layout", ["interleaved"]


def _savings(spec: Spec, blocks: int, key: str, values: Iterable[int | str]) -> Iterator[Saving]:
    hopes: dict[int, tuple[int | str, Spec]] = {}
    for value in values if blocks else ():
        with suppress(SplineError):
            changed = spec.replace(**{key: value})
            if (hope := hoped_blocks(_whole(changed)[0])) < min(hopes, default=blocks):
                hopes[hope] = value, changed
    for hope in sorted({min(hopes), max(hopes)} if hopes else (), reverse=True):
        value, changed = hopes[hope]
        task, is_all = _whole(changed)
        with suppress(SplineError):
            taken = first_blocks(task) if is_all else plan(changed).dsp_blocks
            if taken is not None and taken < blocks:
                blocks = taken
                yield Saving(key, value, taken)


def _planned_savings(spec: Spec, blocks: int, key: str, values: Sequence[int | str]) -> Iterator[Saving]:
    """For a core whose blocks its last part does not tell. It plans only the values that bisect."""

    @cache
    def taken(value: int | str) -> int:
        with suppress(SplineError):
            return plan(spec.replace(**{key: value})).dsp_blocks
        return blocks

    if not (blocks and values) or (fewest := taken(values[-1])) >= blocks:
        return
    for most in (blocks - 1, fewest):
        value = values[bisect_left(values, True, hi=len(values) - 1, key=lambda v, n=most: taken(v) <= n)]
        yield Saving(key, value, taken(value))
        if taken(value) <= fewest:
            return


def _whole(spec: Spec) -> tuple[Task, bool]:
    """The last part of a core as if it had the input and the bound to itself, and whether it has."""
    budget = Budget(spec)
    is_all = len(budget.parts) == 1 and not spec.kind.closes_loop
    return budget.last_task(Format(spec.width, 0), spec.max_error, NO_GUARD), is_all
