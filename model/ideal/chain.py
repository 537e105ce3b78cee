"""The exact stages in float64. Each gives its samples in order, as soon as its input allows."""

from abc import ABC, abstractmethod
from math import floor

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..common.sample_buffer import SampleBuffer
from ..filters.chain import Chain, Downsample, ExactStage, Filter, Spline, Transposed, Upsample, output_kernel
from ..filters.instants import InputPlaces, Instants
from ..filters.positions import TRIM_BITS, Codes, Phase
from ..filters.transfer import Floats

_DIRECT_TAPS = 512


class IdealChain:
    """Gives the chain's samples from number `first` on, of shape (frames, channels, outputs).

    The code that comes with input n + `lag` is the offset of the spline's sample n.
    """

    def __init__(self, chain: Chain, channels: int, first: int, lag: int = 0) -> None:
        self._stages: list[_Stage] = []
        start = 0
        for stage in chain.stages:
            wanted = first if stage is chain.stages[-1] else None
            for part in _parts(stage, channels, start, wanted, lag):
                self._stages.append(part)
                start = part.start
        self._shape = channels, len(chain.outputs)
        self._surplus = first - start

    def process(self, x: Floats, offsets: Codes | None = None, words: Codes | None = None) -> Floats:
        """For frames of shape (n, channels). `offsets` has a row for each. No `words` are nominal ones."""
        for stage in self._stages:
            x = stage.process(x, offsets, words)
        y = x.reshape(len(x), *self._shape)
        if self._surplus < 0:
            y, self._surplus = np.concatenate([np.zeros((-self._surplus, *self._shape)), y]), 0
        dropped = min(self._surplus, len(y))
        self._surplus -= dropped
        return y[dropped:]


class _Stage(ABC):
    #: The number of the first sample that it gives. Those before it are 0.
    start: int

    @abstractmethod
    def process(self, x: Floats, offsets: Codes | None, words: Codes | None) -> Floats: ...


def _parts(stage: ExactStage, channels: int, start: int, wanted: int | None, lag: int) -> list[_Stage]:
    if isinstance(stage, Upsample):
        return [_Polyphase(stage.taps.floats(), stage.taps.start, stage.factor, 1, channels, start)]
    if isinstance(stage, Downsample):
        return [_Polyphase(stage.taps.floats(), stage.taps.start, 1, stage.factor, channels, start)]
    if isinstance(stage, Transposed):
        return [_Transposed(stage, channels)]
    filtered = _Polyphase(*stage.transfer.impulse, 1, 1, channels, start)
    if isinstance(stage, Filter):
        return [filtered]
    return [filtered, _Spline(stage, channels, filtered.start, wanted, lag)]


