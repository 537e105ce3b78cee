"""Measures what an engine makes of tones, against the exact times of its core's formula.

Each tone is played as a cosine and as a sine. The two outputs make one complex signal, and that over the true
tone is the gain at each single output. So a few outputs are enough, at any frequency. Its mean is the tone's
complex gain, and its spread is all else. Frequencies are in cycles per input sample.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor

import numpy as np
from numpy.typing import NDArray

from ..model.common.errors import CheckFailed, SplineError
from ..model.design import Design
from ..model.filters.chain import Spline
from ..model.filters.positions import Codes, Phase
from ..model.filters.span import reach
from ..model.filters.transfer import Floats
from ..model.fixed.core import Model
from ..model.ideal.chain import IdealChain
from ..model.spec.beats import beat_wait
from ..model.spec.ports import controls_per_beat
from ..model.tones import PEAK_DBFS
from .tone_plan import Setting

Complexes = NDArray[np.complex128]
#: Takes the next frames and their control as `Model.stream` does, and gives the samples of its `Beats`.
Stream = Callable[[NDArray, Codes | None], NDArray]
#: Resets a core, and gives the way into it.
Engine = Callable[[], Stream]

_FEWEST_OUTPUTS, _MOST_OUTPUTS = 8, 1024
_MOST_MUS = 64
_BLOCK = 1 << 17


def model_engine(design: Design) -> Engine:
    """The bit-accurate model."""

    def start() -> Stream:
        model = Model(design)
        return lambda x, control: model.stream(x, control).samples

    return start


@dataclass(frozen=True, eq=False)
class Readings:
    """For each tone, rms amplitudes over that of the tone at the input."""

    frequency: Floats
    gain: Complexes
    #: All in the output but the tone: its images and aliases, and the noise of an engine that rounds.
    rest: Floats
    #: What a tone between the bands adds to the passband. NaN for the others.
    added: Floats
    #: For a core that takes a time with each sample, the error at the worst μ. NaN for the others.
    error: Floats
    #: The largest single output, over the tone's amplitude.
    peak: Floats

    def __add__(self, other: "Readings") -> "Readings":
        """The tones of both, in rising order."""
        _, order = np.unique(np.append(self.frequency, other.frequency), return_index=True)
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Readings(*(np.concatenate(pair)[order] for pair in pairs))

    @property
    def whole(self) -> Floats:
        """All of the output."""
        return np.hypot(np.abs(self.gain), self.rest)

    @property
    def thd_n(self) -> Floats:
        """All else, over the tone at the output."""
        return self.rest / np.maximum(np.abs(self.gain), 1e-15)


class ToneMeter:
    """For one setting of a core. Once a tone has settled, it is watched for about `effort` clocks or less."""

    def __init__(self, design: Design, setting: Setting, effort: int = 1 << 16) -> None:
        kind, step = design.spec.kind, setting.step
        if "value" not in design.spec.outputs:
            raise SplineError(
                "a response is that of the value, and this core gives none.\nAdd value to outputs."
            )
        self.design, self.setting = design, setting
        self._value = design.spec.outputs.index("value")
        self._start = kind.start if kind.changes_rate else kind.start - design.lag
        self._settling = ceil(reach(kind.chain) * setting.stretch) + 2
        outputs = min(max(floor(effort / max(step, 1)), _FEWEST_OUTPUTS), _MOST_OUTPUTS)
        #: The codes that follow each other, and the samples for which each is held: a beat has one delay.
        self._mus, self._held = np.zeros(1, np.int64), 1
        if tuser := kind.tuser:
            highest = min(tuser.highest, (1 << tuser.mu_bits) - 1)
            spread = np.linspace(0, highest, min(_MOST_MUS, outputs // 4) + 1)
            self._held = design.spec.samples_per_beat // controls_per_beat(design.spec)
            self._mus = np.unique(np.ceil(spread).astype(np.int64)).repeat(self._held)
            self._settling += -(self._settling + design.lag) % self._held
        # An image lies beside the tone by a multiple of the step. Two turns of that tell them apart.
        longest = max(2 * effort / max(step, 1), 2 / step)
        turns = [2 / apart for apart in self._beats(4) if apart]
        outputs = max([outputs, *(ceil(each) for each in turns if each <= longest)])
        period = len(self._mus) * (step.denominator if 2 * step.denominator <= longest else 1)
        #: Whether the outputs that are watched fall on all the places between two samples that any will.
        self.sees_all_phases = not any(0 < apart < 2 / longest for apart in self._beats(1)[1:])
        self._outputs = max(-(-outputs // period), 2) * period
        self._frames = 2 * self._settling + ceil((self._outputs + 1) * step)
        self._frames += -self._frames % len(self._mus)

    @property
    def samples(self) -> int:
        """On the faster side, for the cosine or the sine of one tone."""
        return ceil(self._frames / min(self.setting.step, 1))

    def amplitude(self, ideal: Readings) -> float:
        """In input LSBs: −1 dBFS, or less if one of these tones would be clamped."""
        spec, value = self.design.spec, self.design.outputs[self._value]
        full, top = 2.0 ** (spec.width - 1), (2.0 ** (spec.out_width - 1) - 1) * value.lsb
        room = max(top - value.peak / 2, top / 2)
        return min(full * 10 ** (PEAK_DBFS / 20), full - 1, room / max(float(ideal.peak.max()), 1e-9))

    def ideal(self, tones: Floats) -> Readings:
        """Of the exact chain, on tones that are not rounded either."""
        kind, lag = self.design.spec.kind, self.design.lag

        def start() -> Stream:
            chain = IdealChain(kind.chain, 2, kind.chain.first if kind.changes_rate else -lag, lag)
            if kind.tuser:
                return lambda x, codes: chain.process(x, np.reshape(codes, (-1, 1)))  # pyright: ignore
            return lambda x, words: chain.process(x, None, words)

        return self._read(tones, self._gains(start, 2, 1, tones, lambda x: x))

    def measure(self, engine: Engine, tones: Floats, amplitude: float) -> Readings:
        """Of an engine that takes and gives codes. Its channels share the tones."""

        def rounded(x: Floats) -> Codes:
            return np.rint(amplitude * x).astype(np.int64)

        spec = self.design.spec
        gains = self._gains(engine, spec.channels, spec.out_samples_per_beat, tones, rounded)
        return self._read(tones, gains * (self.design.outputs[self._value].lsb / amplitude))

    def _beats(self, images: int) -> list[Fraction]:
        """How far the first images of the input, then of each spline, are from the tone, per output."""
        spec, step = self.design.spec, self.setting.step
        places = [stage.position for stage in spec.kind.chain.stages if isinstance(stage, Spline)]
        steps = [step, *(each.step * step / spec.step for each in places if isinstance(each, Phase))]
        return [abs(n * each - round(n * each)) for each in steps for n in range(1, images + 1)]

    def _gains(
        self, engine: Engine, channels: int, beat: int, tones: Floats, coded: Callable[[Floats], NDArray]
    ) -> Complexes:
        """By tone and output. A cosine and its sine need the same times: two channels, or else two runs."""
        step, runs = self.setting.step, 1 + channels % 2
        abreast = runs * channels // 2
        table = np.pad(tones, (0, -len(tones) % abreast)).reshape(-1, abreast)
        begins = [max(ceil(self._start), 0) + row * self._frames for row in range(len(table))]
        firsts = [ceil((begin + self._settling - self._start) / step) for begin in begins]
        wanted = np.add.outer(firsts, np.arange(self._outputs))
        times = [float(self._start + m * step - begin) for m, begin in zip(firsts, begins, strict=True)]
        times = np.add.outer(times, np.arange(self._outputs) * float(step))
        if tuser := self.design.spec.kind.tuser:
            times += tuser.ticks(self._mus[wanted % len(self._mus)]) / 2**tuser.mu_bits

        def frames(lanes: slice) -> Iterator[NDArray]:
            """The tones, then silence for as long as the last outputs may take."""
            frequency, quarter = table.repeat(2, axis=1)[:, lanes], np.tile([0, 0.25], abreast)[lanes]
            rows, n = max(_BLOCK // (self.samples * channels), 1), np.arange(self._frames)[:, None]
            yield coded(np.zeros((begins[0], channels)))
            for at in range(0, len(table), rows):
                angle = _angle(frequency[at : at + rows, None], n) - 2 * np.pi * quarter
                yield coded(np.cos(angle).reshape(-1, channels))
            piece = max(self._settling // 4, self.design.lag // 64, 2)
            for _ in range(0, self.design.lag + self._frames + beat_wait(self.design.spec, step), piece):
                yield coded(np.zeros((piece, channels)))

        lanes = [slice(run * channels, (run + 1) * channels) for run in range(runs)]
        y = np.hstack([self._play(engine(), frames(each), wanted.ravel(), beat) for each in lanes])
        y = (y[:, ::2] + 1j * y[:, 1::2]).reshape(len(table), self._outputs, abreast).transpose(0, 2, 1)
        gains = y * np.exp(-1j * _angle(table[..., None], times[:, None]))
        return gains.reshape(-1, self._outputs)[: len(tones)]

    def _play(self, stream: Stream, blocks: Iterator[NDArray], wanted: Codes, beat: int) -> Floats:
        """The values of the outputs with the numbers `wanted`. The outputs of a `beat` share a word."""
        kind, word = self.design.spec.kind, self.setting.word
        kept, taken, given, words = [], 0, 0, 0
        for x in filter(len, blocks):
            control = self._mus[(taken + np.arange(len(x))) % len(self._mus)] if kind.tuser else None
            taken += len(x)
            if kind.tuning:
                due = max(ceil((taken - self._start) / self.setting.step / beat), 0)
                due = taken if kind.tuning.per_input else due
                control, words = np.full(due - words, word, np.int64), due
            y = stream(x, control)
            low, high = np.searchsorted(wanted, [given, given + len(y)])
            kept.append(y[wanted[low:high] - given, :, self._value])
            given += len(y)
            if high == len(wanted):
                return np.concatenate(kept).astype(float)
        raise CheckFailed(f"{taken} inputs gave only {given} outputs, and {wanted[-1] + 1} are due.")

    def _read(self, tones: Floats, gains: Complexes) -> Readings:
        tuser, passband, stopband = self.design.spec.kind.tuser, self.setting.passband, self.setting.stopband
        window = np.ones(self._outputs) if tuser else np.hanning(self._outputs + 1)[:-1]
        window /= window.sum()
        gain = gains @ window
        rest = np.sqrt(np.abs(gains - gain[:, None]) ** 2 @ window)
        added, error = np.full((2, len(tones)), np.nan)
        if passband and stopband:
            for at in np.flatnonzero((tones > passband) & (tones < stopband)):
                added[at] = self._in_passband(tones[at], gains[at], np.sqrt(window), passband, stopband)
        if tuser:  # a code stands for every time up to the next one
            late = np.exp(2j * np.pi * np.outer([0, tuser.direction / 2**tuser.mu_bits], tones))
            by_mu = (gains - late[..., None]).reshape(
                2, len(tones), -1, len(self._mus) // self._held, self._held
            )
            error = np.sqrt(np.mean(np.abs(by_mu) ** 2, axis=(2, 4)).max(axis=(0, 2)))
        return Readings(tones, gain, rest, added, error, np.abs(gains).max(axis=1))

    def _in_passband(
        self, tone: float, gains: Complexes, window: Floats, passband: float, stopband: float
    ) -> float:
        """The tone and a first image below the stopband are strong, so they are fitted and taken out."""
        step = float(self.setting.step)
        times = np.arange(self._outputs) * step
        lines = np.exp(1j * _angle(np.array([0, -1] if 1 - tone < stopband else [0]), times[:, None]))
        lines, gains = lines * window[:, None], gains * window
        rest = (gains - lines @ np.linalg.lstsq(lines, gains)[0]) * np.exp(1j * _angle(tone, times))
        power = np.abs(np.fft.fft(rest, 4 * len(rest))) ** 2
        inside = np.abs(np.fft.fftfreq(len(power), step)) <= passband
        return float(np.sqrt(power[inside].sum() / len(power)))


def _angle(frequency: Floats | float, time: NDArray) -> Floats:
    """It starts at 1, so that no tone has all its samples at 0 or at its peaks."""
    turns = frequency * time
    return 2 * np.pi * (turns - np.rint(turns)) + 1
