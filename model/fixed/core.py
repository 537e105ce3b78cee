"""The bit-accurate model of a whole core."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..design import Design
from ..filters.positions import Codes
from ..spec.inputs import InputBeats, Inputs, checked_clocks, checked_inputs
from .block import Block
from .stages import stage_models

#: The samples from which compiled code is worth its start.
_LONG = 1 << 17


@dataclass(frozen=True, eq=False)
class Beats:
    """What leaves a core. The flags have a column for each beat of a frame: one, unless interleaved."""

    #: Codes in output LSBs, of shape (frames, channels, outputs).
    samples: Codes
    #: `m_axis_tlast`. With several samples a beat, it is on the last of them.
    last: NDArray[np.bool_]
    #: Whether a sample of the beat was clamped.
    clipped: NDArray[np.bool_]
    #: For a closed loop, the port `locked` in the clock in which the beat moves.
    locked: NDArray[np.bool_] | None = None


class Model:
    """Equals the hardware bit for bit, from reset on. Any chunking of the input gives the same output."""

    _checked = False

    def __init__(self, design: Design) -> None:
        self.design = design
        self._stages = stage_models(design.stages, checked=self._checked)
        self._seen, self._beats, self._clock = 0, InputBeats(design.spec), -(1 << 63)

    def stream(self, x: ArrayLike, control: ArrayLike | None = None, last: ArrayLike | None = None) -> Beats:
        """Takes the next input frames, and gives the outputs that they bring.

        `x` holds integer codes, of shape (frames, channels) or (frames,). `control` holds the codes of
        `s_axis_tuser` and `last` those of `s_axis_tlast`: one for all, one a frame, or one a beat. For a
        tunable resampler `control` is any number of trims, which queue up; None gives trims of 0 as needed.
        Tuning words go the same way with `min_rate_in`, and with `min_rate_out` there is one for each frame.
        One tuning word stands for all that are needed, and None for the highest.

        With several samples a beat, frames wait for the rest of their beat. A beat has the TLAST of any of
        its frames and the delay of the first, and there is a trim or a tuning word for each output beat.

        For an ASRC `control` is two lists: the clocks on which these inputs move, and those on which outputs
        move. It gives a beat for each of the second. Each call must cover later clocks than the last.
        """
        spec = self.design.spec
        given = checked_inputs(spec, x, None if spec.kind.paced else control, last)
        self._seen += given.samples.size / min(spec.step, 1)
        if spec.kind.paced:
            clocks = checked_clocks(control, len(given.samples), self._clock)
            self._clock = max(int(each.max(initial=self._clock)) for each in clocks)
            return Beats(*self._block(given, clocks))
        blocks = [self._block(self._beats(inputs)) for inputs in given.blocks(spec)]
        return Beats(*(np.concatenate(part) for part in zip(*blocks, strict=True)))

    def process(self, x: ArrayLike, control: ArrayLike | None = None) -> Codes:
        """The samples of `stream`, without the axis of a single channel or a single output."""
        return squeezed(self.stream(x, control).samples)

    def _block(self, inputs: Inputs, clocks: tuple[Codes, Codes] | None = None) -> list[NDArray]:
        spec, long = self.design.spec, self._seen >= _LONG and not self._checked
        time = inputs.control if spec.kind.tuser else None
        block = Block([inputs.samples], inputs.last, time, clocks=clocks, words=inputs.words, long=long)
        for stage in self._stages:
            block = stage.process(block)
        assert block.clipped is not None
        clipped = (
            np.logical_or.reduce(block.clipped, axis=1, keepdims=True) if spec.lanes > 1 else block.clipped
        )
        samples = np.stack(block.values, axis=-1) if block.values[1:] else block.values[0][..., None]
        last = np.roll(block.last, spec.out_samples_per_beat - 1, axis=0)
        return [samples, last, clipped, *([] if block.locked is None else [block.locked])]


class CheckedModel(Model):
    """The same with bits to spare, which raises OverflowError where an inner signal outgrows its width."""

    _checked = True


def squeezed(samples: NDArray) -> NDArray:
    """Drops the axes of a single channel and a single output."""
    return samples.squeeze(axis=tuple(axis for axis in (1, 2) if samples.shape[axis] == 1))
