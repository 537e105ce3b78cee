"""Fits the scenes of a closed loop into a run, which may be too short for it to lock."""

from dataclasses import replace
from math import ceil

from ..checks.lock import Lock

#: The share of a run that a scene gets which is cut short, and the least that it gets.
_SHORT, _FEWEST = 1 / 24, 12


class Budget:
    """Scenes get their whole length until one does not fit. That one and all later ones are cut short."""

    def __init__(self, length: float) -> None:
        self._left = length
        self.short = max(ceil(length * _SHORT), _FEWEST)

    def fit(self, length: int, lock: Lock) -> tuple[int, Lock]:
        """The length that a scene gets, and what it can then claim."""
        self._left -= length
        return (length, lock) if self._left >= 0 else (min(length, self.short), replace(lock, reached=False))
