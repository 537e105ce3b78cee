"""A window on an endless sequence of frames."""

import numpy as np
from numpy.typing import DTypeLike, NDArray


class Tape:
    """Frames by their absolute index. All frames before `start` are 0."""

    def __init__(self, channels: int, dtype: DTypeLike, start: int = 0) -> None:
        self._frames = np.zeros((0, channels), dtype)
        self._first = start

    @property
    def end(self) -> int:
        """The index of the next frame."""
        return self._first + len(self._frames)

    def append(self, frames: NDArray) -> None:
        self._frames = np.concatenate([self._frames, frames])

    def forget(self, before: int) -> None:
        """Drops the frames that will not be read again."""
        dropped = min(max(before - self._first, 0), len(self._frames))
        self._frames, self._first = self._frames[dropped:], self._first + dropped

    def read(self, indices: NDArray[np.int64]) -> NDArray:
        """The frames at `indices`, which has one column for all channels, or one for each."""
        places = indices - self._first
        if places.size and (missing := -int(places.min())) > 0:
            self._frames = np.concatenate(
                [np.zeros((missing, self._frames.shape[1]), self._frames.dtype), self._frames]
            )
            self._first, places = self._first - missing, places + missing
        if places.shape[1] == 1:
            return self._frames.take(places[:, 0], axis=0)
        return np.take_along_axis(self._frames, places, axis=0)
