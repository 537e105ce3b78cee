"""What all checkers do: hold the traces of a core to the protocol, and cut them at the resets."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ...model.design import Design
from ..failure import Fault
from ..simulators.trace import Trace
from .protocol import Flags, Protocol, presented


@dataclass
class Tally:
    """What has been checked. Inputs and outputs count beats."""

    clocks: int
    resets: int
    inputs: int
    outputs: int
    #: For each output by name, the largest distance from the ideal, in LSBs.
    worst_error: dict[str, float]


class EpochChecker(ABC):
    """Takes the traces of one core in order, and raises `Fault` at the first fault after a reset.

    An epoch is the time from one reset to the next.
    """

    def __init__(self, design: Design, *, idle_unknown: bool = False) -> None:
        self._design, self._protocol = design, Protocol(design.spec, idle_unknown=idle_unknown)
        self._previous: Trace | None = None
        self._first = 0
        self.tally = Tally(0, 0, 0, 0, {})

    def feed(self, trace: Trace) -> None:
        """Checks the next clocks."""
        if self._previous is not None:
            trace = trace.after(self._previous)
        elif trace.high("rst").any():
            trace = trace.part(int(trace.high("rst").argmax()), len(trace))
            self.tally.resets, self._first = 1, trace.clock(0)
        else:
            return
        self._previous = trace.part(len(trace) - 1, len(trace))
        breach = self._protocol.first_breach(trace)
        sound = trace.part(0, breach[0] - trace.start) if breach else trace
        reset, fresh = sound.high("rst"), presented(sound)
        self.tally.clocks = sound.clock(len(sound) - 1) + 1 - self._first
        self.tally.resets += int((reset[1:] & ~reset[:-1]).sum())
        first = 1
        for end in [*(np.flatnonzero(reset[1:]) + 1).tolist(), len(sound)]:
            if first < end:
                self._judge(sound.part(first, end), fresh[first - 1 : end - 1])
            if end < len(sound):
                self.close()
            first = end + 1
        if breach:
            clock = trace.clock(len(sound))
            raise Fault(f"{breach[1]}, at clock {clock}.", clock=clock)

    def demand_all(self) -> None:
        """Fails if an output is still owed."""
        if self.owed:
            raise Fault(f"{self.owed} output beat(s) never came.", missing=self.owed)

    @property
    @abstractmethod
    def owed(self) -> int:
        """The output beats that the inputs so far call for, and that have not been taken."""

    @abstractmethod
    def close(self) -> None:
        """Finishes the checks of all that came since the last reset."""

    @abstractmethod
    def _judge(self, trace: Trace, fresh: Flags) -> None:
        """Checks the next clocks of an epoch. `fresh` says in which of them a new output beat appears."""


def uncalled_for(clock: int) -> Fault:
    return Fault(f"an output beat comes that no input calls for, at clock {clock}.", clock=clock)
