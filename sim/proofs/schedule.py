"""The numbers of schedule.v.j2, which counts every beat of a core that changes the rate at most once."""

from math import ceil, floor
from typing import Any

from ...model.design import Design
from ...model.filters.positions import TRIM_BITS
from ...model.stages.accumulator import TRIM_LATENCY
from ...model.stages.fifo import Fifo
from ...model.stages.resampling import Resampling
from ...model.stages.skid_buffer import SkidBuffer
from ...model.stages.stage import Stage
from .signals import Signals


def has_schedule(design: Design) -> bool:
    """Whether the time formula says with which input each output leaves, and the reference can follow it."""
    tuning = design.spec.kind.tuning
    return (
        not design.loop
        and design.spec.kind.chain.has_exact_lag
        and not design.queues
        and len(_rate_changers(design)) <= 1
        and sum(isinstance(stage, SkidBuffer | Fifo) for stage in design.stages) == 1
        and (not tuning or (tuning.is_trim and tuning.bits == TRIM_BITS))
    )


def schedule(design: Design, signals: Signals) -> dict[str, Any]:
    """The reference comes from the spec's fractions and the lag, not from the Design's stages."""
    spec, changer = design.spec, next(iter(_rate_changers(design)), None)
    phase = changer.phase if isinstance(changer, Resampling) else None
    grid = TRIM_BITS if design.trim_range else phase.mu_bits if phase else 0
    step, first = spec.step * 2**grid, (spec.start + design.lag + 1 if changer else 1) * 2**grid
    frame = spec.slots if changer else 1
    factor = max(spec.step, 1 / spec.step).numerator if changer and not phase else 1
    limit = 8 * ((ceil(first + 2 * step) >> grid) + design.latency)
    border = design.stages.index(changer) if changer else 0
    return {
        "patience": design.latency + TRIM_LATENCY * bool(design.trim_range),
        "front": signals.valid_bits(design.stages[:border]),
        "back": signals.valid_bits(design.stages[border:]),
        "changer": changer.name if changer else "",
        "counts_phase": bool(phase),
        "rate_falls": spec.step > 1,
        "factor": factor,
        "frame": frame,
        "limit": limit,
        "bits": max(limit * (1 if spec.step > 1 else factor), frame).bit_length() + 3,
        "grid": grid,
        "modulus": step.denominator,
        "rest_bits": step.denominator.bit_length(),
        "step": floor(step),
        "step_rest": step.numerator % step.denominator,
        "first_time": floor(first),
        "first_rest": floor(first % 1 * step.denominator),
        "trim_range": design.trim_range,
    }


def _rate_changers(design: Design) -> list[Stage]:
    return [s for s in design.stages if s.o.rate != s.i.rate or isinstance(s, Resampling)]
