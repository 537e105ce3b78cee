"""The last few samples side by side, for a polyphase filter."""

from dataclasses import dataclass

from .cost import Cost
from .stage import Stage
from .stream import Stream


@dataclass(frozen=True, kw_only=True)
class Window(Stage):
    """Gives `count` samples, newest first, from the one that is `skip` samples old.

    If a beat has several values, they are consecutive samples, oldest first.
    """

    count: int
    skip: int = 0
    #: The frames by which the filter that reads it looks ahead.
    lookahead: int = 0

    @property
    def sources(self) -> list[tuple[int, int]]:
        """For each sample that it gives: which value of a beat that is, and how many frames ago."""
        phases = len(self.i.formats)
        return [
            (phases - 1 - age % phases, age // phases) for age in range(self.skip, self.skip + self.count)
        ]

    @property
    def o(self) -> Stream:
        formats = (self.i.formats[value] for value, _ in self.sources)
        window = self.i.carrying(*formats, names=tuple(f"c{place}" for place in range(self.count)))
        return window.delayed(self.lookahead * self.i.slots)

    @property
    def title(self) -> str:
        return f"the last {self.count} samples"

    @property
    def cost(self) -> Cost:
        oldest = dict(self.sources)
        lines = (
            self.delay_line(self.i.formats[v].width * self.i.lanes, self.i.slots) * oldest[v] for v in oldest
        )
        return sum(lines, Cost())
