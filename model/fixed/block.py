"""What passes between the models of the stages, and what those models have in common."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..filters.positions import Codes
from ..stages.stage import Stage
from ..stages.stream import Stream
from .integers import converted, word_type

Flags = NDArray[np.bool_]
_Stage = TypeVar("_Stage", bound=Stage)


@dataclass(frozen=True, eq=False)
class Block:
    """Some frames of a stream."""

    #: An array of shape (frames, channels) for each value of the stream. Past 64 bits it is of the
    #: `stream_type`, and up to there of any signed type.
    values: list[NDArray]
    #: TLAST, of shape (frames, slots).
    last: Flags
    #: The time of each beat, of shape (frames, slots) or (frames, 1), on a stream that has one.
    time: Codes | None = None
    #: Whether a value was clamped, of shape (frames, channels).
    clipped: Flags | None = None
    #: Whether a loop was locked, of shape (frames, 1).
    locked: Flags | None = None
    #: For a loop that follows the beats: the clocks of these frames, and of the outputs in the same time.
    clocks: tuple[Codes, Codes] | None = None
    #: For each frame, the last frame of the core's input that it needs. Only a `Schedule` asks.
    needs: Codes | None = None
    #: The trims or tuning words that came with these frames, as `Inputs` has them.
    words: Codes | None = None
    #: Whether the signal is long enough for compiled code to be worth its start.
    long: bool = False

    def carrying(self, values: list[NDArray]) -> "Block":
        return replace(self, values=values)


def stream_type(stream: Stream) -> np.dtype:
    """What holds any value of a stream."""
    return word_type(max(each.width for each in stream.formats))


class StageModel(Generic[_Stage]):
    """Gives the frames that the hardware gives, in order. This one stands for a stage that changes none.

    A stage that is late by a part of a frame passes that part on, so that each column keeps its channel.
    With `checked` it has bits to spare, and raises OverflowError where the hardware would wrap by mistake.
    """

    #: Whether it gives other than one frame for each frame. It then also takes blocks with no values.
    retimes: ClassVar[bool] = False

    def __init__(self, stage: _Stage, *, checked: bool = False) -> None:
        self.stage, self.checked = stage, checked
        self.reset()

    def reset(self) -> None:
        """Sets the state that the stage has after a reset."""

    def process(self, block: Block) -> Block:
        return block

    def carried(self, values: Iterable[NDArray]) -> list[NDArray]:
        """The stage's results, in the type that a `Block` has for them."""
        dtype = self._output_type
        return [x if x.dtype.kind == dtype.kind == "i" else converted(x, dtype) for x in values]

    @cached_property
    def _output_type(self) -> np.dtype:
        return stream_type(self.stage.o)

    def frames_late(self, places: int) -> int:
        """The whole frames that registers of so many places add."""
        origin, slots = self.stage.i.origin, self.stage.i.slots
        return (origin + places) // slots - origin // slots


class Delay:
    """Frames as they were `frames` ago, and 0 before that."""

    def __init__(self, frames: int) -> None:
        self._frames = frames
        self._past: NDArray | None = None

    def __call__(self, x: NDArray) -> NDArray:
        if not self._frames:
            return x
        past = np.zeros((self._frames, *x.shape[1:]), x.dtype) if self._past is None else self._past
        joined = np.concatenate([past, x])
        self._past = joined[len(x) :]
        return joined[: len(x)]


class DeferredLast:
    """Moves the TLAST of a frame that is dropped to the next frame that is given."""

    def __init__(self, slots: int) -> None:
        self._waiting = np.zeros((1, slots), np.int64)

    def __call__(self, last: Flags, given: Codes) -> Flags:
        """`given` has the row of `last` that each output leaves with, or −1 for the row before them."""
        if not (last.any() or self._waiting.any()):
            return np.zeros((len(given), last.shape[1]), bool)
        counts = np.cumsum(np.concatenate([self._waiting, last]), axis=0)
        sent = np.concatenate([np.zeros_like(self._waiting), counts.take(given + 1, axis=0)])
        self._waiting = counts[-1:] - sent[-1:]
        return sent[1:] > sent[:-1]
