"""Holds the readings of tones against the promises of a core with a passband."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import log10, sqrt

import numpy as np

from ..model.design import Design
from ..model.filters.transfer import Floats
from .tone_meter import Readings, ToneMeter
from .tone_plan import Setting

#: What each promise limits.
MEANINGS = {
    "ripple": "gain error in the passband",
    "images": "images and aliases of the passband",
    "transition": "transition band into the passband",
    "stopband": "aliases of the stopband",
    "error": "error at the worst μ",
}
#: What float64 may add to a reading of the ideal.
_FLOAT_ERROR = 1e-10
_FEWEST_TONES, _MOST_TONES = 24, 256


@dataclass(frozen=True)
class Promise:
    """One promise at its worst tone, in dB: a ripple, or how far something lies below the tone."""

    #: "ripple", "images", "transition", "stopband" or "error".
    name: str
    asked: float
    #: With exact arithmetic. It must be as good as `asked`.
    ideal: float
    #: Of the model or the Verilog. It must be as good as `allowed`: `asked` with the bound on all rounding.
    measured: float
    allowed: float
    #: The tone at which the ideal is worst, in the unit of the rates or in cycles per sample.
    frequency: float
    kept: bool

    def shown(self, figure: float) -> str:
        """One of its figures, with the digits that matter."""
        return f"{figure:.3g}" if self.name == "ripple" else f"{figure:.1f}"

    @property
    def sentence(self) -> str:
        """All its figures."""
        asked, ideal, measured, allowed = map(
            self.shown, (self.asked, self.ideal, self.measured, self.allowed)
        )
        return (
            f"{MEANINGS[self.name]}: {asked} dB is promised, and the ideal has {ideal} dB at "
            f"{self.frequency:.6g}. With rounding {measured} dB is measured, and {allowed} dB allowed"
        )


@dataclass(frozen=True)
class ToneReport:
    """What tones showed at one setting. Frequencies are in the unit of the rates, or in cycles per sample."""

    #: The trim or the tuning word that was held, if the core takes one.
    word: int | None
    rate_in: float
    rate_out: float
    passband: float | None
    stopband: float | None
    #: How many tones were measured, and their peak. That is below −1 only where the output would clip.
    tones: int
    level_dbfs: float
    #: Of the worst tone in the passband, in dB.
    thd_n: float | None
    promises: tuple[Promise, ...]

    @property
    def title(self) -> str:
        """The rates, the word and the tones."""
        rates = f"{self.rate_in:.12g} → {self.rate_out:.12g}, " * ((self.rate_in, self.rate_out) != (1, 1))
        word = f"word {self.word}, " * (self.word is not None)
        return f"{rates}{word}{self.tones} tones at {self.level_dbfs:g} dBFS".replace(" -", " −")

    @property
    def kept(self) -> bool:
        """Whether every promise holds."""
        return all(promise.kept for promise in self.promises)


def decibels(amplitude: Floats | float) -> Floats:
    """Finite, so that JSON can hold it."""
    return 20 * np.log10(np.maximum(amplitude, 1e-15))


def judge(meter: ToneMeter, ideal: Readings, measured: Readings, amplitude: float) -> ToneReport:
    """The promises are about the ideal, which gets no allowance. An engine gets the bound on its rounding."""
    setting, spec = meter.setting, meter.design.spec
    rate, promised = setting.rate_in, spec.kind.promised
    # The cosine and the sine may each be off by the bound.
    rounding, promises = sqrt(2) * _rounding(meter.design) / amplitude, []
    for (name, tones, exact), (_, _, rounded) in zip(
        _figures(setting, ideal), _figures(setting, measured), strict=True
    ):
        if promised is None or not len(tones):
            continue
        ripple = promised.ripple or 0.0
        gain_limit = 1 - 10 ** (-ripple / 20)
        if name == "ripple":
            asked, limit, figure = ripple, gain_limit, _ripple
        else:
            asked, limit, figure = promised.rejection, 10 ** (-promised.rejection / 20), _rejection
        allowed = limit + rounding
        if name == "images":  # these count against the tone at the output, which rounding may weaken
            allowed = limit + rounding * (1 + limit) / max(1 - gain_limit - rounding, 1e-15)
        worst, seen = float(exact.max()), float(rounded.max())
        kept = worst <= limit + _FLOAT_ERROR and seen <= allowed + _FLOAT_ERROR
        at = float(tones[exact.argmax()]) * rate
        promises.append(Promise(name, asked, figure(worst), figure(seen), figure(allowed), at, kept))
    passband, stopband = setting.passband, setting.stopband
    return ToneReport(
        word=setting.word,
        rate_in=rate,
        rate_out=rate / float(setting.step),
        passband=passband and passband * rate,
        stopband=stopband and stopband * rate,
        tones=len(measured.frequency),
        level_dbfs=round(float(decibels(amplitude / 2 ** (spec.width - 1))), 2),
        thd_n=passband and float(decibels(measured.thd_n[measured.frequency <= passband]).max()),
        promises=tuple(promises),
    )


def survey(meter: ToneMeter, samples: int) -> Readings:
    """The ideal on the tones that fit about `samples`, and then closer around the worst of each promise."""
    count = min(max(samples // (2 * meter.samples), _FEWEST_TONES), _MOST_TONES)
    ideal, closer = meter.ideal(meter.setting.tones(count)), []
    for _, tones, values in _figures(meter.setting, ideal):
        at = int(values.argmax()) if len(tones) else 0
        for low, high in pairwise(tones[max(at - 1, 0) : at + 2]):
            closer += np.linspace(low, high, count // 48 + 3)[1:-1].tolist()
    return ideal + meter.ideal(np.array(closer)) if closer else ideal


def telling_tones(setting: Setting, ideal: Readings) -> list[float]:
    """The edges of the bands, and the worst tone of each promise."""
    worst = [tones[values.argmax()] for _, tones, values in _figures(setting, ideal) if len(tones)]
    tones = (setting.passband, setting.stopband, *worst)
    return list(dict.fromkeys(float(tone) for tone in tones if tone is not None and tone <= 0.5))


def _figures(setting: Setting, readings: Readings) -> Iterator[tuple[str, Floats, Floats]]:
    """For each promise its tones, and the amplitude that it limits."""
    tones, passband, stopband = readings.frequency, setting.passband, setting.stopband
    if passband is None:
        return
    passed = tones <= passband
    if stopband is None:
        bands = {"error": (passed, readings.error)}
    else:
        bands = {
            "ripple": (passed, np.abs(readings.gain - 1)),
            "images": (passed, readings.thd_n),
            "transition": (~passed & (tones < stopband), readings.added),
            "stopband": (tones >= stopband, readings.whole),
        }
    yield from ((name, tones[band], values[band]) for name, (band, values) in bands.items())


def _rounding(design: Design) -> float:
    """The most that rounding the input and all that `max_error` covers add to a value, in input LSBs."""
    value = design.outputs[design.spec.outputs.index("value")]
    return value.max_error * value.lsb + value.peak / 2


def _ripple(error: float) -> float:
    return -20 * log10(max(1 - error, 1e-15))


def _rejection(leak: float) -> float:
    return -float(decibels(leak))
