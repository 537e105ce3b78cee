"""The constants and formats of a program, and its error.

The unit's sums are exact, so the errors are few: the constants, and one rounding for each row. A prefilter is
a FIR filter here, whose taps are its response as far as that matters.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import floor, hypot, inf, ldexp, log2, sqrt
from typing import Any

import numpy as np

from ..common.numbers import binade
from ..filters.chain import Downsample, Filter, Spline, output_kernel
from ..filters.gains import RANGE_PIECES
from ..filters.kernels.algebra import common_factor
from ..filters.norms import control_points, l1, signed_width
from ..filters.transfer import Floats
from ..stages.horner import PartialSum, Product
from ..stages.mac import Mac
from ..stages.microcode import Row, Unit
from ..stages.stage import Error
from ..stages.stream import Format, Stream
from .horner import SOURCES
from .lowering import FilterPart

#: Of the slack: for the constants, and for each of the two kinds of rounding.
_CONSTANTS, _ROUNDING = 0.4, 0.29
#: Stands in for the unit until the arithmetic has shown how wide that must be.
_UNSIZED = Unit(Product((2,), (2,)), 1, pre_adds=False)


@dataclass(frozen=True, eq=False)
class PlannedProgram:
    """A part on a `Mac`, and the rounding to the output's LSB if its rows have a finer one."""

    part: FilterPart
    given: Format
    stage: Mac
    sums: tuple[tuple[PartialSum, ...], ...]
    #: For each value that it gives, in that value's LSBs: the bound by source, and the rms error on noise.
    bounds: tuple[dict[str, float], ...]
    rms_errors: tuple[float, ...]
    #: Unless it is the last part: the gain from its LSB to that of each output, and the name of its errors.
    gains: tuple[float, ...] = ()
    source: str = ""

    @property
    def gives(self) -> Format:
        return self.sums[0][0].format if self.sums else self.stage.rows[0][-1].format

    @property
    def bound(self) -> float:
        return max(sum(each.values()) for each in self.bounds)

    @property
    def errors(self) -> tuple[Error, ...]:
        if self.gains:
            return (Error(self.source, tuple(self.bound * gain for gain in self.gains)),)
        return tuple(Error(source, tuple(each[source] for each in self.bounds)) for source in self.bounds[0])

    def estimates(self, output: int) -> tuple[float, float, bool]:
        """Rounding to even has no bias, and there is no feedback."""
        return 0, max(self.rms_errors) * self.gains[output] if self.gains else self.rms_errors[output], True

    def fields(self) -> dict[str, Any]:
        """Of its stage, for any stream."""
        kept = ("prefilter", "rows", "names", "drop", "unit", "lookahead", "factor", "position", "shift")
        return {name: getattr(self.stage, name) for name in kept}


