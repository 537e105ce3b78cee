"""The search: orders from the lowest up, each kernel at the word lengths that should just do."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ...model.common.progress import Progress
from ...model.filters.kernels.conventions import ORDERS
from ..sweeping.bench import Bench
from ..sweeping.measure import Measurement
from ..sweeping.tones import WorstTone
from ..sweeping.workers import Workers
from . import kernels
from .goal import Goal, multipliers
from .kernels import Candidate
from .words import Budget, Words

#: Word lengths that a kernel may try in vain; and the leading kernels that try more, and how many each.
_MISSES, _LEADERS, _REFINEMENTS = 4, 3, 4
#: Where the target is out of reach, a core aims at this many dB below what its longest words would give.
_SHORT_DB = 0.3
#: A kernel whose error is this many dB below that of the words adds next to nothing.
_AMPLE_DB = 14.8


@dataclass(frozen=True, eq=False)
class Trial:
    """A core that was planned and measured."""

    candidate: Candidate
    keys: dict[str, Any]
    result: Measurement
    goal: Goal

    @property
    def cost(self) -> tuple[int, ...]:
        """As the planner ranks: DSP blocks, then logic, then lag."""
        return tuple(n or 0 for n in (self.result.dsp_blocks, self.result.adder_bits, self.result.lag))

    @property
    def figures(self) -> Measurement | WorstTone:
        """On noise or on the worst tone, as the goal asks."""
        return self.goal.figures(self.result)

    @property
    def snr(self) -> float:
        return self.figures.snr_db or 0.0


class Search:
    """Collects trials. The same goal gives the same ones, however many workers there are."""

    def __init__(self, goal: Goal, bench: Bench, workers: Workers, progress: Progress) -> None:
        self._goal, self._bench, self._workers, self._progress = goal, bench, workers, progress
        self._budgets: dict[Candidate, Budget] = {}
        self._word_error = Budget(goal, 0).least_error
        self.trials: list[Trial] = []
        #: Whether the limit on the lag ruled out a kernel that had the SNR.
        self.lag_ruled_out = False
        #: Why no filters with a better response could be designed, if that ended the search.
        self.refusal: str | None = None

    def cheapest(self) -> list[Trial]:
        """The cheapest core of each kernel that meets the goal, cheapest first."""
        goal, ranked, least_lag = self._goal, [], None
        for order in ORDERS:
            self._progress("Searching kernels and word lengths", (order - ORDERS[0]) / len(ORDERS))
            candidates = list(kernels.named(goal, order))
            if len(ranked) >= _LEADERS and all(multipliers(c.spec) > ranked[0].cost[0] for c in candidates):
                break
            self._meet([*candidates, *kernels.designed(goal, order, goal.allowed - self._word_error)])
            before = ranked[:1], least_lag
            ranked = self.ranked(self.trials)
            least_lag = None if ranked else self.least_lag
            if before == (ranked[:1], least_lag) != ([], None):  # this order brought no gain
                break
        self._refine(ranked[:_LEADERS])
        return self.ranked(self.trials)

    @property
    def least_lag(self) -> int | None:
        """That of the cores which have the SNR."""
        return min((t.cost[-1] for t in self.trials if self._goal.reached(t.result)), default=None)

    def textbook(self) -> Trial | None:
        """The cheapest textbook kernel that meets the goal, or else the one that comes nearest."""
        self._progress("Trying the textbook Farrow filters", None)
        candidates = kernels.textbook(self._goal)
        for order in ORDERS:
            start = len(self.trials)
            self._meet([each for each in candidates if each.spec.order == order])
            if ranked := self.ranked(self.trials[start:]):
                self._refine(ranked[:1])
                return self.ranked(self.trials[start:])[0]
        return self._stretch(candidates)

    def nearest(self) -> Trial | None:
        """The highest SNR that is found within the limits."""
        self._progress("Finding what can be reached", None)
        goal, best = self._goal, 0.0
        orders = [order for order in ORDERS if any(kernels.named(goal, order))]
        ample = [p for p in orders if kernels.least_error(goal, p) < self._word_error * goal.error(_AMPLE_DB)]
        # Only a limit on the lag can make a lower order the better one.
        for order in orders if goal.max_lag is not None else ample[:2] or orders[-1:]:
            trial = self._stretch([*kernels.named(goal, order), *kernels.best_designed(goal, order)])
            if trial is None or trial.snr < best + _SHORT_DB:
                break
            best = trial.snr
        held = [trial for trial in self.trials if goal.holds(trial.result)]
        top = max((trial.snr for trial in held), default=0)
        return min((t for t in held if t.snr >= top - _SHORT_DB), key=lambda t: t.cost, default=None)

    def _meet(self, candidates: Iterable[Candidate]) -> None:
        """Tries each kernel until it has the SNR, or shows that it cannot."""
        goal = self._goal
        able = [each for each in candidates if each.error + self._word_error <= goal.allowed]
        active = [each for each in able if goal.allows_look_ahead(each.spec, goal.allowed)]
        self.lag_ruled_out |= len(active) < len(able)
        for _ in range(_MISSES):
            trials = self._try([(each, goal.allowed) for each in active])
            active = [t.candidate for t in trials if t.result.status == "ok" and not goal.reached(t.result)]
            if "lag" in goal.fixed:  # the planner refuses a core that needs more
                self.lag_ruled_out |= any(trial.result.status == "refused" for trial in trials)
            self.lag_ruled_out |= any(goal.reached(t.result) and not goal.holds(t.result) for t in trials)

    def _refine(self, leaders: Sequence[Trial]) -> None:
        """Cost does not rise evenly with the word lengths, so the next best guesses may be cheaper."""
        for _ in range(_REFINEMENTS // 2):
            self._try([(leader.candidate, self._goal.allowed) for leader in leaders] * 2)

    def _stretch(self, candidates: Iterable[Candidate]) -> Trial | None:
        """The most accurate of these kernels that is within the limits; of about equal ones, the plainest."""

        def least(candidate: Candidate) -> float:
            return candidate.error + self._word_error

        allowed = [each for each in candidates if self._goal.allows_look_ahead(each.spec, least(each))]
        while allowed:
            best = self._goal.decibels(min(map(least, allowed)))
            candidate = min(
                allowed,
                key=lambda c: (self._goal.decibels(least(c)) < best - _SHORT_DB, c.spec.order or 0, c.error),
            )
            allowed.remove(candidate)
            budget = self._budgets[candidate] = Budget(self._goal, candidate.error)
            held: list[Trial] = []
            for _ in range(2):  # the first corrects the prediction
                trials = self._try([(candidate, budget.least_error / self._goal.error(_SHORT_DB))])
                held += [trial for trial in trials if self._goal.holds(trial.result)]
                if not held:
                    break
            if held:
                return max(held, key=lambda trial: trial.snr)
        return None

    def _try(self, wanted: Sequence[tuple[Candidate, float]]) -> list[Trial]:
        """Measures each kernel at its next word lengths for an error, where it has any."""
        asked: list[tuple[Candidate, Words]] = []
        for candidate, error in wanted:
            if candidate not in self._budgets:
                self._budgets[candidate] = Budget(self._goal, candidate.error)
            if (words := self._budgets[candidate].propose(error)) is not None:
                asked.append((candidate, words))
        keys = [candidate.spec.to_dict(defaults=False) | words for candidate, words in asked]
        results = dict(self._workers(dict(enumerate(keys)), self._bench, None))
        trials = []
        for index, (candidate, words) in enumerate(asked):
            self._budgets[candidate].learn(words, results[index], self._goal.reached(results[index]))
            trials.append(Trial(candidate, keys[index], results[index], self._goal))
        self.trials += trials
        return trials

    def ranked(self, trials: Iterable[Trial]) -> list[Trial]:
        """Of these, the cheapest of each kernel that meets the goal, cheapest first."""
        best: dict[Candidate, Trial] = {}
        for trial in sorted(trials, key=lambda trial: trial.cost):
            twin = any(trial.result == other.result for other in best.values())  # one kernel, two names
            if self._goal.holds(trial.result) and self._goal.reached(trial.result) and not twin:
                best.setdefault(trial.candidate, trial)
        return list(best.values())
