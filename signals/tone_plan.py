"""Which tones to measure a core with, and at which settings. Frequencies are in cycles per input sample."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from math import sqrt
from operator import mul

import numpy as np

from ..model.common.errors import SplineError
from ..model.common.numbers import Number, exact
from ..model.filters.positions import TRIM_BITS
from ..model.filters.transfer import Floats
from ..model.spec.spec import Spec

#: A core with no passband is measured at these shares of the lower rate, among others.
LANDMARKS = (0.01, 0.05, 0.125, 0.25, 0.4, 0.6, 0.875, 1.25)

_ONE = 1 << TRIM_BITS
_SHORTEST_STEP = Fraction(1, 8192)


@dataclass(frozen=True)
class Setting:
    """A core with its trim or tuning word held, if it takes one."""

    spec: Spec
    word: int | None = None

    @classmethod
    def usual(cls, spec: Spec) -> list["Setting"]:
        """The stated ratio, the ends of the range, and one between them that is no simple fraction."""
        if (tuning := spec.kind.tuning) is None:
            return [cls(spec)]
        if tuning.is_trim:  # a trim may stop the time, and then no tone comes out
            lowest = max(tuning.lowest, int((max(spec.step / 4, _SHORTEST_STEP) - spec.step) * _ONE))
            between = int(tuning.highest / np.pi)
        else:
            lowest = tuning.lowest
            between = int(lowest * (tuning.highest / lowest) ** (1 / sqrt(3)))
        return [cls(spec, word) for word in dict.fromkeys([tuning.nominal, between, lowest, tuning.highest])]

    @classmethod
    def at(cls, spec: Spec, value: Number) -> "Setting":
        """For the lower rate in the unit of the rates, or for a trim in input samples."""
        if (tuning := spec.kind.tuning) is None:
            raise SplineError("this core's ratio is not set while it runs.\nLeave the setting out.")
        unit = Fraction(1 if tuning.is_trim else max(spec.rate_in, spec.rate_out), _ONE)
        what = "a trim in input samples" if tuning.is_trim else "the lower rate"
        ends = " to ".join(f"{float(end * unit):.6g}" for end in (tuning.lowest, tuning.highest))
        way_out = f"Give {what}, from {ends}."
        try:
            word = round(exact(value) / unit)
        except ValueError as error:
            raise SplineError(f"setting = {value!r} {error}.\n{way_out}") from None
        held = min(max(word, tuning.lowest), tuning.highest)
        if abs(word - held) > 1 + abs(held) // 10**5:  # the ends as they are printed
            raise SplineError(f"setting = {value} is out of range.\n{way_out}")
        if tuning.step(spec.step, held) < _SHORTEST_STEP:
            raise SplineError(
                f"setting = {value} all but stops the time, so no tone comes out.\nGive a higher trim."
            )
        return cls(spec, held)

    @property
    def step(self) -> Fraction:
        """Input samples from one output to the next."""
        tuning = self.spec.kind.tuning
        return tuning.step(self.spec.step, self.word) if tuning and self.word is not None else self.spec.step

    @property
    def stretch(self) -> Fraction:
        """By how much the filters are longer than stated. They follow an output rate that is set."""
        tuning = self.spec.kind.tuning
        return self.step / self.spec.step if tuning and tuning.per_input else Fraction(1)

    @property
    def rate_in(self) -> float:
        """In the unit of the rates, or 1 for a core that has none."""
        spec, tuning = self.spec, self.spec.kind.tuning
        if tuning and not (tuning.is_trim or tuning.per_input):
            return float(spec.rate_out * self.step)
        return float(spec.rate_in) if spec.kind.has_rates else 1.0

    @property
    def passband(self) -> float | None:
        promised = self.spec.kind.promised
        return promised.passband / float(self.stretch) if promised else None

    @property
    def stopband(self) -> float | None:
        promised = self.spec.kind.promised
        return promised.stopband / float(self.stretch) if promised and promised.stopband else None

    def tones(self, count: int) -> Floats:
        """About `count` tones in rising order. They crowd at the edges of the bands, and include them."""
        passband, stopband, lower = self.passband, self.stopband, float(1 / max(self.step, 1))
        if passband is None:
            parts = [np.linspace(0, lower / 2, count // 2), np.multiply(LANDMARKS, lower)]
            parts += [np.geomspace(lower / 1000, lower / 8, count // 8)]
            parts += [np.geomspace(lower / 2, 0.5, count // 2)] * (lower < 1)
        elif stopband is None:
            parts = [_towards(passband, 0, count)]
        else:
            parts = [_towards(passband, 0, count // 3)]
            parts += [np.linspace(passband, min(stopband, 0.5), count // 8 + 2)]
            if stopband <= 0.5:
                near = min(2 * stopband, 0.5)
                parts += [_towards(stopband, near, count // 4), np.geomspace(near, 0.5, count // 8 + 2)]
                parts += [self._folding(passband, count // 32 + 1).clip(stopband)]
        tones = np.unique(np.concatenate(parts))
        return tones[tones <= 0.5]

    def _folding(self, passband: float, multiples: int) -> Floats:
        """Tones that fold onto the edge of the passband, at the output's rate and at each inside the core."""
        inner = accumulate((stage.ratio for stage in self.spec.kind.chain.stages), mul)
        rates = [float(rate / self.stretch) for rate in inner]
        rates += [float(k / self.step) for k in range(1, multiples + 2)]
        return np.add.outer(rates, [-passband, passband]).ravel()


def _towards(edge: float, far: float, count: int) -> Floats:
    """From `edge` to `far`, closer together at the edge, where a filter's ripples are narrow."""
    return edge + (far - edge) * np.linspace(0, 1, max(count, 2)) ** 1.5