class _Polyphase(_Stage):
    """(h ∗ (x ↑ up)) ↓ down, where one of the factors is 1."""

    def __init__(self, h: Floats, h_start: int, up: int, down: int, channels: int, start: int) -> None:
        self._phases = np.pad(h, (0, max(-len(h) % up, down - len(h)))).reshape(-1, up)
        self._down = down
        self.start, early = divmod(start * up + h_start, down)
        self._past = np.zeros((len(self._phases) - 1 + early, channels))

    def process(self, x: Floats, offsets: Codes | None, words: Codes | None) -> Floats:
        signal, (taps, up) = np.concatenate([self._past, x]), self._phases.shape
        count = max((len(signal) - taps) // self._down + 1, 0)
        self._past = signal[count * self._down :]
        if not count:
            return signal[:0]
        if up == self._down == 1:
            return _convolved(signal, self._phases[:, 0])
        windows = np.lib.stride_tricks.sliding_window_view(signal, taps, axis=0)[:: self._down]
        return (windows @ self._phases[::-1]).transpose(0, 2, 1).reshape(count * up, -1)


class _Spline(_Stage):
    """x(t) = Σ c[k]·φ(t − k + Δ), from the coefficients."""

    def __init__(self, spline: Spline, channels: int, start: int, wanted: int | None, lag: int) -> None:
        self._position, self._channels = spline.position, channels
        self._shift = floor(spline.shift * 2**spline.position.mu_bits)
        self._kernels = [np.array(output_kernel(spline.kernel, o).segments, float) for o in spline.outputs]
        self._coefficients = SampleBuffer(channels, np.float64, start)
        if isinstance(position := spline.position, Phase):
            self.start = position.earliest(start - 1) if wanted is None else wanted
            self._instants = Instants(position, self.start)
        else:
            self.start = min(start - 1, -lag) if wanted is None else wanted
            self._next = self.start
            self._waiting = np.zeros((-lag - self.start, 1), np.int64)

    def process(self, x: Floats, offsets: Codes | None, words: Codes | None) -> Floats:
        buffer, position, bits = self._coefficients, self._position, self._position.mu_bits
        buffer.append(x)
        end = buffer.end - 1  # Δ may carry into the next segment
        if isinstance(position, Phase):
            whole, fraction = (part[:, None] for part in self._instants.before(end, words))
            ticks, earliest = fraction >> TRIM_BITS - bits, self._instants.earliest
        else:
            assert offsets is not None
            waiting = np.broadcast_to(self._waiting, (len(self._waiting), offsets.shape[1]))
            codes, self._waiting = np.split(np.concatenate([waiting, offsets]), [max(end - self._next, 0)])
            whole, ticks = self._next + np.arange(len(codes))[:, None], position.ticks(codes)
            self._next += len(codes)
            earliest = self._next - position.memory
        ticks = ticks + self._shift
        carry, place = ticks >> bits, ticks & (1 << bits) - 1
        support = max(map(len, self._kernels))
        window, u = buffer.windows(whole + carry, support), place / 2.0**bits
        result = np.zeros((len(whole), self._channels, len(self._kernels)))
        for index, kernel in enumerate(self._kernels):
            for polynomial, coefficients in zip(kernel, window, strict=False):
                result[..., index] += polyval(u, polynomial) * coefficients
        buffer.forget(earliest - support)
        return result if len(self._kernels) > 1 else result[..., 0]


class _Transposed(_Stage):
    """Each input adds its kernel to the outputs around it. An output is whole when no input can reach it."""

    def __init__(self, stage: Transposed, channels: int) -> None:
        self._stage, self._places = stage, InputPlaces(stage.position)
        self._kernel = np.array(stage.kernel.segments, float)
        self._open = np.zeros((len(self._kernel), channels))
        self.start = self._places.segment - len(self._kernel) // 2

    def process(self, x: Floats, offsets: Codes | None, words: Codes | None) -> Floats:
        position, weight = self._stage.position, self._stage.weight
        e, ends = self._places.take(len(x), words)
        if weight is None:
            changes = (
                0 if words is None or position.tuning is None else position.tuning.changes(words)[:, None]
            )
            weight = float(position.step) + changes / 2.0**position.word_bits
        weighted, segments, done = x * np.asarray(weight, float), np.cumsum(ends) - ends, int(ends.sum())
        sums = np.pad(self._open, ((0, done), (0, 0)))
        starts = np.flatnonzero(np.diff(segments, prepend=-1))
        for tap, polynomial in enumerate(self._kernel if len(x) else ()):
            values = polyval((1 - e / 2.0**position.mu_bits) / 2, polynomial)
            sums[tap : tap + len(starts)] += np.add.reduceat(weighted * values[:, None], starts)
        self._open = sums[done:]
        return sums[:done]


def _convolved(signal: Floats, taps: Floats) -> Floats:
    if len(taps) <= _DIRECT_TAPS:
        return np.stack([np.convolve(channel, taps, "valid") for channel in signal.T], axis=1)
    from scipy.signal import oaconvolve  # slow to import

    return oaconvolve(signal, taps[:, None], "valid", axes=0)
