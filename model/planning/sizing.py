"""Gives graphs whose constants are chosen the coarsest word lengths that keep a task's promises."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, ldexp, log2

from ..filters.transfer import Floats
from .analysis import Analysis
from .draft import Draft
from .horner import PlannedOutput, keeps_promises, size_output
from .networks import build_networks
from .products import Allowance
from .rounding import Rounding, equal_shares, round_graphs
from .target import Task
from .word_lengths import WordLengths

#: However loose the bound, inner LSBs stay this fine. Coarser errors follow the signal, and bias the output.
_COARSEST_LSB = 1 / 8
#: In a quiet signal, the products of a filter's small constants stay below one LSB. Their mean error is then
#: not the one that the offsets cancel, so these LSBs must count for little at DC.
_COARSEST_AT_DC = 1 / 24
#: Noise that fills the range has a mean of half a code. A wrong gain at DC may make so many LSBs of that.
_LARGEST_DC_BIAS = 0.01
#: The error that one bit of logic is worth, over the most that an LSB costs with equal shares.
_BIT = 0.4
#: Single bits are dropped until so many have broken a promise.
_REFUSALS = 12

Sizes = tuple[tuple[Allowance, ...], ...]


@dataclass(frozen=True)
class _Trial:
    rounding: Rounding
    outputs: list[PlannedOutput]
    lsb_cost: float
    keeps_promises: bool

    @property
    def lsbs(self) -> list[int]:
        return [lsb for truncation in self.rounding.truncations for lsb in truncation.lsbs[1:]]


def largest_error(analysis: Analysis, errors: Floats) -> float:
    """Of an error for each row, in output LSBs."""
    pairs = zip(analysis.target.goals, analysis.rows, strict=True)
    return max(float(errors[rows.points].max()) / goal.lsb_size for goal, rows in pairs)


def _constants_suffice(analysis: Analysis) -> bool:
    task = analysis.target.task
    # What the user sets is reported, not promised: the other half is derived as if it took its usual share.
    share = analysis.target.slack / (1 if task.guard_bits is None else 4)
    return task.spec.coef_bits is not None or (
        largest_error(analysis, analysis.constant_error) <= share
        and largest_error(analysis, analysis.constant_dc) / 2**task.spec.width <= _LARGEST_DC_BIAS
    )


def fitted(analysis: Analysis, sizes: Sizes) -> Draft | None:
    """The coarsest word lengths with equal shares of the error that keep the promises, if any do."""
    task, slack = analysis.target.task, analysis.target.slack
    if not _constants_suffice(analysis):
        return None

    def attempt(exponent: float) -> _Trial:
        return _trial(analysis, sizes, equal_shares(analysis, 2**exponent, _steady(task)), 2**exponent)

    if task.guard_bits is not None:
        return _drafted(analysis, attempt(-task.guard_bits))
    best = _coarsest(attempt, log2(min(slack, 1)) - 17, log2(min(2 * slack, _COARSEST_LSB)) + 1 / 16)
    if best and task.bias_guard.spare_bits:
        best = attempt(log2(best.lsb_cost) - task.bias_guard.spare_bits)
    return _drafted(analysis, best) if best and best.keeps_promises else None


def trimmed(found: Draft, sizes: Sizes) -> Draft | None:
    """Word lengths by what each bit costs. Then single bits go, while the bound has room for their error."""
    analysis = found.analysis
    task, steady = analysis.target.task, _steady(analysis.target.task)
    if task.guard_bits is not None:
        return None
    largest = min(2 * analysis.target.slack, _COARSEST_LSB)
    lengths = WordLengths(analysis, equal_shares(analysis, largest, steady))

    def attempt(exponent: float) -> _Trial:
        starts = [equal_shares(analysis, min(2**exponent * more, largest), steady) for more in (1, 2)]
        return _trial(
            analysis, sizes, lengths.balanced(starts, _BIT * 2**exponent), min(2**exponent, largest)
        )

    best = _coarsest(attempt, log2(found.lsb_cost) - 1, log2(found.lsb_cost) + 1)
    if not best:
        return None
    refused = 0
    for adder in lengths.savings(best.lsbs):
        lsbs = [lsb + (at == adder) for at, lsb in enumerate(best.lsbs)]
        if (tried := _trial(analysis, sizes, lsbs, best.lsb_cost)).keeps_promises:
            best = tried
        elif (refused := refused + 1) == _REFUSALS:
            break
    return _drafted(analysis, best)


def _steady(task: Task) -> float:
    return ldexp(_COARSEST_AT_DC, -task.bias_guard.spare_bits) if task.guard_bits is None else inf


def _coarsest(attempt: Callable[[float], _Trial], fine: float, coarse: float) -> _Trial | None:
    """Bisects for the largest exponent that keeps the promises. None if `fine` does not."""
    best, exponent = None, fine
    while coarse - fine > 1 / 16:
        if (tried := attempt(exponent)).keeps_promises:
            best, fine = tried, exponent
        elif best is None:
            return None
        else:
            coarse = exponent
        exponent = (fine + coarse) / 2
    return best


def _trial(analysis: Analysis, sizes: Sizes, lsbs: list[int], lsb_cost: float) -> _Trial:
    rounding = round_graphs(analysis, lsbs)
    outputs = [size_output(analysis, rounding, i, each, lsb_cost) for i, each in enumerate(sizes)]
    return _Trial(rounding, outputs, lsb_cost, all(keeps_promises(each, analysis.target) for each in outputs))


def _drafted(analysis: Analysis, trial: _Trial) -> Draft:
    graphs, lsbs = map(list, zip(*build_networks(analysis, trial.rounding), strict=True))
    lsbs[-1] = _branch_lsbs(trial.outputs)
    return Draft(analysis, graphs, lsbs, trial.outputs, trial.lsb_cost)


def _branch_lsbs(outputs: list[PlannedOutput]) -> tuple[int, ...]:
    """What each output of the bank is worth to the first partial sum that takes it."""
    sums = [each for output in reversed(outputs) for each in output.sums if each.branch is not None]
    lsbs = {each.branch: each.format.lsb - each.drop + each.shift for each in sums}
    return tuple(lsbs[branch] for branch in range(len(lsbs)))
