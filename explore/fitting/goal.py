"""What a fit must reach, and what it may not change or exceed."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...model.errors import SplineError
from ...model.ideal.core import output_kernel
from ...model.spec import Spec
from ..sweeping.measure import Measurement

#: A core must beat the target by this many dB, so that it also meets it on other noise.
MARGIN_DB = 0.25


@dataclass(frozen=True)
class Goal:
    """`fixed` has the spec keys that the user gave."""

    band: float
    snr: float
    level: float
    fixed: dict[str, Any]
    max_multipliers: int | None
    max_lag: int | None

    @cached_property
    def spec(self) -> Spec:
        """The given keys with their defaults: it tells the kind of core."""
        # A shift that the default order cannot take may suit another.
        with suppress(SplineError):
            if "shift" in self.fixed and "order" not in self.fixed:
                return Spec(**self.fixed, order=3)
        return Spec(**self.fixed)

    @property
    def noise(self) -> float:
        """The error power that the target allows for a signal power of 1."""
        return power(self.snr + MARGIN_DB)

    def allows_multipliers(self, spec: Spec) -> bool:
        """Whether a core with this kernel has few enough."""
        return self.max_multipliers is None or multipliers(spec) <= self.max_multipliers

    def allows_look_ahead(self, spec: Spec, noise: float) -> bool:
        """False if the prefilter alone needs too much lag, even at a hundred times this error power."""
        if self.max_lag is None or not spec.interpolates:
            return True
        h, first = spec.basis.prefilter(spec.shift).impulse
        return -first - int(np.count_nonzero(np.cumsum(h**2) <= 100 * noise)) <= self.max_lag

    def holds(self, result: Measurement) -> bool:
        """Whether a measured core is within the limits."""
        return result.status == "ok" and (self.max_lag is None or (result.lag or 0) <= self.max_lag)

    def reached(self, result: Measurement) -> bool:
        """Whether a measured core has the SNR."""
        return result.snr_db is not None and result.snr_db >= self.snr + MARGIN_DB


def power(snr_db: float) -> float:
    """The error power at this SNR."""
    return 10 ** (-snr_db / 10)


def multipliers(spec: Spec) -> int:
    """One for each step of Horner's rule."""
    if not spec.uses("mu_bits"):
        return 0
    return spec.lanes * sum(output_kernel(spec.basis, name).order - 1 for name in spec.outputs)
