"""An asynchronous sample rate converter: a resampler that measures its own ratio."""

from collections.abc import Iterable
from fractions import Fraction
from math import ceil, floor, log2
from typing import Any, ClassVar

from ..common.errors import SplineError
from ..common.numbers import shown
from ..filters.loops import RateTracking
from .closed_loop import LoopKeys, LoopKind
from .rates import set_clocks_per_beat
from .resampler import RateKeys
from .spline import KERNEL_KEYS

#: The loop takes half of so many clocks for each output frame.
_FEWEST_CLOCKS = 32
_MOST_CLOCKS = 1 << 20
_WIDEST_RATIO = 32
#: Trims reach this far at least, so that the first phase error is soon taken out.
_LEAST_TRIM = Fraction(1, 256)
_SLOWEST_IN_HZ = 500


class AsrcKeys(LoopKeys, RateKeys):
    pass


class Asrc(LoopKind):
    """y[m] = x(the instant of output beat m − a constant delay)."""

    name = "asrc"
    shared_keys = (*KERNEL_KEYS, "mu_bits", "passband", "rejection", "filters")
    Keys = AsrcKeys
    required: ClassVar = dict.fromkeys(
        ("rate_in", "rate_out", "passband", "clock"),
        "--rate-in 44100 --rate-out 48000 --passband 20000 --clock 24.576e6",
    )
    has_rates = True
    paced = True

    def resolve(self) -> None:
        spec, tolerance = self.spec, Fraction(self.spec.tolerance, 10**6)
        slower, faster = sorted((spec.rate_in, spec.rate_out))
        if faster > _WIDEST_RATIO * slower:
            raise SplineError(
                f"rate_in = {shown(spec.rate_in)} and rate_out = {shown(spec.rate_out)} are over "
                f"{_WIDEST_RATIO} times apart.\nPut a resampler with a fixed ratio on the faster side."
            )
        if not _FEWEST_CLOCKS * faster <= spec.clock <= _MOST_CLOCKS * slower:
            raise SplineError(
                f"clock = {shown(spec.clock)} is out of range for an ASRC at these rates.\nGive it in Hz, "
                f"from {shown(_FEWEST_CLOCKS * faster)} to {shown(_MOST_CLOCKS * slower)}. Faster is cleaner."
            )
        lower = min(spec.rate_in, spec.rate_out * (1 - tolerance))
        if spec.passband >= lower / 2:
            raise SplineError(
                f"passband = {shown(spec.passband)} is not below half the lower rate, which may be "
                f"{shown(lower)}.\nIt is in the unit of the rates. Try {shown(lower * 2 / 5)}."
            )
        if spec.stopband and not spec.passband < spec.stopband <= lower - spec.passband:
            raise SplineError(
                f"stopband = {shown(spec.stopband)} is out of range.\nIt must be above passband, and at most "
                f"{shown(lower - spec.passband)}: within the tolerance a tone from there on may fold into it."
            )
        set_clocks_per_beat(self, faster * (1 + 2 * tolerance))
        spec.fill(stopband=spec.stopband or lower - spec.passband)
        periods = spec.clock / spec.rate_in, spec.clock / spec.rate_out
        self.tracking = RateTracking(*periods, tolerance, spec.rate_out)
        super().resolve()
        assert self.inner
        spec.fill(ripple=self.inner.ripple)
        self.promised, self.achieved = self.inner.kind.promised, self.inner.kind.achieved

    def inner_keys(self) -> dict[str, Any]:
        """Its step is a short binary fraction, so that the loop can count the same times exactly."""
        spec, grid = self.spec, 2 ** (25 - floor(log2(self.step)))
        reach = max(2 * Fraction(spec.tolerance, 10**6), _LEAST_TRIM) * self.step
        return {
            "core": "resampler",
            "rate_out": spec.rate_in * grid / round(self.step * grid),
            "tunable": True,
            "max_trim": Fraction(2) ** ceil(log2(reach)),
        } | {key: getattr(spec, key) for key in ("rate_in", "stopband", "ripple", "clocks_per_beat")}

    @property
    def step(self) -> Fraction:
        return self.spec.rate_in / self.spec.rate_out

    def formula(self, lag: int) -> str:
        return "y[m] = x(the instant of output beat m − the group delay)"

    def summary(self) -> Iterable[tuple[str, str]]:
        assert self.inner
        return self.inner.kind.summary()

    def sentences(self) -> Iterable[str]:
        yield "x(t) is the input's passband, and input n is at the instant of its beat."
        yield "The core smooths the instants of both sides, so their jitter hardly reaches the samples."

    def warnings(self) -> Iterable[str]:
        if self.spec.rate_out < _SLOWEST_IN_HZ:
            yield (
                f"rate_out = {shown(self.spec.rate_out)} is taken as Hz, and the loop's bandwidth is set for "
                "that. Give the rates, the bands and the clock in Hz."
            )