class Arithmetic:
    """The exact taps of a part, the LSBs of its rows, and what constants of some length make of them."""

    def __init__(
        self, part: FilterPart, given: Format, limit: float, outputs: Sequence[tuple[str, int]], slack: float
    ) -> None:
        self.part, self.given, self.outputs, self.slack = part, given, outputs, slack
        self.peak = min(limit, ldexp(1, given.width + given.lsb - 1))
        #: The response to the signal that the branches read, and for each output its branches from k = 0 up.
        self.prefilter, self.start, self.branches = _taps(part, [name for name, _ in outputs])
        self.has_prefilter = len(self.prefilter) > 1
        self.points = [control_points(len(branches), RANGE_PIECES) for branches in self.branches]
        #: Bits of the rows below the LSB of their output.
        self.guard = [(len(b) > 1) * -floor(log2(_ROUNDING * slack)) for b in self.branches]
        self.gain = max(self._gains(self.branches))
        self.signal_lsb = floor(log2(2 * _ROUNDING * slack / self.gain)) if self.has_prefilter else given.lsb

    def _gains(self, branches: Sequence[Floats]) -> list[float]:
        """From the signal that the branches read, to each output in its LSBs."""
        each = zip(self.points, branches, self.outputs, strict=True)
        return [float(l1(points @ taps).max()) / 2.0**lsb for points, taps, (_, lsb) in each]

    @cached_property
    def _kept(self) -> tuple[Floats, list[Floats]]:
        """The taps without the ends that do not matter."""
        spare = _CONSTANTS * self.slack / self.peak / 3
        if self.has_prefilter:
            return _without_tails(self.prefilter, spare / self.gain), self.branches
        if isinstance(self.part, Filter):
            return self.prefilter, [
                _without_tails(self.branches[0][0], ldexp(spare, self.outputs[0][1]))[None]
            ]
        return self.prefilter, self.branches

    def _scales(self, drop: int) -> tuple[int, list[int]]:
        """The constants are the taps times 2 to these powers."""
        rows = [
            self.signal_lsb - lsb + guard + drop
            for (_, lsb), guard in zip(self.outputs, self.guard, strict=True)
        ]
        return self.given.lsb - self.signal_lsb + drop, rows

    def _rounded(self, drop: int) -> tuple[Floats, list[Floats]]:
        (prefilter, branches), (first, scales) = self._kept, self._scales(drop)
        rounded = [_on_grid(taps, scale) for taps, scale in zip(branches, scales, strict=True)]
        return _on_grid(prefilter, first) if self.has_prefilter else prefilter, rounded

    def _deviations(self, drop: int) -> list[Floats]:
        """The built response minus the exact one at each control point, in output LSBs at full scale."""
        prefilter, rounded = self._rounded(drop)
        found = []
        for points, built, exact, (_, lsb) in zip(
            self.points, rounded, self.branches, self.outputs, strict=True
        ):
            wrong = _through(prefilter - self.prefilter, built) + _through(self.prefilter, built - exact)
            found.append(points @ wrong * ldexp(self.peak, -lsb))
        return found

    def _constant_errors(self, drop: int) -> list[float]:
        unsure = 2.0**-50 * self.peak * self.gain * float(l1(self.prefilter))  # float64's own
        return [float(l1(each).max()) + unsure for each in self._deviations(drop)]

    def constants_suffice(self, drop: int) -> bool:
        prefilter, rounded = self._rounded(drop)
        alive = prefilter.any() and all(taps.any() for taps in rounded)
        return bool(alive) and max(self._constant_errors(drop)) <= _CONSTANTS * self.slack

    def planned(self, drop: int, stream: Stream) -> PlannedProgram:
        part, (prefilter, rounded), (first, scales) = self.part, self._rounded(drop), self._scales(drop)
        late, row = 0, None
        step = ldexp(0.5, self.signal_lsb) * self.has_prefilter
        if self.has_prefilter:
            late = min(int(np.flatnonzero(prefilter)[0]), max(-self.start, 0))
            size = float(l1(prefilter)) * self.peak + step
            row = Row(_constants(prefilter[late:], first), _holding(size, self.signal_lsb))
        elif isinstance(part, Filter):
            late = min(int(np.flatnonzero(rounded[0][0])[0]), max(-self.start, 0))
        chains, sums, bounds, noises = [], [], [], []
        each = zip(
            rounded,
            scales,
            self.outputs,
            self.guard,
            self._gains(rounded),
            self._deviations(drop),
            strict=True,
        )
        for at, (taps, scale, (_, lsb), guard, gain, deviation) in enumerate(each):
            rows, half = [], ldexp(0.5, lsb - guard)
            for k in reversed(range(len(taps))):
                partial = control_points(len(taps) - k, RANGE_PIECES) @ taps[k:]
                size = float(l1(_through(prefilter, partial)).max() * self.peak + l1(partial).max() * step)
                own = _constants(taps[k, 0 if self.has_prefilter else late :], scale)
                rows.append(Row(own, _holding(size + 2 * half, lsb - guard), horner=bool(rows)))
            chains.append(tuple(rows))
            result = (
                _holding(ldexp(1, rows[-1].format.width - 1 + lsb - guard), lsb) if guard else rows[-1].format
            )
            sums.append((PartialSum(at, False, 0, 0, None, guard, result),))
            parts = self._constant_errors(drop)[at], step * gain, 2.0**-guard * bool(guard), 0.5
            bounds.append(dict(zip((SOURCES[0], SOURCES[1], SOURCES[3], SOURCES[5]), parts, strict=True)))
            noises.append(hypot(sqrt(float((deviation**2).sum(axis=1).max())), *parts[1:]) / sqrt(3))
        if len(chains) > 1 and not isinstance(part, Spline):  # the phases of a filter have one format
            widest = max((rows[0].format for rows in chains), key=lambda each: each.width)
            chains = [(replace(rows[0], format=widest),) for rows in chains]
        position = part.position if isinstance(part, Spline) else None
        stage = Mac(
            name="",
            i=stream,
            prefilter=row,
            rows=tuple(chains),
            names=tuple(name for name, _ in self.outputs),
            drop=drop,
            unit=_UNSIZED,
            lookahead=-self.start - late,
            factor=part.factor if isinstance(part, Downsample) else 1,
            position=position,
            shift=part.shift_code if isinstance(part, Spline) else 0,
        )
        return PlannedProgram(
            part, self.given, stage, tuple(sums) * any(self.guard), tuple(bounds), tuple(noises)
        )


