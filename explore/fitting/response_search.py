"""The search for a spec with a passband: rejections up and down from the likely one, each at its words."""

from typing import Any

from ...model.common.errors import SplineError
from ...model.common.progress import Progress
from ..sweeping.bench import Bench
from ..sweeping.workers import Workers
from .goal import Goal
from .kernels import Candidate
from .responses import STEP_DB, first_level, response_keys, with_response
from .search import Search, Trial

#: The most steps each way. That far above the target, the filters' error adds next to nothing.
_MOST_STEPS = 8
#: Where the likely rejection is out of reach, the search goes down by so many steps at a time.
_STRIDES = range(0, -48, -4)


class ResponseSearch(Search):
    """The designer chooses the kernel and the rest of the chain, so no kernels are compared here."""

    def __init__(self, goal: Goal, bench: Bench, workers: Workers, progress: Progress) -> None:
        super().__init__(goal, bench, workers, progress)
        self._designed: list[tuple[dict[str, Any], Candidate | None]] = []

    def cheapest(self) -> list[Trial]:
        goal, start = self._goal, first_level(self._goal)
        for step in range(_MOST_STEPS):  # better filters leave more of the error to the words
            before = self.ranked(self.trials)[:1]
            if not self._tried(start + step * STEP_DB):
                break
            ranked = self.ranked(self.trials)
            if ranked[:1] == before and any(goal.reached(trial.result) for trial in self.trials):
                break
        for step in range(-1, -_MOST_STEPS, -1):
            count = len(self.trials)
            self._tried(start + step * STEP_DB)
            if not any(goal.reached(trial.result) for trial in self.trials[count:]):
                break
        self._refine(self.ranked(self.trials)[:1])
        return self.ranked(self.trials)

    def textbook(self) -> None:
        return None

    def nearest(self) -> Trial | None:
        self._progress("Finding what can be reached", None)
        for step in _STRIDES:
            if any(candidate for _, candidate in self._designed):
                break
            self._candidate(first_level(self._goal) + step * STEP_DB)
        candidates = [candidate for _, candidate in self._designed if candidate]
        if not candidates:
            raise SplineError(str(self.refusal))
        return self._stretch(candidates)

    def _tried(self, level: int) -> bool:
        """False if this level brings no new filters, or the words alone miss the target."""
        if candidate := self._candidate(level):
            self._meet([candidate])
        return candidate is not None and self._word_error < self._goal.allowed

    def _candidate(self, level: int) -> Candidate | None:
        keys, candidate = response_keys(self._goal, level), None
        if any(keys == earlier for earlier, _ in self._designed):
            return None
        self._progress("Designing filters and searching word lengths", None)
        try:
            candidate = with_response(self._goal, keys)
        except SplineError as error:
            self.refusal = self.refusal or str(error)
        self._designed.append((keys, candidate))
        return candidate
