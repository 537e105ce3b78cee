"""`splinehdl blocks`."""

from dataclasses import asdict

import click

from ..gateware.files.speed import some
from ..model.planning.advice import MULTIPLIERS, block_advice, has_quick_advice
from .options import SpecCommand, SpecSource, json_option, spec_options
from .terminal import print_facts, print_json, progress


@click.command("blocks", cls=SpecCommand)
@json_option
@spec_options
def command(source: SpecSource, as_json: bool) -> None:
    """Count DSP blocks, and find changes that save some.

    Plans the core for blocks of 18x18, 16x16 and 25x18, and for the spec's own multiplier. A core that is
    folded, has a passband or takes several samples a beat is planned anew for each change, which can take
    minutes.

    \b
      splinehdl blocks --width 18
    """
    design, advice = source.design(), []
    slow = "" if has_quick_advice(design.spec) else ", and anew for each change, which can take minutes"
    with progress() as report:
        for multiplier in dict.fromkeys((*MULTIPLIERS, design.spec.multiplier)):
            report(f"Planning for {multiplier}{slow}", None)
            advice += block_advice(design.spec, [multiplier])
    if as_json:
        print_json({"multipliers": design.multipliers, "blocks": [asdict(each) for each in advice]})
        return
    facts: list[tuple[str, object]] = [(design.name, some(design.multipliers, "multiplier"))]
    for each in advice:
        facts += [
            (each.multiplier, some(each.dsp_blocks, "DSP block")),
            *(("", f"  {s}") for s in each.savings),
        ]
    print_facts(facts)
