"""`splinehdl response`."""

from pathlib import Path

import click
import numpy as np

from ..explore.loops.measure import measure_lock
from ..explore.loops.plot import plot_lock
from ..explore.pictures import picture_suffix
from ..explore.response import MeasuredResponse, measure_response
from ..explore.response_plot import plot_response
from ..gateware.files.response import noise_sentence, rounded
from ..model.common.files import protect_inputs
from ..model.design import Design
from ..signals.tone_plan import LANDMARKS
from .lock import lock_lines
from .options import SpecCommand, SpecSource, json_option, spec_options
from .promises import promise_lines, table
from .terminal import note, print_json, progress

_COLUMNS = (
    ("gain", "model", "gain", ".4f"),
    ("phase, °", "model", "phase", ".3f"),
    ("images, aliases", "ideal", "rest", ".1f"),
    ("THD+N", "model", "thd_n", ".1f"),
    ("error at the worst μ", "model", "error", ".1f"),
)


@click.command("response", cls=SpecCommand)
@click.option(
    "-o",
    "--output",
    "picture",
    type=click.Path(path_type=Path),
    metavar="PLOT",
    help="Draw the plots, at the first setting: a .png, .svg or .pdf file.",
)
@click.option(
    "--setting",
    metavar="X",
    help="For a ratio set at run time: the lower rate, or a trim in input samples. Default: several. "
    "For a closed loop: the input's offset in ppm. Default: a twentieth of tolerance.",
)
@json_option
@spec_options
def command(source: SpecSource, picture: Path | None, setting: str | None, as_json: bool) -> int:
    """Measure gain, aliases, images and THD+N on the model.

    A core with a passband is held to its ripple and rejection: the exit status is 1 if it misses them.
    A closed loop shows its lock, with THD+N or MER against time, and must lock and stay locked.

    \b
      splinehdl response build/spline_resampler.json -o response.png
      splinehdl response --core delay --passband 0.4 --rejection 80 --width 20
    """
    if picture:
        picture_suffix(picture)
        protect_inputs([picture], source.files)
    design = source.design()
    if design.spec.kind.closes_loop:
        return _lock(design, picture, setting, as_json)
    with progress() as report:
        results = measure_response(design, setting, progress=report)
    if picture:
        plot_response(results[0], picture)
    notes = [sentence for result in results for sentence in result.notes]
    notes += [f"{sentence}."] if (sentence := noise_sentence(design)) else []
    for sentence in notes:
        note(sentence)
    broken = [(r.report, promise) for r in results for promise in r.report.promises if not promise.kept]
    if as_json:
        subject = {
            "name": design.name,
            "unit": "rates" if design.spec.kind.has_rates else "cycles per sample",
        }
        extras = {"notes": notes, "plot": picture and str(picture)}
        print_json({"passed": not broken, **subject, "settings": [r.to_dict() for r in results], **extras})
    else:
        for result in results:
            lines = promise_lines(result.report, "model") if result.report.promises else _landmarks(result)
            click.echo("\n".join(lines))
    for tones, promise in broken:
        click.echo(f"FAILED: {promise.sentence}.\n        At {tones.title}.", err=True)
    return int(bool(broken))


def _lock(design: Design, picture: Path | None, setting: str | None, as_json: bool) -> int:
    with progress() as report:
        lock = measure_lock(design, setting, progress=report)
    if picture:
        plot_lock(lock, picture)
    notes, tolerance = [], float(design.spec.tolerance)
    if abs(lock.offset_ppm) > tolerance:
        notes.append(
            f"{lock.offset_ppm:g} ppm is beyond tolerance = {tolerance:g}, so the loop need not lock."
        )
        note(notes[0])
    if as_json:
        extras = {"notes": notes, "plot": picture and str(picture)}
        print_json({"passed": lock.passed, "name": design.name, "settings": [lock.to_dict()], **extras})
    else:
        click.echo("\n".join(lock_lines(lock)))
    if not lock.passed:
        click.echo(f"FAILED: the loop does not hold its lock at {lock.offset_ppm:g} ppm.", err=True)
    return int(not lock.passed)


def _landmarks(result: MeasuredResponse) -> list[str]:
    """With no promises to judge, the figures of a few tones."""
    report = result.report
    wanted = np.multiply(LANDMARKS, min(report.rate_in, report.rate_out))
    rows = [int(np.abs(result.frequency - f).argmin()) for f in wanted[wanted <= report.rate_in / 2]]
    columns = [["tone; dB", *(rounded(f) for f in result.frequency[rows])]]
    for title, side, name, form in _COLUMNS:
        if not np.isnan(values := getattr(result, side)[name][rows]).all():
            columns.append([title, *(f"{value:z{form}}" if value > -250 else "none" for value in values)])
    return [report.title, *(f"  {line}" for line in table(list(zip(*columns, strict=True))))]
