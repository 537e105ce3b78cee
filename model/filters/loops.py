"""What a closed loop is asked to do, and the mathematics that needs no word length."""

from dataclasses import dataclass
from fractions import Fraction
from math import pi, sin


@dataclass(frozen=True)
class RateTracking:
    """Follows the ratio of two streams from the clocks on which their beats move."""

    #: Nominal clocks from one beat to the next.
    input_period: Fraction
    output_period: Fraction
    #: Of the ratio, as a share of it.
    tolerance: Fraction
    #: Output frames in a second.
    rate: Fraction

    @property
    def step(self) -> Fraction:
        """Nominal input samples from one output to the next."""
        return self.output_period / self.input_period


@dataclass(frozen=True)
class SymbolTiming:
    """Finds the centre of the eye in I/Q with raised-cosine pulses."""

    samples_per_symbol: Fraction
    #: The one-sided noise bandwidth, over the symbol rate.
    bandwidth: float
    rolloff: float
    #: The rms of I and of Q, in input LSBs.
    rms: float
    tolerance: float
    #: Whether the detector is y·y′. Otherwise it is Gardner's: (y[k−1] − y[k])·y[k−½].
    uses_slope: bool

    @property
    def detector_gain(self) -> float:
        """The mean of the detector's output, over I and Q, for each symbol period that it is early.

        Both detectors give a sine of the timing error. The slope y′ is per input sample.
        """
        energy, alpha = 2 * self.rms**2 / (1 - self.rolloff / 4), self.rolloff
        if self.uses_slope:
            return energy * alpha * pi**2 / 2 / float(self.samples_per_symbol)
        return energy * 8 * sin(pi * alpha / 2) / (4 - alpha**2)


Tracking = RateTracking | SymbolTiming
