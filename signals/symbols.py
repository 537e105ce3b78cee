"""Symbols as a receiver sees them after its matched filter, and the modulation error ratio of its output."""

from dataclasses import dataclass
from math import inf, log10, sqrt

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..model.common.errors import SplineError
from .stimuli import quantise

QPSK = (1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j)
#: Symbols on each side of a pulse's centre, times the roll-off. The tails left out are under −75 dB.
_REACH = 8
#: Symbols that are aligned as one, and how many symbols the alignment may move from one block to the next.
_BLOCK, _JUMP = 128, 8


@dataclass(frozen=True)
class Psk:
    """A signal from `psk`."""

    #: I and Q, of shape (samples, 2), with full scale ±1.
    samples: NDArray[np.float64]
    #: The time of each sample, in symbols. Symbol k has its centre at time k.
    times: NDArray[np.float64]
    #: Which point of the constellation each symbol is.
    indices: NDArray[np.int64]
    #: I + jQ at the centre of each symbol, with the carrier and no noise: what perfect timing would give.
    symbols: NDArray[np.complex128]

    def codes(self, width: int) -> NDArray[np.int64]:
        """The samples, rounded and clamped to `width` bits."""
        return quantise(self.samples, width)[0]


@dataclass(frozen=True)
class Mer:
    """The result of `mer`."""

    #: The power of the symbols over that of the errors, in dB.
    db: float
    #: How many symbols were lost or given twice.
    slips: int
    #: Received symbol n is sent symbol n + `offset`, where the measure starts.
    offset: int
    #: The error of each received symbol, over the symbols' rms. NaN where none was sent.
    errors: NDArray[np.complex128]


def psk(
    symbols: int,
    samples_per_symbol: float,
    rolloff: float = 0.35,
    *,
    offset_ppm: float = 0,
    drift_ppm: float = 0,
    phase: float = 0,
    carrier: float = 0,
    es_n0: float | None = None,
    level: float = -12,
    points: ArrayLike = QPSK,
    seed: int = 0,
) -> Psk:
    """Random `points` as raised-cosine pulses, which are evaluated at the time of each sample.

    The symbols come `offset_ppm` faster than nominal at the start, and `drift_ppm` faster still at the end.
    The first sample is `phase` symbols after the first symbol's centre. `carrier` is in cycles a symbol.
    `level` is the rms of I and of Q without the noise, in dBFS. The noise has passed the matched filter, so
    perfect timing gives an MER of `es_n0` dB.
    """
    if symbols < 1 or not 0 < rolloff <= 1 or samples_per_symbol < 1 + rolloff:
        raise SplineError(
            f"{symbols} symbols of {samples_per_symbol} samples with roll-off {rolloff} cannot be made.\n"
            "Give some symbols, a roll-off above 0 and up to 1, and 1 + roll-off samples a symbol or more."
        )
    random = np.random.default_rng(seed)
    constellation = np.asarray(points, np.complex128)
    indices = random.integers(len(constellation), size=symbols)
    sent = constellation[indices] / sqrt(np.mean(np.abs(constellation) ** 2))
    nominal = np.arange(round(symbols * samples_per_symbol)) / float(samples_per_symbol)
    times = phase + nominal * (1 + 1e-6 * (offset_ppm + drift_ppm * nominal / (2 * symbols)))
    signal = _pulses(sent, times, float(rolloff)) * np.exp(2j * np.pi * carrier * times)
    if es_n0 is not None:
        signal += _noise(len(times), float(samples_per_symbol), float(rolloff), random) * 10 ** (-es_n0 / 20)
    gain = 10 ** (float(level) / 20) * sqrt(2 / (1 - rolloff / 4))
    centres = gain * sent * np.exp(2j * np.pi * carrier * np.arange(symbols))
    return Psk(gain * np.stack([np.real(signal), np.imag(signal)], axis=1), times, indices, centres)


def mer(sent: ArrayLike, received: ArrayLike, *, skip: int = 0, search: int = 256) -> Mer:
    """The modulation error ratio of `received`, complex or of shape (n, 2), from its symbol `skip` on.

    One complex gain is forgiven, and a shift of up to `search` symbols. The shift is followed from block to
    block, and each symbol by which it moves is a slip. A block with a slip in it lowers the ratio too.
    """
    truth, got = _complex(sent), _complex(received)
    if min(len(got), len(truth)) - skip < _BLOCK:
        raise SplineError(
            f"{len(got)} symbols received of {len(truth)} sent are too few to align after the first {skip}.\n"
            f"Give {skip + _BLOCK} or more."
        )
    first = offset = _best_offset(truth, got[skip : skip + _BLOCK], skip, 0, search)
    offsets, slips = np.full(len(got), first), 0
    for start in range(skip + _BLOCK, min(len(got), len(truth) - first) - _BLOCK + 1, _BLOCK):
        found = _best_offset(truth, got[start : start + _BLOCK], start, offset, _JUMP)
        if found != offset:
            slips += abs(found - offset)
            offsets[start:] = offset = found
    at = np.arange(len(got)) + offsets
    was_sent = (at >= 0) & (at < len(truth))
    counted = was_sent & (np.arange(len(got)) >= skip)
    wanted = truth[at.clip(0, len(truth) - 1)]
    power = float(np.mean(np.abs(wanted[counted]) ** 2))
    gain = np.mean(got[counted] * wanted[counted].conj()) / power
    if not gain:
        return Mer(-inf, slips, first, np.full(len(got), np.nan, np.complex128))
    errors = np.where(was_sent, (got / gain - wanted) / sqrt(power), np.nan)
    error = float(np.mean(np.abs(errors[counted]) ** 2))
    return Mer(-10 * log10(error) if error else inf, slips, first, errors)


def _pulses(sent: NDArray[np.complex128], times: NDArray[np.float64], rolloff: float) -> NDArray:
    reach = int(_REACH / max(rolloff, 0.05)) + 1
    nearest = np.rint(times).astype(np.int64)
    padded, total = np.pad(sent, 1), np.zeros(len(times), np.complex128)
    for k in range(-reach, reach + 1):
        t = times - (nearest + k)
        # This is cos(πβt) / (1 − (2βt)²), with no 0 / 0.
        taper = np.pi / 2 * np.sinc(0.5 - rolloff * np.abs(t)) / (1 + 2 * rolloff * np.abs(t))
        total += padded[(nearest + k + 1).clip(0, len(sent) + 1)] * (np.sinc(t) * taper)
    return total


def _noise(count: int, samples_per_symbol: float, rolloff: float, random: np.random.Generator) -> NDArray:
    """Complex noise of power 1, with the spectrum of a raised cosine."""
    frequency = np.abs(np.fft.fftfreq(count, 1 / samples_per_symbol))
    root = np.cos(np.pi / 2 * ((frequency - (1 - rolloff) / 2) / rolloff).clip(0, 1))
    white = random.standard_normal(count) + 1j * random.standard_normal(count)
    return np.fft.ifft(white * root, norm="ortho") / sqrt(2 * np.mean(root**2))


def _complex(symbols: ArrayLike) -> NDArray[np.complex128]:
    values = np.asarray(symbols, np.complex128)
    return values[:, 0] + 1j * values[:, 1] if values.ndim == 2 else values


def _best_offset(truth: NDArray, block: NDArray, start: int, around: int, reach: int) -> int:
    at = start + around + np.arange(-reach, reach + len(block))
    near = np.where((at >= 0) & (at < len(truth)), truth[at.clip(0, len(truth) - 1)], 0)
    match = np.abs(np.correlate(near, block))
    return around + int(match.argmax()) - reach if match.any() else around
