"""`splinehdl run`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from ..explore.running.engines import ENGINES, HARDWARE
from ..explore.running.pipeline import run
from ..explore.running.result import FileFacts, RunResult
from ..model.common.errors import CheckFailed
from ..signals.files.formats import FORMATS
from .options import SpecCommand, SpecSource, json_option, spec_options
from .terminal import note, print_facts, print_json, progress

_FILE = {"required": True, "type": click.Path(path_type=Path), "metavar": "FILE"}


@click.command("run", cls=SpecCommand)
@click.option("-i", "--input", **_FILE, help="WAV, FLAC, NPY, MAT, text, .mem, .coe, .mif, SigMF or raw I/Q.")
@click.option("-o", "--output", **_FILE, help="The result. Its suffix chooses the format.")
@click.option(
    "--engine",
    type=click.Choice(ENGINES),
    default="model",
    help="The bit-accurate model (default), the simulated Verilog, the unrounded ideal, or a board.",
)
@click.option(
    "--simulator", type=click.Choice(["verilator", "icarus"]), help="For --engine rtl. Default verilator."
)
@click.option("--port", metavar="DEVICE", help="For --engine board: its serial port.")
@click.option("--mu", metavar="X|FILE", help="interpolator: μ in samples, from 0 to below 1. Default 0.")
@click.option("--delay", metavar="X|FILE", help="delay: the delay in samples. Default 0.")
@click.option(
    "--trim",
    metavar="X|FILE",
    help="Tunable resampler: input samples added to each phase increment. Default 0.",
)
@click.option(
    "--ratio",
    metavar="X|FILE",
    help="With min_rate_out or min_rate_in: the lower rate over the higher. Default: the highest, or with "
    "min_rate_in that of the file's rate.",
)
@click.option("--set-rate", metavar="HZ|FILE", help="In place of --ratio: the lower rate itself.")
@click.option(
    "--offset-ppm", metavar="X", help="asrc: how much faster than nominal the input comes. Default 0."
)
@click.option("--raw", is_flag=True, help="Write the stream as on the port: the lag left in, no tail.")
@click.option("--columns", metavar="A,B,...", help="The input's channels, by name or by number from 1.")
@click.option("--rate", metavar="HZ", help="The input's sample rate, if the file has none or a wrong one.")
@click.option("--full-scale", metavar="X", help="The full scale of floating-point input. Default 1.")
@click.option(
    "--assume-even", is_flag=True, help="Take the rows as evenly spaced, though their times are not."
)
@click.option(
    "--format",
    type=click.Choice(list(FORMATS)),
    metavar="NAME",
    help=f"The input's format, if its suffix does not tell: {', '.join(FORMATS)}.",
)
@json_option
@spec_options
def command(source: SpecSource, as_json: bool, **options: Any) -> None:
    """Pass a signal file through a core.

    The lag is taken out and the tail flushed: N inputs give N times the ratio of the rates, rounded up,
    and an interpolator gives y[n] = x(n + μ). channels and rate_in default to the file's. The engines rtl
    and board are compared with the model, and at any difference nothing is written.

    Sound files, SigMF and raw I/Q map full scale to full scale. In NPY, MAT and text, integers are codes,
    and floating point has full scale ±1. Words of .mem, .hex, .coe and .mif are two's complement codes.

    \b
      splinehdl run -i in.wav -o out.wav --mu 0.5
      splinehdl run -i in.wav -o out.wav --core resampler --rate-out 48000 --engine rtl
      splinehdl run -i in.wav -o out.wav --core resampler --rate-out 48000 --passband 20000
      splinehdl run asrc.toml -i in.wav -o out.wav --offset-ppm 120
      splinehdl run down.toml -i in.sigmf-meta -o out.sigmf-meta --set-rate 2.5e6
      splinehdl run -i scope.csv -o late.csv --columns CH1 --full-scale 5 --core delay --delay 2.25
    """
    try:
        with progress() as report:
            result = run(source.keys, keep=source.files, progress=report, **options)
    except CheckFailed as error:
        if as_json:
            print_json({"passed": False, "failure": str(error)})
        raise
    for sentence in result.notes:
        note(sentence)
    if as_json:
        print_json({"passed": True, **result.to_dict()})
    else:
        print_facts(_facts(result))


def _facts(result: RunResult) -> Iterator[tuple[str, object]]:
    lag = "delay" if result.lock else f"lag {result.lag}"
    yield "core", f"{result.name}, {lag} {'left in' if result.raw else 'taken out'}"
    yield from result.control.items()
    yield "input", _file(result.input)
    yield "output", _file(result.output)
    if any(scale.gain != 1 for scale in result.scales):
        yield "scale", ", ".join(f"{scale.name} × {scale.gain:.12g}" for scale in result.scales)
    yield "clipped", f"{result.input.clipped} in, {result.output.clipped} out"
    if lock := result.lock:
        held = f"from sample {lock.first}, for {lock.frames} of {result.output.frames}"
        yield "locked", "never" if lock.first is None else held
    if result.program:
        yield "program", result.program
    if result.engine in HARDWARE:
        yield result.engine, "equals the model, bit for bit"


def _file(file: FileFacts) -> str:
    rate = f" at {file.rate:.12g} Hz" if file.rate else ""
    size = f"{_some(file.frames, 'sample')}{rate}, {_some(file.channels, 'channel')}"
    return f"{file.path}: {size}, {file.encoding}"


def _some(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
