"""Columns of a table that count time or rows, and the sample rate that they imply."""

import re
from decimal import Decimal
from fractions import Fraction
from math import inf

import numpy as np

from ..stimuli import Floats

_UNITS = {
    "s": 0, "sec": 0, "second": 0, "seconds": 0, "ms": 3, "us": 6, "µs": 6, "μs": 6, "ns": 9, "ps": 12,
    "\ufffds": 6,  # µs from a code page
}  # fmt: skip
_TIME = re.compile(r"(time|timestamp|zeit|temps|tiempo|tempo|seconds?|x-axis)(\b|_).*")
_SHORT_TIME = re.compile(r"(t|s|secs?)((\b|_).*)?")
_INDEX = re.compile(r"[xn#]?|nr\.?|no\.?|idx|index|sequence|sample([ _]?(s|number|index|no\.?|#))?")


class Clock:
    """Watches one column go by, to learn whether it rises in even steps."""

    def __init__(self, headings: list[str]) -> None:
        names = [heading.casefold() for heading in headings]
        #: Whether the name says so beyond doubt. A name like t or x counts only if the column rises evenly.
        self.is_time = any(map(_TIME.fullmatch, names))
        self.may_be_time = any(map(_SHORT_TIME.fullmatch, names))
        self.may_be_index = any(map(_INDEX.fullmatch, names))
        words = [word for name in names for word in re.split(r"[\s_()\[\]/]+", name)]
        #: The column counts in 10^-exponent seconds. A unit that is not known leaves it None.
        self.exponent = next((_UNITS[word] for word in reversed(words) if word in _UNITS), None)
        if self.exponent is None and not any(re.search(r"[(\[]\w", name) for name in names):
            self.exponent = 0
        self.count, self.first, self._last = 0, 0.0, 0.0
        #: The shortest and the longest step, each with the line that it leads to.
        self._shortest, self._longest = (inf, 0), (-inf, 0)
        self._unreadable = 0

    def watch(self, times: Floats, lines: list[int]) -> None:
        """Takes the next values, with NaN for any that is no number."""
        if not (finite := np.isfinite(times)).all():
            self._unreadable = self._unreadable or lines[finite.argmin()]
        if self._unreadable:
            return
        if self.count:
            steps = np.diff(times, prepend=self._last)
        else:
            self.first, steps, lines = float(times[0]), np.diff(times), lines[1:]
        if len(steps):
            self._shortest = min(self._shortest, (float(steps.min()), lines[steps.argmin()]))
            self._longest = max(self._longest, (float(steps.max()), lines[steps.argmax()]))
        self.count, self._last = self.count + len(times), float(times[-1])

    @property
    def fault(self) -> int:
        """A line where the column does not rise evenly, or 0. A time may be off by under half a step."""
        if self._unreadable or self.count < 2:
            return self._unreadable
        step = (self._last - self.first) / (self.count - 1)
        worst, line = max(
            (step - self._shortest[0], self._shortest[1]), (self._longest[0] - step, self._longest[1])
        )
        return (
            line
            if not 0 < step < inf or worst >= step / 2 or self._longest[0] > 1.75 * self._shortest[0]
            else 0
        )

    @property
    def is_even(self) -> bool:
        """Whether the column rises in even steps."""
        return self.count > 1 and not self.fault

    @property
    def is_ramp(self) -> bool:
        """Whether it does so too well for chance."""
        jitter = self._longest[0] - self._shortest[0]
        return self.is_even and self.count > 2 and (self.count > 32 or jitter < 1e-3 * self._longest[0])

    @property
    def rate(self) -> Fraction | None:
        """Rows a second: the number with the fewest digits that the rounding of the times allows."""
        if not self.is_even or self.exponent is None:
            return None
        span = self._last - self.first
        blur = self._longest[0] - self._shortest[0] + 4 * np.spacing(max(abs(self.first), abs(self._last)))
        rate = (self.count - 1) / span
        candidates = (f"{rate:.{digits}e}" for digits in range(17))
        best = next((text for text in candidates if abs(float(text) - rate) <= rate * blur / span), None)
        if best is None:
            return None
        by_step = 1 / Fraction(f"{1 / rate:.2e}")  # a step of 0.003 is no decimal rate
        step_is_shorter = len(best) > 10 and abs(by_step - rate) <= rate * blur / span
        return (by_step if step_is_shorter else Fraction(Decimal(best))) * 10**self.exponent
