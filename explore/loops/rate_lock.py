"""Tones through an ASRC from reset on: its lock, its delay and its THD+N against time."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil, inf

import numpy as np
from numpy.typing import NDArray

from ...model.common.progress import Progress, silent
from ...model.design import Design
from ...model.filters.transfer import Floats
from ...signals.analyser import LOWEST, NOTCH, notched_thd_n, shortest_record, spectrum
from ...signals.beat_clocks import beat_clocks, beat_times
from ...signals.stimuli import quantise
from .engine import Engine, model_engine
from .lock import Lock

_AMPLITUDE = 10 ** (-1 / 20)
#: The length of a measurement in lock times, and the outputs of one call.
_LOCK_TIMES, _CALL = 22, 1 << 14


@dataclass(frozen=True, eq=False)
class RateLock(Lock):
    """How an ASRC locks at one offset. Times are in seconds from the first beat, for rates in Hz."""

    #: The frequencies of the tones, and how far the notch reaches on each side of one.
    tones: tuple[float, ...]
    notch: float
    #: The delay less `group_delay`, in seconds, from the phase of the first tone. NaN where not locked.
    delay_time: Floats
    delay_error: Floats
    #: The middle of each record, and for each tone a row of THD+N in dB. NaN where not locked.
    time: Floats
    thd_n: Floats
    #: The spectrum at the end: Hz from the tone, and for each tone a row of dB below it.
    spectrum_offset: Floats
    spectrum: Floats

    def worst_thd_n(self, since: float) -> Floats:
        """For each tone, the worst record with its middle at `since` or later. Unlocked is infinite."""
        later = self.thd_n[:, self.time >= since]
        return np.where(np.isnan(later), inf, later).max(axis=1)


def measure_rate_lock(
    design: Design,
    offset_ppm: float,
    *,
    output_ppm: float = 0,
    seconds: float | None = None,
    engine: Engine = model_engine,
    progress: Progress = silent,
) -> RateLock:
    """Plays −1 dBFS at 1 kHz and at the passband's edge. The offsets are each side's against the clock."""
    spec = design.spec
    clock, band = float(spec.clock), float(spec.passband)
    rate = float(spec.rate_out) * (1 + 1e-6 * output_ppm)
    tones, notch = (min(1000.0, band / 3), band), min(NOTCH, band / 12)
    record = shortest_record(rate, notch)
    frames = ceil(seconds * rate) if seconds else _LOCK_TIMES * design.loop.lock_frames
    frames = max(frames, design.loop.lock_frames + 4 * record)
    samples, locked = _play(design, tones, frames, offset_ppm, output_ppm, engine, progress)

    def thd_n(tone: int, start: int) -> float:
        if not locked[start : start + record].all():
            return np.nan
        part = samples[start : start + record, tone]
        return notched_thd_n(part, rate, tones[tone], band=band, notch=notch, lowest=LOWEST * notch / NOTCH)

    starts = np.arange(0, frames - record + 1, max(1, record // 12))
    delay = float(design.group_delay or 0) / (float(spec.rate_in) * (1 + 1e-6 * offset_ppm))
    instants = beat_times(frames, float(spec.rate_out), clock, offset_ppm=output_ppm) / clock
    block = max(16, ceil(2 * rate / tones[0]))
    middles, errors = np.transpose(list(_delays(samples[:, 0], locked, instants - delay, tones[0], block)))
    offsets = np.linspace(-8 * notch, 8 * notch, 1601)
    last = samples[-min(4 * record, max(record, frames // 3)) :]
    return RateLock(
        design,
        offset_ppm,
        lock_time=float(instants[locked.argmax()]) if locked.any() else None,
        losses=int((locked[:-1] & ~locked[1:]).sum()),
        tones=tones,
        notch=notch,
        delay_time=middles + delay,
        delay_error=errors,
        time=np.divide(starts + record / 2, rate),
        thd_n=np.array([[thd_n(tone, start) for start in starts.tolist()] for tone in range(len(tones))]),
        spectrum_offset=offsets,
        spectrum=np.array([_near(last[:, k], rate, tone + offsets) for k, tone in enumerate(tones)]),
    )


def _play(
    design: Design,
    tones: tuple[float, ...],
    frames: int,
    offset_ppm: float,
    output_ppm: float,
    engine: Engine,
    progress: Progress,
) -> tuple[Floats, NDArray[np.bool_]]:
    """The output for each tone as a column, and `locked`. Tones share a run if there are channels enough."""
    spec = design.spec
    rate_in, rate_out, clock = float(spec.rate_in), float(spec.rate_out), float(spec.clock)
    given = beat_clocks(frames + 1, rate_out, clock, offset_ppm=output_ppm)
    inputs = ceil(given[-1] / clock * rate_in * (1 + 1e-6 * offset_ppm)) + 1
    taken = beat_clocks(inputs, rate_in, clock, offset_ppm=offset_ppm)
    instants = beat_times(inputs, rate_in, clock, offset_ppm=offset_ppm) / clock
    columns, locked = [], np.ones(frames, bool)
    for first in range(0, len(tones), spec.channels):
        played = np.resize(tones[first:], spec.channels)
        x = quantise(_AMPLITUDE * np.sin(2 * np.pi * (np.outer(instants, played) % 1)), spec.width)[0]
        parts = []
        with engine(design) as core:
            for start in range(0, frames, _CALL):
                progress("playing tones", start / frames)
                stop = min(start + _CALL, frames)
                due = slice(*np.searchsorted(taken, given[[start, stop]]))
                parts.append(core.stream(x[due], (taken[due], given[start:stop])))
        columns.append(np.concatenate([part.samples[:, :, 0] for part in parts]))
        locked &= np.concatenate([part.locked[:, 0] for part in parts]).astype(bool)
    return np.hstack(columns)[:, : len(tones)].astype(np.float64), locked


def _delays(
    samples: Floats, locked: NDArray[np.bool_], times: Floats, tone: float, block: int
) -> Iterator[tuple[float, float]]:
    """The middle of each block, and how much later its tone is than a sine of `times`."""
    angle = 2 * np.pi * (tone * times % 1)
    basis = np.stack([np.sin(angle), np.cos(angle), np.ones_like(angle)], axis=1)
    for start in range(0, len(samples) - block + 1, block):
        part = slice(start, start + block)
        sine, cosine, _ = np.linalg.lstsq(basis[part], samples[part])[0]
        late = -np.arctan2(cosine, sine) / (2 * np.pi * tone)
        yield float(times[part].mean()), float(late) if locked[part].all() else np.nan


def _near(samples: Floats, rate: float, frequencies: Floats) -> Floats:
    """The spectrum at `frequencies`, in dB below its highest bin."""
    bins, power = spectrum(samples, rate)
    if not power.any():
        return np.full(len(frequencies), np.nan)
    levels = 10 * np.log10(np.maximum(power / power.max(), 1e-30))
    return np.interp(frequencies, bins, levels, left=np.nan, right=np.nan)
