"""What a core should give for the beats that it has taken since a reset."""

import numpy as np
from numpy.typing import NDArray

from ...model.design import Design
from ...model.filters.positions import Codes
from ...model.fixed.core import Model
from ...model.fixed.schedule import OutputTimes
from ...model.ideal.core import Ideal, error_in_lsbs, resolution
from ...model.spec.inputs import Inputs, checked_inputs
from ...model.spec.ports import control_bits
from ..failure import Fault


class Expectation:
    """Runs the model, and holds it to the bound around the ideal.

    An input beat is a row of (tuser, tlast, samples...) for each of its frames. An output beat is one row of
    (samples..., tlast, tid, clipped, the index of the last input row that it needs).
    """

    def __init__(self, design: Design) -> None:
        spec = design.spec
        self._design, self._model, self._ideal = design, Model(design), Ideal(design)
        # Beats wait here for the rest of their frame, and for its tuning word. Words wait for their frame.
        self._partial, self._words = np.zeros((0, 2 + spec.lanes), np.int64), np.zeros(0, np.int64)
        self._unjudged = np.zeros((0, spec.channels, len(spec.outputs)), np.int64)
        self._times = OutputTimes(design)
        self._given = 0
        self._clipped = False
        #: The largest distance from the ideal so far, for each output.
        self.worst = np.zeros(len(spec.outputs))

    @property
    def missing(self) -> int:
        """The beats that would complete the present frame."""
        return -len(self._partial) % self._design.spec.slots

    def advance(self, beats: Codes, words: Codes) -> Codes:
        """The output beats that follow from more input beats, and more trims or tuning words."""
        spec, tuning = self._design.spec, self._design.spec.kind.tuning
        beats = np.concatenate([self._partial, beats])
        whole = len(beats) // spec.slots
        if tuning and tuning.per_input:
            words, self._words = np.split(np.concatenate([self._words, words]), [whole])
            whole = len(words)
        frames = beats[: whole * spec.slots].reshape(whole, spec.slots, beats.shape[1])
        self._partial = beats[whole * spec.slots :]
        x = frames[..., 2:].reshape(whole, spec.channels)
        control = words if tuning else frames[..., 0] if control_bits(spec) else None
        given = self._model.stream(x, control, frames[..., 1])
        self._unjudged = np.concatenate([self._unjudged, given.samples])
        self._judge(self._ideal.stream(x, control))

        size, slot = spec.out_samples_per_beat, np.arange(spec.slots)
        count, ends = given.last.size // size, slice(size - 1, None, size)
        clipped = np.maximum.accumulate(given.clipped.ravel()) | self._clipped
        self._clipped |= bool(clipped.any())
        needed = self._needed(checked_inputs(spec, x, control))[:, None] * spec.slots + slot
        samples = given.samples.reshape(count, size * spec.lanes * len(spec.outputs))
        columns = [
            samples,
            given.last[ends].ravel(),
            np.resize(slot, count),
            clipped[ends],
            needed[ends].ravel(),
        ]
        return np.column_stack(columns).astype(np.int64, copy=False)

    def close(self) -> None:
        """Judges the outputs for which the ideal was still looking ahead."""
        self._judge(self._ideal.flush())

    def _needed(self, inputs: Inputs) -> Codes:
        """The last input frame that each next output frame needs.

        The formula allows up to ⌊t⌋ + lag for the last sample of its beat, and the rest of that input's beat.
        """
        design, kind = self._design, self._design.spec.kind
        whole, needs = self._times.advance(inputs)[0][:, 0], self._times.needs
        allowed = whole + design.lag if kind.changes_rate else self._given + np.arange(len(needs))
        taken, given = design.spec.samples_per_beat, design.spec.out_samples_per_beat
        allowed = (allowed[given - 1 :: given] // taken * taken + taken - 1).repeat(given)
        exact = kind.chain.has_exact_lag and not (kind.changes_rate and max(taken, given) > 1)
        if (wrong := needs != allowed if exact else needs > allowed).any():
            at = int(wrong.argmax())
            raise Fault(
                f"output {self._given + at} needs input {needs[at]}, and its time calls for input "
                f"{allowed[at]}. This is a fault of splinehdl.",
                sample=self._given + at,
            )
        self._given += len(needs)
        return needs

    def _judge(self, truth: NDArray[np.float64]) -> None:
        samples, self._unjudged = np.split(self._unjudged, [len(truth)])
        worst = np.abs(error_in_lsbs(self._design, samples, truth)).max(axis=(0, 1), initial=0)
        self.worst = np.maximum(self.worst, worst)
        for index, (output, error) in enumerate(zip(self._design.outputs, worst.tolist(), strict=True)):
            if (
                not error <= output.max_error
                and not error <= output.max_error + resolution(self._design)[index]
            ):
                raise Fault(
                    f"the model's {output.name} is {error:.4f} LSBs from the ideal, and the bound is "
                    f"{output.max_error:.4f}. This is a fault of splinehdl.",
                    output=output.name,
                    error=error,
                )
