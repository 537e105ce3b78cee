"""`splinehdl sweep`."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from ..explore.report.curves import curves
from ..explore.sweeping.driver import sweep
from ..explore.sweeping.journal import SWEEP_FORMAT
from ..explore.sweeping.table import Row, Sweep
from ..model.common.errors import SplineError
from ..model.spec.spec import Spec
from ..signals.files.formats import open_signal
from .options import SpecCommand, SpecSource, json_option, spec_options
from .terminal import note, print_facts, print_json, progress

_PATH = click.Path(path_type=Path)


@click.command("sweep", cls=SpecCommand)
@click.option(
    "--vary",
    multiple=True,
    required=True,
    metavar="KEY=VALUES",
    help="A spec key with its values: a,b,c or first:last:step. Repeat it for a grid.",
)
@click.option("-o", "--output", type=_PATH, required=True, metavar="DIR", help="The folder to write to.")
@click.option(
    "--band",
    metavar="F",
    help="White noise up to F cycles per input sample, at most 0.5. Default: the passband.",
)
@click.option("--level", metavar="DBFS", help="The rms of the noise or the tones. Default -15.")
@click.option("--tones", metavar="F,F,...", help="Tones in place of noise, in cycles per input sample.")
@click.option("-i", "--input", type=_PATH, metavar="FILE", help="A signal file in place of noise.")
@click.option("--columns", metavar="NAME", help="The file's channel, by name or by number. Default 1.")
@click.option("--full-scale", metavar="X", help="The full scale of a floating-point file. Default 1.")
@click.option(
    "--assume-even", is_flag=True, help="Take the rows as evenly spaced, though their times are not."
)
@click.option("--format", metavar="NAME", help="The file's format, if its suffix does not tell.")
@click.option("--seed", type=int, default=0, metavar="N", help="The seed of the noise. Default 0.")
@click.option(
    "--samples", type=int, metavar="N", help="Input samples a point. Default 16384, or the whole file."
)
@click.option("--synth", metavar="DEVICE", help="Also place and route each point: ecp5, ice40 or gowin.")
@click.option("-j", "--jobs", type=int, metavar="N", help="Local processes. Default: one for each core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster. Needs the extra cluster.")
@json_option
@spec_options
def command(
    source: SpecSource, vary: tuple[str, ...], input: Path | None, as_json: bool, **options: Any
) -> int:
    """Measure error and cost over a grid of spec keys.

    Writes results.csv, report.html and the figures as SVG. Points are saved as they finish, so the same
    command resumes a sweep that was stopped.

    \b
      splinehdl sweep --vary width=8:24:1 --vary kernel=lagrange,bspline,omoms --band 0.125 -o build/sweep
      splinehdl sweep --core delay --passband 0.3 --vary rejection=40:80:10 -o build/rejection
      splinehdl sweep --vary mu_bits=4:16:2 -i capture.wav -o build/mu
    """
    reading = {name: options.pop(name) for name in ("columns", "full_scale", "format", "assume_even")}
    if input is None and any(value not in (None, False) for value in reading.values()):
        raise SplineError(
            "--columns, --full-scale, --assume-even and --format describe a file.\nGive it with -i."
        )
    file = input and open_signal(input, **reading)
    if file and source.keys.get("width") is not None:
        file.expect(Spec(width=source.keys["width"]).width)
    with progress() as report:
        table = sweep(source.keys, _varied(vary), input=file, keep=source.files, progress=report, **options)
    for sentence in table.notes:
        note(sentence)
    if all(row["status"] == "refused" for row in table):
        raise SplineError(
            f"every point is refused, as {table.files['results.csv']} shows.\n{table[0]['reason']}"
        )
    if as_json:
        files = {name: str(path) for name, path in table.files.items()}
        facts = {"varied": table.varied, "resumed": table.resumed, "notes": table.notes, "files": files}
        print_json({"format": SWEEP_FORMAT, **facts, "rows": table})
    else:
        print_facts(_facts(table))
    return int(any(row["status"] == "failed" for row in table))


def _varied(options: tuple[str, ...]) -> dict[str, str]:
    vary: dict[str, str] = {}
    for option in options:
        name, equals, values = option.partition("=")
        key = name.strip().replace("-", "_")
        if not equals:
            raise SplineError(f"--vary {option!a:.60} has no values.\nWrite it as in --vary width=8:24:1.")
        if key in vary:
            raise SplineError(f"{key} is varied twice.\nGive all its values in one list, as in 8:16:2,24.")
        vary[key] = values
    return vary


def _facts(table: Sweep) -> Iterator[tuple[str, object]]:
    def described(row: Row) -> str:
        return ", ".join(f"{key} = {row[key]}" for key in table.varied)

    counts = Counter(row["status"] for row in table)
    earlier = f"; {table.resumed} from an earlier run" if table.resumed else ""
    yield "points", ", ".join(f"{count} {status}" for status, count in counts.most_common()) + earlier
    for status in ("failed", "refused"):
        if row := next((row for row in table if row["status"] == status), None):
            yield f"first {status}", f"{described(row)}: {row['reason']}"
    if counts["ok"]:
        best = max((row for row in table if row["status"] == "ok"), key=lambda row: row["snr_db"])
        yield "best", f"{best['snr_db']:.1f} dB at {described(best)}"
    for key in table.varied:
        for line in curves(table, key):
            if line.knee is not None:
                row, which = table[line.knee], f" for {line.name}" if line.name else ""
                yield "knee", f"{row['snr_db']:.1f} dB at {key} = {row[key]}{which}"
    yield "table", table.files["results.csv"]
    yield "report", table.files["report.html"]
