"""Chooses the integers of a symbol timing loop.

With an error in symbols, the period changes by Kp of it and by the sum of Ki of it. Ki is near Kp²/4,
which is critical damping. The noise bandwidth is then (Kp + Ki/Kp)/4.
"""

from math import atan, ceil, floor, log2, pi

from ..common.errors import SplineError
from ..design import Design
from ..filters.loops import SymbolTiming
from ..stages.input_register import InputRegister
from ..stages.skid_buffer import SkidBuffer
from ..stages.stage import Stage
from ..stages.symbol_loop import DETECTOR_BITS, FILTER_DELAY, NCO_DELAY, SymbolLoop

#: The detector's range is from this many times the rms to twice as many.
_CREST = 2.8
#: The most phase, in radians, that the loop's delay may take at its crossover.
_MOST_DELAY = 0.55
#: From a quarter turn of delay at the beat frequency on, an offset would push the integrator away.
_MOST_PULL_IN = 1.4
#: The sum may go this much beyond the tolerance.
_RAIL = 1.25


def symbol_loop(tracking: SymbolTiming, inner: Design) -> tuple[Stage, ...]:
    """The stages of the whole core, from the interpolator that it steers."""
    spec, stages, samples = inner.spec, inner.stages[:-1], float(tracking.samples_per_symbol)
    # The slope of raised-cosine pulses has about 1.9 times their rms, per symbol.
    sizes = tracking.rms, 1.9 * tracking.rms / samples
    drops = [
        ceil(log2(_CREST * rms / each.lsb)) + 1 - DETECTOR_BITS
        for rms, each in zip(sizes, inner.outputs, strict=False)
    ]
    lsbs = [2.0**drop * each.lsb for drop, each in zip(drops, inner.outputs, strict=True)]
    detector = tracking.detector_gain / (lsbs[0] * lsbs[-1])

    wanted = 3.2 * tracking.bandwidth
    proportion = round(log2(4 / wanted))
    # Both detectors' self-noise has a null at 0, so a pole well above the loop takes most of it out.
    smoothing = max(floor(log2(1 / (7 * wanted))), 0)
    scale = wanted * samples / detector / 2 ** (smoothing + proportion)
    sum_bits = 2 - floor(log2(scale))
    gain = round(scale * 2**sum_bits)
    achieved = wanted * gain / (scale * 2**sum_bits)
    _check(tracking, achieved, smoothing, NCO_DELAY + sum(each.latency for each in stages) + FILTER_DELAY)

    bits, margin_bits = max(spec.mu_bits, 24), ceil(log2(4 / tracking.rolloff))
    period = round(tracking.samples_per_symbol * 2**bits)
    first = InputRegister(name="input", i=stages[0].i.without_time(), technology=spec.technology)
    loop = SymbolLoop(
        name="loop",
        i=first.o,
        technology=spec.technology,
        inner=stages,
        tracking=tracking,
        bits=bits,
        period=period,
        half=period // 2,
        first=max(inner.lag - NCO_DELAY, 0) << bits,
        drops=tuple(drops),
        gain=gain,
        smoothing=smoothing,
        # A period changes by an eighth to a quarter at most, so two symbols never fall in one sample.
        limit_bits=floor(log2(samples / 4)) + sum_bits - proportion + 1,
        proportion=proportion,
        sum_bits=sum_bits,
        rail=ceil(_RAIL * tracking.tolerance * samples * 2**sum_bits),
        # On noise the power's excess has a variance of the roll-off, over the block's length.
        block_bits=max(ceil(log2(11 * tracking.rolloff * 4**margin_bits)), 10),
        margin_bits=margin_bits,
        power=round(2 * (tracking.rms / lsbs[0]) ** 2),
        bandwidth=(achieved + 2.0**-proportion) / 4,
    )
    return first, loop, SkidBuffer(name="output", i=loop.o, technology=spec.technology)


def _check(tracking: SymbolTiming, gain: float, smoothing: int, delay: int) -> None:
    symbols = delay / float(tracking.samples_per_symbol) + 1
    if gain * symbols > _MOST_DELAY:
        raise SplineError(
            f"loop_bandwidth = {tracking.bandwidth:g} is too wide for a loop whose delay is {symbols:.0f} "
            f"symbols.\nUse {_rounded_down(_MOST_DELAY / symbols / 3.7):g} or less."
        )

    def lag(tolerance: float) -> float:
        beat = 2 * pi * (1 + _RAIL) * tolerance
        return beat * symbols + atan(beat * (2**smoothing - 1))

    if lag(tracking.tolerance) > _MOST_PULL_IN:
        most = next(ppm for ppm in range(20000, 0, -50) if lag(ppm / 1e6) <= _MOST_PULL_IN)
        raise SplineError(
            f"tolerance = {tracking.tolerance * 1e6:g} ppm is more than this loop can pull in.\n"
            f"Use {most} or less, or a wider loop_bandwidth, or more samples_per_symbol."
        )


def _rounded_down(value: float) -> float:
    return floor(value * 1000) / 1000
