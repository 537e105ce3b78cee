"""`splinehdl generate`."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import click

from ..gateware.files.datasheet import peak_sentence
from ..gateware.files.export import generate
from ..gateware.files.good_band import good_band_lines, good_band_remarks
from ..gateware.files.response import bands, figures, group_delay, noise_sentence, tuning_range
from ..gateware.files.speed import clock_facts, is_plain, latency, some, speed_facts, unit_lines
from ..model.design import Design
from ..model.manifest import manifest
from ..model.planning.advice import block_advice, has_quick_advice
from ..model.tones import good_band
from .options import SpecCommand, SpecSource, json_option, spec_options
from .terminal import print_facts, print_json, progress, waiting

_MANY_LANES = 8


@click.command("generate", cls=SpecCommand)
@click.option(
    "-o",
    "--output",
    "folder",
    type=click.Path(path_type=Path),
    required=True,
    metavar="DIR",
    help="The folder to write to.",
)
@click.option("--bench", is_flag=True, help="Also write test vectors and a self-checking Verilog bench.")
@json_option
@spec_options
def command(source: SpecSource, folder: Path, bench: bool, as_json: bool) -> None:
    """Write a core's Verilog, manifest, datasheet and FuseSoC file.

    \b
      splinehdl generate -o build --core resampler --rate-in 44100 --rate-out 48000 --passband 20000
      splinehdl generate -o build --core delay --passband 0.4 --rejection 80 --target ecp5
      splinehdl generate -o build --core symbol_sync --samples-per-symbol 4
      splinehdl generate -o build core.toml
    """
    design = source.design()
    with progress() as report:
        if (lanes := max(stage.o.paths for stage in design.stages)) >= _MANY_LANES:
            report(f"Writing {lanes} lanes, which takes a second or more each", None)
        files = generate(design, folder, bench=bench, keep=source.files)
    good = good_band(design)
    if as_json:
        written = {role: str(path) for role, path in files.items()}
        extras = {"good_band": good and asdict(good), "notes": list(design.notes), "files": written}
        print_json({**manifest(design), **extras})
        return
    facts: list[tuple[str, object]] = [
        (design.name, design.spec.kind.formula(design.lag)),
        *_designed(design),
        *[("timing", f"lag {design.lag} samples, latency {latency(design)}")] * (not design.loop),
        *[("", "beats can queue inside, so an output may come sooner or later than that")] * design.queues,
        *clock_facts(design),
        *speed_facts(design),
        (
            "multipliers",
            f"{design.multipliers}, in {some(design.dsp_blocks, 'DSP block')} of {design.spec.multiplier}",
        ),
    ]
    facts += [] if is_plain(design) else [("", f"  {line}") for line in unit_lines(design)]
    if design.dsp_blocks > design.multipliers and (design.loop or not has_quick_advice(design.spec)):
        facts.append(("", "  splinehdl blocks looks for changes that save DSP blocks"))
    elif design.dsp_blocks > design.multipliers:
        with waiting("Looking for changes that save DSP blocks"):
            (advice,) = block_advice(design.spec, [design.spec.multiplier])
        facts += [("", f"  {saving}") for saving in advice.savings]
    for output in design.outputs:
        bound = f"within {output.max_error:.3f} LSBs of the ideal; one LSB is {output.lsb:g} × the input's"
        facts.append((output.name, bound))
        if design.spec.guard_bits is not None or design.spec.coef_bits is not None:
            settling = "settles to 0" if output.settles else "may not settle to 0"
            facts.append(("", f"mean error about {output.bias:.3f} LSBs; {settling}"))
        if output.name == "value":
            facts.append(("", peak_sentence(design, output)))
    if good:
        criterion, *limits = good_band_lines(good, design.spec)
        facts += [("good for", criterion), *(("", f"  {line}") for line in limits)]
        facts += [("", remark) for remark in good_band_remarks(good, design.spec)]
    if floor := noise_sentence(design):
        facts.append(("noise", floor))
    print_facts([*facts, *files.items()])


def _designed(design: Design) -> Iterator[tuple[str, str]]:
    """The range of the setting, and for a core with a passband its chain and what that achieves."""
    kind = design.spec.kind
    if kind.tuning:
        yield kind.tuning.name, tuning_range(design)
    if kind.promised:
        for label, text in kind.summary():
            yield from (("" if at else label, part) for at, part in enumerate(text.split("; ")))
        yield "bands", bands(design)
        for label, asked, achieved in figures(design):
            yield label, f"{achieved} for every tone; {asked} was asked for"
        if not design.loop:
            yield "group delay", group_delay(design)
