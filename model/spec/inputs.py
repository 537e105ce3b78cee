"""Checks the arrays that callers hand to the model and the ideal."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..common.errors import SplineError
from ..filters.positions import Codes, Tuning
from .ports import control_bits, controls_per_beat
from .spec import Spec

#: Samples at a time: few enough for the processor's cache, and enough to hide the cost of Python's calls.
_BLOCK = 1 << 16


@dataclass(frozen=True)
class Inputs:
    """Frames of shape (n, channels), with their `tuser` and `tlast` of shape (n, slots), and any words."""

    samples: Codes
    control: Codes
    last: NDArray[np.bool_]
    #: Trims or tuning words: one for each of these frames, or else a list that queues up for the outputs, or
    #: one word for as many outputs as need one. None without a tuning.
    words: Codes | None

    def blocks(self, spec: Spec) -> Iterator["Inputs"]:
        """The same in at least one piece, each of a size that gives a block of outputs."""
        tuning, words, step = spec.kind.tuning, self.words, spec.step
        if tuning and words is not None and not words.ndim:
            step = tuning.step(step, int(words))
        size = max(int(_BLOCK * min(step, 1)) // spec.channels, 64)
        for at in range(0, max(len(self.samples), 1), size):
            part = slice(at, at + size)
            if tuning and self.words is not None and self.words.ndim:
                words = self.words[part] if tuning.per_input else self.words[: 0 if at else None]
            yield Inputs(self.samples[part], self.control[part], self.last[part], words)


class InputBeats:
    """Holds frames back until their beat is whole. Its first frame gets its TLAST, and sets its delay."""

    def __init__(self, spec: Spec) -> None:
        self.size, self._shares = spec.samples_per_beat, controls_per_beat(spec) == 1
        self._waiting: list[NDArray] = []

    def __call__(self, inputs: Inputs) -> Inputs:
        size, parts = self.size, [inputs.samples, inputs.control, inputs.last]
        if size == 1:
            return inputs
        if self._waiting:
            parts = [np.concatenate(pair) for pair in zip(self._waiting, parts, strict=True)]
        end = len(parts[0]) - len(parts[0]) % size
        (samples, control, last), self._waiting = (
            (part[:end] for part in parts),
            [part[end:].copy() for part in parts],
        )
        marks = np.zeros(last.shape, bool)
        marks[::size] = last.reshape(-1, size, 1).any(axis=1)
        return Inputs(
            samples, control[::size].repeat(size, axis=0) if self._shares else control, marks, inputs.words
        )


def checked_inputs(
    spec: Spec, x: ArrayLike, control: ArrayLike | None, last: ArrayLike | None = None
) -> Inputs:
    """Raises `SplineError` for anything that the core's ports could not carry."""
    samples = _codes("x", x, -(1 << spec.width - 1), 1 << spec.width - 1)
    if samples.ndim == 1 and (spec.channels == 1 or not samples.size):
        samples = samples.reshape(-1, spec.channels)
    if samples.shape[1:] != (spec.channels,):
        raise SplineError(
            f"x has shape {samples.shape}, and the core has {spec.channels} channel(s).\n"
            f"Give an array of shape (frames, {spec.channels})."
        )
    words, user = None, np.zeros((), np.int64)
    if tuning := spec.kind.tuning:
        words = _words(tuning, control, len(samples))
        if words.ndim and not tuning.per_input:  # a word holds for a whole beat
            words = words.repeat(spec.out_samples_per_beat)
    elif control is not None and control_bits(spec):
        user = _codes("control", control, 0, 1 << control_bits(spec))
    elif control is not None:
        raise SplineError(f"this {spec.core} has no control input.\nLeave control out.")
    tlast, size = np.asarray(False if last is None else last, dtype=bool), spec.samples_per_beat
    if size > 1:
        user, tlast = (
            a.repeat(size) if a.ndim == 1 and len(a) * size == len(samples) else a for a in (user, tlast)
        )
    shape = len(samples), spec.slots
    return Inputs(samples, _spread("control", user, shape), _spread("last", tlast, shape), words)


def checked_clocks(control: Any, frames: int, after: int) -> tuple[Codes, Codes]:
    """The clocks on which the input and the output beats of an ASRC move."""
    if not isinstance(control, tuple | list) or len(control) != 2 or any(np.ndim(c) != 1 for c in control):
        raise SplineError(
            "an ASRC learns its ratio from the clocks on which beats move.\n"
            "Give control = (input_clocks, output_clocks), two lists of rising whole numbers."
        )
    inputs, outputs = (_codes("a clock", each, -(1 << 62), 1 << 62) for each in control)
    if len(inputs) != frames:
        raise SplineError(f"there are {len(inputs)} input clocks for {frames} frames.\nGive one for each.")
    if any((each[1:] <= each[:-1]).any() or (each[:1] <= after).any() for each in (inputs, outputs)):
        raise SplineError(
            "the clocks of the beats do not rise.\n"
            "Each side moves one beat a clock at most, and each call must cover later clocks than the last."
        )
    return inputs, outputs


def _words(tuning: Tuning, control: ArrayLike | None, frames: int) -> Codes:
    name = tuning.name
    words = _codes(
        f"the {name}", tuning.nominal if control is None else control, tuning.span.start, tuning.span.stop
    )
    if tuning.per_input and words.shape in ((), (frames,)):
        return np.broadcast_to(words, (frames,))
    # A trim may stop the time, and then one for all would bring outputs without end.
    if not tuning.per_input and (
        words.ndim == 1 or (not words.ndim and (control is None or not tuning.is_trim))
    ):
        return words
    each = f"each of the {frames} frames" if tuning.per_input else "each output"
    raise SplineError(
        f"the {name}s have shape {words.shape}.\n"
        f"Give {'one word, or ' * (not tuning.is_trim)}a list, with one {name} for {each}."
    )


def _codes(name: str, values: ArrayLike, low: int, stop: int) -> Codes:
    array = np.asarray(values)
    way_out = f"Give integer codes from {low} to {stop - 1}."
    if array.dtype.kind not in "iufO":
        raise SplineError(f"{name} has the type {array.dtype}.\n{way_out}")
    if array.size and (array.dtype.kind not in "iu" or int(array.min()) < low or int(array.max()) >= stop):
        with np.errstate(invalid="ignore"):
            wrong = ~np.asarray((array >= low) & (array < stop) & (array % 1 == 0), dtype=bool)
        if wrong.any():
            place = tuple(np.argwhere(np.atleast_1d(wrong))[0].tolist())
            raise SplineError(f"{name} is {np.atleast_1d(array)[place]} at {list(place)}.\n{way_out}")
    return array.astype(np.int64, copy=False)


def _spread(name: str, array: NDArray, shape: tuple[int, int]) -> NDArray:
    if array.shape not in ((), shape[:1], (shape[0], 1), (1, shape[1]), shape):
        each = "frame, or for each frame and channel" if shape[1] > 1 else "frame"
        raise SplineError(
            f"{name} has shape {array.shape}, and there are {shape[0]} frames.\n"
            f"Give one value, or one for each {each}."
        )
    return np.broadcast_to(array[:, None] if array.ndim == 1 else array, shape)
