"""`measure_response`: tones through the bit-accurate model, against what was asked for."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..model.common.errors import SplineError
from ..model.common.numbers import Number
from ..model.common.progress import Progress, silent
from ..model.design import Design
from ..model.filters.transfer import Floats
from ..model.planning.planner import plan
from ..model.spec.spec import Spec
from ..signals.promises import ToneReport, decibels, judge, survey
from ..signals.tone_meter import Readings, ToneMeter, model_engine
from ..signals.tone_plan import Setting

#: About how many samples the tones of one setting take, and the most that one tone may take.
_SAMPLES, _LONGEST_TONE = 1 << 23, 1 << 23


@dataclass(frozen=True, eq=False)
class MeasuredResponse:
    """A core's response at one setting. Each array has a value for each tone, in dB unless it says so."""

    design: Design
    report: ToneReport
    #: In the unit of the rates, or in cycles per sample.
    frequency: Floats
    #: The curves of the bit-accurate model, and those of exact arithmetic. NaN where one does not apply.
    model: dict[str, Floats]
    ideal: dict[str, Floats]
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """As JSON values."""
        curves = {
            side: {name: [None if np.isnan(v) else v for v in curve.tolist()] for name, curve in each.items()}
            for side, each in (("model", self.model), ("ideal", self.ideal))
        }
        return {**asdict(self.report), "frequency": self.frequency.tolist(), **curves}


def measure_response(
    core: Design | Spec, setting: Number | None = None, *, progress: Progress = silent
) -> list[MeasuredResponse]:
    """Measures the value of the bit-accurate model with tones, and judges any promises.

    For a ratio that is set at run time, `setting` is the lower rate, or a trim in input samples. Without it
    there is a result for the stated ratio, then for one inside the range and for its ends.
    """
    design = plan(core) if isinstance(core, Spec) else core
    if design.spec.kind.closes_loop:
        raise SplineError(
            f"core = {design.spec.core} is a closed loop, whose response depends on its lock.\n"
            "Use measure_lock."
        )
    settings = Setting.usual(design.spec) if setting is None else [Setting.at(design.spec, setting)]
    meters, results = [ToneMeter(design, each) for each in settings], []
    if (longest := max(meter.samples for meter in meters)) > _LONGEST_TONE:
        raise SplineError(
            f"one tone takes {longest} samples to settle in this core, too many to measure a response.\n"
            "Play a signal through it with run."
        )
    for done, meter in enumerate(meters):
        progress("measuring tones", done / len(meters))
        ideal = survey(meter, _SAMPLES // len(meters))
        amplitude = meter.amplitude(ideal)
        model = meter.measure(model_engine(design), ideal.frequency, amplitude)
        report = judge(meter, ideal, model, amplitude)
        frequency, notes = ideal.frequency * report.rate_in, tuple(_notes(meter, report))
        results.append(MeasuredResponse(design, report, frequency, _curves(model), _curves(ideal), notes))
    return results


def _curves(readings: Readings) -> dict[str, Floats]:
    return {
        "gain": decibels(np.abs(readings.gain)),
        "phase": np.degrees(np.angle(readings.gain)),
        "output": decibels(readings.whole),
        "rest": decibels(readings.rest),
        "thd_n": decibels(readings.thd_n),
        "into_passband": decibels(readings.added),
        "error": decibels(readings.error),
    }


def _notes(meter: ToneMeter, report: ToneReport) -> Iterator[str]:
    if not meter.sees_all_phases:
        yield (
            f"at a step of {float(meter.setting.step):.12g} the time between samples moves so slowly that a "
            "tone meets only a part of it. Its images then count in its gain, and may be larger later."
        )
    if report.passband and report.stopband:
        folds = report.rate_out - report.passband
        if folds < min(report.stopband, report.rate_in / 2) * (1 - 1e-6):
            yield (
                f"a trim does not move the bands: at an output rate of {report.rate_out:.6g}, tones above "
                f"{max(folds, report.rate_out / 2):.6g} fold into the passband. The figures leave that out."
            )
