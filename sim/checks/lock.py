"""Holds a closed loop's `locked` to what each scene calls for. The model has no say in it."""

from dataclasses import dataclass

import numpy as np

from ..failure import Fault
from .protocol import Flags


@dataclass(frozen=True)
class Lock:
    """From the output beat `by` of a scene to its end, `locked` must be `high`, or else low."""

    #: What that shows of the loop, as in "locks after a reset".
    claim: str
    high: bool
    by: int
    #: Whether it must be low on some beat before that.
    falls: bool = False
    #: False if the scene was cut short, so that it shows nothing.
    reached: bool = True


class LockJudge:
    """Takes the scenes of a run, and raises `Fault` for the first that breaks its claim."""

    def __init__(self) -> None:
        self._longest: dict[Lock, int] = {}
        self._skipped: list[str] = []

    @property
    def shown(self) -> tuple[str, ...]:
        """The claims that held, with the most beats that `locked` took."""
        return tuple(
            f"{lock.claim}: {beats} output beats, of {lock.by} allowed" if beats else lock.claim
            for lock, beats in self._longest.items()
        )

    @property
    def not_reached(self) -> tuple[str, ...]:
        """The claims whose scenes were cut short."""
        return tuple(self._skipped)

    def judge(self, lock: Lock | None, locked: Flags) -> None:
        """`locked` has the port's value for each output beat of the scene."""
        if lock is None:
            return
        if not lock.reached:
            self._skipped.append(lock.claim)
            return
        broken = f"the loop breaks this: it {lock.claim}."
        beats = int(np.flatnonzero(locked != lock.high).max(initial=-1)) + 1
        if len(locked) <= lock.by:
            raise Fault(f"{broken} Only {len(locked)} output beats came.", signal="locked")
        if beats > lock.by:
            raise Fault(
                f"{broken} locked is {int(not lock.high)} at output beat {beats - 1} of the scene, "
                f"and must be {int(lock.high)} from beat {lock.by} on.",
                signal="locked",
                sample=beats - 1,
            )
        if lock.falls and locked.all():
            raise Fault(f"{broken} locked never falls.", signal="locked")
        self._longest[lock] = max(self._longest.get(lock, 0), beats)
