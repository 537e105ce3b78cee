"""`splinehdl fit`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from ..explore.fitting.driver import fit
from ..explore.fitting.result import Choice, Fit
from ..explore.sweeping.bench import LEVEL
from .options import SpecCommand, SpecSource, json_option, spec_options
from .terminal import note, print_facts, print_json, progress

_KEYS = ("order", "width", "out_width", "mu_bits", "max_error")
_FIGURES = {"SNR": "snr_db", "mult": "multipliers", "DSP": "dsp_blocks", "adders": "adder_bits", "lag": "lag"}


@click.command("fit", cls=SpecCommand)
@click.option("--band", required=True, metavar="F", help="The signal's band, in cycles per input sample.")
@click.option("--snr", required=True, metavar="DB", help="The target, for white noise in the band.")
@click.option("--level", default=str(LEVEL), metavar="DBFS", help="The rms of that noise. Default -15.")
@click.option("--max-multipliers", type=int, metavar="N", help="The most multipliers, over all lanes.")
@click.option("--max-lag", type=int, metavar="N", help="The longest lag, in input samples.")
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    metavar="SPEC.toml",
    help="Write the winner's spec here, and its kernel file beside it.",
)
@click.option("-j", "--jobs", type=int, metavar="N", help="Processes. Default: one for each core.")
@json_option
@spec_options
def command(source: SpecSource, as_json: bool, **options: Any) -> int:
    """Find the cheapest spec that reaches an SNR.

    Cheapest is fewest DSP blocks, then least logic, then least lag. A spec key that you give is kept. Of the
    rest, kernel, order, shift, width, out_width, mu_bits and max_error are searched. A target that is out of
    reach gives exit status 1, with what limits it and what can be reached.

    \b
      splinehdl fit --band 0.25 --snr 60 --width 16 -o core.toml
      splinehdl fit --band 0.4 --snr 70 --core resampler --rate-in 44100 --rate-out 48000 --max-lag 64
    """
    with progress() as report:
        result = fit(source.keys, keep=source.files, progress=report, **options)
    for sentence in result.notes:
        note(sentence)
    if as_json:
        print_json(result.to_dict())
    else:
        _print_table(list(_rows(result)))
        print_facts(_facts(result))
    return int(not result.met)


def _rows(result: Fit) -> Iterator[list[str]]:
    def cells(choice: Choice) -> Iterator[str]:
        keys = choice.spec.to_dict()
        yield from (str(keys.get(key, "-")) for key in _KEYS)
        yield from (f"{getattr(choice, name):.{int(name == 'snr_db')}f}" for name in _FIGURES.values())

    yield ["", "kernel", *_KEYS, *_FIGURES]
    others = [("runner-up", choice) for choice in result.runners_up]
    for role, choice in [
        ("winner" if result.met else "nearest", result.best),
        *others,
        ("textbook", result.textbook),
    ]:
        if choice:
            yield [role, choice.kernel, *cells(choice)]


def _print_table(rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows if len(rows) > 1 else ():
        click.echo("  ".join(f"{c:{'<' if i < 2 else '>'}{widths[i]}}" for i, c in enumerate(row)))
    click.echo()


def _facts(result: Fit) -> Iterator[tuple[str, object]]:
    target = f"{result.target_db:g} dB"
    if result.best and result.met:
        yield (
            "met",
            f"{target}: the winner has {result.best.snr_db:.2f} dB on noise that the search did not use",
        )
    else:
        reached = f"the best found within the limits has {result.best.snr_db:.1f} dB" if result.best else ""
        yield "NOT MET", f"{target} is out of reach: {reached or 'no core is within the limits'}"
        yield "limit", result.limit
    if result.textbook and result.textbook.snr_db < result.target_db:
        yield "textbook", f"no Lagrange, Keys or German kernel within the limits reaches {target}"
    yield "tried", f"{result.tried} cores, on the bit-accurate model"
    yield from result.files.items()
