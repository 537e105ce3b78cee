"""From a spec to a Design."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from ..common.errors import SplineError
from ..design import PROMISED_BIAS, Design
from ..filters.designers.costs import DSP_BLOCK
from ..filters.loops import RateTracking
from ..spec.keys import check_stored
from ..spec.spec import Spec
from ..stages.cost import Cost
from .blocks import Block, PlannedFilter
from .budget import budget_of
from .layout import lay_out
from .pace import Pace, paces
from .rate_loop import rate_loop
from .symbol_loop import symbol_loop
from .target import NO_GUARD, BiasGuard
from .trial import measured_bias

#: What a trial may show. The rest of the promise is for the trial's own scatter.
_LARGEST_MEASURED = 0.8 * PROMISED_BIAS
#: From cheap to dear.
_GUARDS = (BiasGuard(), BiasGuard(1 / 8), BiasGuard(1 / 8, 1), BiasGuard(1 / 16, 2), BiasGuard(1 / 16, 4))


def plan(spec: Spec) -> Design:
    """Chooses every constant and word length of a core, and derives its error bound.

    Raises `SplineError` if no core can meet the spec.
    """
    if tracking := spec.kind.tracking:
        inner = plan(spec.kind.inner)
        around = (
            rate_loop(tracking, inner) if isinstance(tracking, RateTracking) else symbol_loop(tracking, inner)
        )
        return Design(spec, inner.outputs[:1], around)
    check_stored(spec, "lag")
    pace = chosen_pace(spec)
    blocks, measured = arithmetic(pace)
    stages = lay_out(pace, blocks)
    outputs = zip(budget_of(pace).outputs(blocks, stages), measured, strict=True)
    return Design(spec, tuple(replace(o, bias=max(o.bias, bias)) for o, bias in outputs), stages)


@lru_cache(maxsize=64)
def chosen_pace(spec: Spec) -> Pace:
    """How many turns the channels take. Fewer leave more clocks for each, which may let a filter fold."""

    def size(pace: Pace) -> int:
        cost = sum((stage.cost for stage in lay_out(pace.unpadded, arithmetic(pace)[0])), Cost())
        return cost.adder_bits + DSP_BLOCK * cost.dsp_blocks

    first, *others = paces(spec)
    return min((first, *others), key=size) if others else first


@lru_cache(maxsize=64)
def arithmetic(pace: Pace) -> tuple[list[Block], list[float]]:
    """The blocks, and the bias of each output in a trial. It guards against bias, but with no DSP block."""
    spec, budget = pace.spec, budget_of(pace)
    best = budget.blocks(NO_GUARD)
    least = measured_bias(pace, best)
    for guard in _GUARDS if spec.guard_bits is None else ():
        if max(least) <= _LARGEST_MEASURED:
            break
        with suppress(SplineError):
            found = budget.blocks(guard)
            bias = measured_bias(pace, found)
            if max(bias) < max(least) and _dsp_blocks(found) <= _dsp_blocks(best):
                best, least = found, bias
    return best, least


def _dsp_blocks(blocks: list[Block]) -> int:
    return sum(block.draft.rank[0] for block in blocks if isinstance(block, PlannedFilter))
