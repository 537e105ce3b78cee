"""A row of stages as it grows: their names, their buffers, and the padding that keeps them in time.

A stage that counts frames needs channel 0 in the first beat of each. So the stages between two such stages,
a stretch, begin with a delay that rounds their lag up to whole frames.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from math import ceil, floor
from typing import Any

from ..stages.fifo import Fifo
from ..stages.mac import Mac
from ..stages.padding import Padding
from ..stages.serialiser import Serialiser
from ..stages.skid_buffer import SkidBuffer
from ..stages.splitter import Splitter
from ..stages.stage import Stage
from ..stages.stream import Stream
from .pace import Pace

#: A FIFO holds the burst of a rise in rate up to this factor. A longer one waits at its source.
_LONGEST_BURST = 16


class Row:
    """The stages in order, made later by up to `extra` input samples."""

    def __init__(self, pace: Pace, stream: Stream, extra: Fraction) -> None:
        self._pace, self._extra = pace, extra
        self.stages: list[Stage] = []
        #: What the last stage gives.
        self.stream = stream
        self._origin = self._stretch = 0

    def add(self, kind: Callable[..., Stage], name: str, **fields: Any) -> None:
        stage = kind(name=name, i=self.stream, technology=self._pace.spec.technology, **fields)
        if stage.holds_back and self._needs_fifo(stage):
            self.add(Fifo, "fifo", depth=self._depth(stage))
        elif stage.holds_back and not self.stream.can_wait:
            self.add(SkidBuffer, "buffer")
        taken, stem = {each.name for each in self.stages}, name
        for number in range(2, len(taken) + 2):
            name = f"{stem}{number}" if name in taken else name
        self.stages.append(replace(stage, name=name, i=self.stream))
        self.stream = self.stages[-1].o

    def _needs_fifo(self, stage: Stage) -> bool:
        """A source at its steady pace must never wait, and no unit may stand idle for another."""
        spec, slow = self._pace.spec, stage.interval > 1
        if isinstance(stage, Splitter) or (self.stages and isinstance(self.stages[-1], Fifo)):
            return False
        if not spec.kind.changes_rate:
            return slow and self.stream.slots > 1 and not self.stream.can_wait
        marks = [each for each in self.stages if isinstance(each, Fifo | Mac)]
        if marks and isinstance(marks[-1], Mac):
            return slow or not isinstance(stage, Serialiser)
        return slow or (not marks and spec.clocks_per_beat > 1)

    def _depth(self, stage: Stage) -> int:
        """The inputs that come while it works on one output, and the bursts of the stages ahead."""
        inputs = ceil(stage.o.clocks_per_beat / stage.i.clocks_per_beat)
        frames = inputs + 2 * min(ceil(self.stream.rate), _LONGEST_BURST) + 2
        return 1 << (frames * self.stream.slots - 1).bit_length()

    def begin_stretch(self) -> None:
        self._origin = self.stream.origin
        self.place_padding()

    def place_padding(self) -> None:
        """Only a stream with one value is padded, as that takes the fewest registers."""
        if len(self.stream.formats) == 1:
            self._stretch = len(self.stages)
            self.add(Padding, "padding", beats=0)

    def end_stretch(self, ahead: int = 0) -> None:
        """Pads it to whole frames, and to no less than 0 with the `ahead` frames that the next stage adds."""
        padding, *rest = self.stages[self._stretch :]
        slots, places = self.stream.slots, self.stream.origin - self._origin
        frames = max(-(-places // slots), -ahead) + self.spend(self.stream.rate)
        self.stages[self._stretch :] = [replace(padding, beats=frames * slots - places)]
        for stage in rest:
            self.stages.append(replace(stage, i=self.stages[-1].o))
        self.stream = self.stages[-1].o

    def spend(self, rate: Fraction) -> int:
        """The whole frames at `rate` that fit in the extra delay."""
        frames = floor(self._extra * rate)
        self._extra -= frames / rate
        return frames
