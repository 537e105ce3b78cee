"""From what `Model.stream` takes to what the ports of a core take."""

from dataclasses import replace

from ..design import Design
from ..spec.inputs import InputBeats, Inputs
from .schedule import Schedule


class PortFeed:
    """Gives whole beats, and a list with one trim or tuning word for each handshake on their port."""

    def __init__(self, design: Design) -> None:
        spec, tuning = design.spec, design.spec.kind.tuning
        self._beats, self._schedule = InputBeats(spec), Schedule(design) if tuning else None
        self._frames_per_word = 1 if tuning and tuning.per_input else spec.out_samples_per_beat

    def __call__(self, inputs: Inputs) -> Inputs:
        if self._schedule is None:
            return self._beats(inputs)
        due = self._schedule.advance(inputs)
        return replace(due.inputs, words=due.words[:: self._frames_per_word])