def _taps(part: FilterPart, names: Sequence[str]) -> tuple[Floats, int, list[Floats]]:
    """A prefilter and the time of its first tap, and for each output a matrix of branches."""
    if isinstance(part, Spline):
        matrices = [list(output_kernel(part.kernel, name).branches(Fraction(1, 2))) for name in names]
        for branches in matrices:
            while len(branches) > 1 and not any(branches[-1]):
                branches.pop()
        h, start = _causal_at_most(*part.transfer.impulse)
        fold = common_factor([tap for branches in matrices for taps in branches for tap in taps])
        fold = fold / binade(fold) if len(h) > 1 else 1 / Fraction(h[0])
        matrices = [
            np.array([[tap / fold for tap in taps] for taps in branches], float) for branches in matrices
        ]
        return h * float(fold) if len(h) > 1 else np.ones(1), start, matrices
    h, start = part.transfer.impulse if isinstance(part, Filter) else (part.taps.floats(), part.taps.start)
    h, start = _causal_at_most(h, start)
    phases = len(names)
    start, early = divmod(start, phases)
    columns = np.pad(h, (early, -(early + len(h)) % phases)).reshape(-1, phases).T
    return np.ones(1), start, [taps[None] for taps in columns]


def _causal_at_most(h: Floats, start: int) -> tuple[Floats, int]:
    """A response that starts late gets zeros, as no stage can be early."""
    return np.pad(h, (max(start, 0), 0)), min(start, 0)


def _through(prefilter: Floats, branches: Floats) -> Floats:
    return np.array([np.convolve(prefilter, taps) for taps in branches], float)


def _without_tails(taps: Floats, spare: float) -> Floats:
    """0 in the place of the first and the last taps, whose sizes add up to `spare` at most."""
    sizes = np.abs(taps)
    return taps * ((np.cumsum(sizes) > spare / 2) & (np.cumsum(sizes[::-1])[::-1] > spare / 2))


def _on_grid(taps: Floats, scale: int) -> Floats:
    return np.ldexp(np.rint(np.ldexp(taps, scale)), -scale)


def _constants(taps: Floats, scale: int) -> tuple[tuple[int, int], ...]:
    return tuple((age, int(ldexp(tap, scale))) for age, tap in enumerate(taps.tolist()) if tap)


def _holding(size: float, lsb: int) -> Format:
    assert size < inf
    return Format(signed_width(-ldexp(size, -lsb) - 1, ldexp(size, -lsb) + 1), lsb)
