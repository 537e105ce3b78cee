"""The settings of a run that a core takes, each with its range and its codes."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...model.filters.positions import TRIM_BITS, Codes, Tuning
from ...model.spec.spec import Spec

_ONE = 1 << TRIM_BITS


@dataclass(frozen=True)
class Port:
    """A control as the core takes it: codes from `lowest` to `highest`, of which `scale` make the value 1."""

    name: str
    scale: float
    lowest: int
    highest: int
    #: The values that the user may give, and what to do about others.
    allowed: str
    way_out: str
    #: Beyond these, a value in a file is refused. Up to them, it acts as the end of the range.
    tolerated: tuple[float, float] = (0, np.inf)
    tuning: Tuning | None = None
    default: Fraction = Fraction(0)

    def refuses(self, values: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Rounding to the grid may pass the highest code, so all below the next one is in range."""
        return (values < self.lowest / self.scale) | (values >= (self.highest + 1) / self.scale)

    def codes(self, values: NDArray[np.float64]) -> Codes:
        held = np.clip(values, self.lowest / self.scale, self.highest / self.scale)
        return np.rint(held * self.scale).astype(np.int64)


def ports(spec: Spec, file_rate: Fraction | None) -> list[Port]:
    """The ways to state this core's control, if it has one. The first is the usual one."""
    if tuning := spec.kind.tuning:
        return [_trim(tuning)] if tuning.is_trim else _ratios(spec, tuning, file_rate)
    if (offset := spec.kind.tuser) is None:
        return []
    port = partial(Port, offset.name, 2**offset.mu_bits, 0, offset.highest)
    if offset.memory:
        allowed = f"from 0 to {offset.highest / 2**offset.mu_bits:.12g}"
        return [port(allowed, "Give samples, from 0 up to --max-delay.")]
    way_out = "Give μ as a fraction of a sample. For whole samples, use core = delay."
    return [port("from 0 to below 1", way_out, tolerated=(0, 0))]


def _trim(tuning: Tuning) -> Port:
    lowest, highest = tuning.lowest, tuning.highest
    top = f"below {(highest + 1) / _ONE:g}" if highest + 1 == -lowest else f"{highest / _ONE:g}"
    way_out = "Give the change of step in input samples. --max-trim sets the range."
    allowed = f"from {lowest / _ONE:g} to {top}"
    return Port(tuning.name, _ONE, lowest, highest, allowed, way_out, (-np.inf, np.inf), tuning)


def _ratios(spec: Spec, tuning: Tuning, file_rate: Fraction | None) -> list[Port]:
    """Where the words set the input rate, the file's own rate is the default if the core can take it."""
    lowest, highest, fixed = tuning.lowest, tuning.highest, max(spec.rate_in, spec.rate_out)
    default = Fraction(tuning.nominal, _ONE)
    if file_rate and not tuning.per_input and lowest <= file_rate / fixed * _ONE < highest:
        default = file_rate / fixed

    def port(name: str, unit: Fraction, way_out: str) -> Port:
        allowed = f"from {float(lowest * unit / _ONE):.6g} to {float(highest * unit / _ONE):.6g}"
        return Port(name, float(_ONE / unit), lowest, highest, allowed, way_out, (0, float(unit)), tuning)

    ratio = port(tuning.name, Fraction(1), "Give the lower rate over the higher one, or use --set-rate.")
    side = "output" if tuning.per_input else "input"
    rate = port("set_rate", fixed, f"Give the {side} rate, in the unit of the spec's rates.")
    return [replace(ratio, default=default), rate]
