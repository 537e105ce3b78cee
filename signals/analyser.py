"""THD+N as an audio analyser measures it: all in the band but a narrow notch, over what is in the notch.

Unlike `thd_n`, it need not know the tone's frequency exactly, and forgives wander slower than the notch.
"""

from math import ceil, inf, log10

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..model.common.errors import SplineError

#: Hz on each side of the tone that the notch takes out, and the lower edge of the band.
NOTCH, LOWEST = 50.0, 20.0
#: A Kaiser window with side lobes under −180 dB. Its main lobe ends 7.4 bins from the tone.
_BETA, _LOBE = 23.0, 7.5


def shortest_record(rate: float, notch: float = NOTCH) -> int:
    """The fewest samples that keep the window's main lobe inside the notch: 0.15 s for ±50 Hz."""
    return ceil(_LOBE * float(rate) / notch)


def spectrum(samples: ArrayLike, rate: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The frequency of each bin, and its power. A sine in the middle of a bin gives that bin its power."""
    values = np.asarray(samples, np.float64)
    window = np.kaiser(len(values), _BETA)
    values = values - np.average(values, weights=window)
    power = 2 * np.abs(np.fft.rfft(values * window) / window.sum()) ** 2
    return np.arange(len(power)) * float(rate) / len(values), power


def notched_thd_n(
    samples: ArrayLike,
    rate: float,
    frequency: float,
    *,
    band: float,
    notch: float = NOTCH,
    lowest: float = LOWEST,
) -> float:
    """The power from `lowest` to `band` that is over `notch` from `frequency`, over the tone's, in dB.

    All frequencies are in the unit of `rate`. The window weighs the middle of the record most, so measure
    overlapping records of `shortest_record` samples to follow a figure in time. Silence gives infinity.
    """
    values = np.asarray(samples, np.float64)
    if values.ndim != 1 or len(values) < shortest_record(rate, notch):
        raise SplineError(
            f"samples of shape {values.shape} cannot resolve a notch of ±{notch:g} at a rate of {rate}.\n"
            f"Give one channel of {shortest_record(rate, notch)} samples or more, or a wider notch."
        )
    frequencies, power = spectrum(values, rate)
    in_notch = np.abs(frequencies - frequency) <= notch
    tone = float(power[in_notch].sum())
    rest = float(power[~in_notch & (frequencies >= lowest) & (frequencies <= band)].sum())
    if not tone:
        return inf
    return 10 * log10(rest / tone) if rest else -inf
