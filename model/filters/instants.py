"""Counts the times of a `Phase` exactly, for the model and for the ideal."""

from fractions import Fraction
from math import ceil, floor

import numpy as np
from numpy.typing import NDArray

from .positions import TRIM_BITS, Codes, Phase, from_segment_ends

_MOST_AT_ONCE = 1 << 16


class Instants:
    """Counts the times of a `Phase` exactly, from time `first` on. Time m waits for words 0 to m − 1."""

    def __init__(self, phase: Phase, first: int = 0, beat: int | None = None) -> None:
        """For a gearbox it gives only whole beats of `beat` times, each once its own words are there."""
        self._phase, self._beat = phase, beat
        # The next time, unless that still waits for a word: then it is the last time that was given.
        self._time = phase.start + first * phase.step
        self._waiting = False
        self._changes = np.zeros(0, np.int64)

    @property
    def earliest(self) -> int:
        """No time to come is before this sample."""
        return floor(self._time)

    def before(self, end: int, words: Codes | None, most: int | None = None) -> tuple[Codes, Codes]:
        """The next times before the sample `end`, as whole samples and fractions of `TRIM_BITS` bits.

        A list of `words` joins the queue. A single word follows the queue for as long as is needed, and None
        stands for the nominal one.
        """
        tuning, endless = self._phase.tuning, 0
        if tuning and words is not None and words.ndim:
            self._changes, endless = np.concatenate([self._changes, tuning.changes(words)]), None
        elif tuning and words is not None:
            endless = int(tuning.changes(words))
        parts = []
        while True:
            room = _MOST_AT_ONCE if most is None else min(most, _MOST_AT_ONCE)
            parts.append(self._some(end, room, endless))
            most = None if most is None else most - len(parts[-1][0])
            if not len(parts[-1][0]):
                whole, fraction = map(np.concatenate, zip(*parts, strict=True))
                return whole, fraction

    def _some(self, end: int, most: int, endless: int | None) -> tuple[Codes, Codes]:
        """Index i is i steps on from `_time`."""
        step, bits, first = self._phase.step, self._phase.word_bits, int(self._waiting)
        shortest = self._phase.steps[0] if len(self._changes) else step + Fraction(endless or 0, 1 << bits)
        count = min(max(ceil((end - self._time) / shortest), 0) if shortest else most, most) + 1
        changes = self._changes[:count]
        if endless is not None and (endless or len(changes)):
            changes = np.pad(changes, (0, count - len(changes)), constant_values=endless)
        steps = len(changes) if endless is None else count
        index = np.arange(steps + 1)

        base = floor(self._time)
        stride, part = divmod(step.numerator << bits, step.denominator)
        start, rest = divmod(floor((self._time - base) * (step.denominator << bits)), step.denominator)
        times = index * part
        times += rest
        times //= step.denominator
        times += start + index * stride
        if changes.any():
            times[1:] += np.cumsum(changes)
        whole = base + (times >> bits)

        ready = min(max(int(np.searchsorted(whole, end)) - first, 0), most)
        if self._beat:
            ready = min(ready, steps) // self._beat * self._beat
        due = slice(first, first + ready)
        taken = min(due.stop, steps)
        self._waiting = due.stop > taken
        self._time += taken * step + Fraction(int(changes[:taken].sum()), 1 << bits)
        self._changes = self._changes[taken:]
        fraction = times[due] & (1 << bits) - 1
        return whole[due], fraction >> bits - TRIM_BITS if bits >= TRIM_BITS else fraction << TRIM_BITS - bits


class InputPlaces:
    """Where each input of a transposed structure falls among its outputs.

    Segment j holds the times above j − 1, up to and with j. So it is whole when output j is due.
    """

    def __init__(self, phase: Phase, first: int = 0) -> None:
        self._bits, self._instants = phase.mu_bits, Instants(from_segment_ends(phase), first)
        self._next = self._instants.before(1 << 62, np.zeros(0, np.int64), 1)

    @property
    def segment(self) -> int:
        """That of the next input."""
        return int(self._next[0][0])

    def take(self, count: int, words: Codes | None) -> tuple[Codes, NDArray[np.bool_]]:
        """For the next inputs: e·2^mu_bits at the middle of an LSB of μ, and whether each ends a segment."""
        following = self._instants.before(1 << 62, words, count)
        whole, fraction = (np.concatenate(part) for part in zip(self._next, following, strict=True))
        self._next = whole[-1:], fraction[-1:]
        return 2 * (fraction[:-1] >> TRIM_BITS - self._bits) + 1 - (1 << self._bits), np.diff(whole) > 0
