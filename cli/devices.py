"""What the commands that build for a device share."""

from pathlib import Path

import click

from ..model.design import Design
from ..model.spec.technology import GENERIC, TECHNOLOGIES
from .options import SpecSource

liberty_option = click.option(
    "--liberty",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The library of standard cells for asic: a .lib file, plain or gzipped.",
)


def design_for(source: SpecSource, device: str) -> Design:
    """Plans the core. The device sets the default of `multiplier`, unless the spec's `target` does."""
    if source.keys.get("target") not in (None, GENERIC.name):
        return source.design()
    return source.design(multiplier=TECHNOLOGIES[device].multiplier)
