"""splinehdl board"""

import shlex
from pathlib import Path

import click

from ..boards.bitstream import build_bitstream, find_loader, output_paths, program
from ..boards.catalog import BOARDS, board_named, device_of
from ..model.common.errors import CheckFailed
from ..model.common.files import protect_inputs
from .devices import design_for
from .options import SpecCommand, SpecSource, json_option, spec_options
from .terminal import note, print_facts, print_json, progress


@click.command("board", cls=SpecCommand, epilog=f"Boards: {', '.join(BOARDS)}. Plain ulx3s has the 25F.")
@click.argument("board_name", metavar="BOARD")
@click.option(
    "-o",
    "--output",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    default="build",
    help="The folder for the bitstream and its manifest. Default build.",
)
@click.option("--program", "load", is_flag=True, help="Then load the bitstream with openFPGALoader.")
@click.option(
    "--revision",
    metavar="X.Y.Z",
    help="The revision printed on a ULX3S, such as 3.0.8 or 3.1.7. It says where the ESP32's GPIO0 is.",
)
@json_option
@spec_options
def command(
    source: SpecSource, board_name: str, folder: Path, load: bool, revision: str | None, as_json: bool
) -> None:
    """Build a bitstream with the core, a self-test and a UART bridge.

    \b
      splinehdl board icebreaker core.toml --target ice40 --program

    With no --target the board sets the default of --multiplier, so give `run --engine board` the manifest
    that this command writes. Needs the extra fpga.
    """
    board = board_named(board_name)
    design = design_for(source, device_of(board).name)
    protect_inputs(output_paths(design, board, folder), source.files)
    if load:
        find_loader()
    try:
        with progress() as report:
            built = build_bitstream(design, board, folder, progress=report, revision=revision)
            if load:
                report(f"Loading {built.path}", None)
                program(built)
    except CheckFailed as error:
        if as_json:
            print_json({"passed": False, "failure": str(error)})
        raise
    for sentence in built.notes:
        note(sentence)
    if as_json:
        print_json(
            {
                "passed": True,
                "board": board.name,
                "bitstream": str(built.path),
                "manifest": str(built.manifest),
                "clock_mhz": built.clock_mhz,
                "fmax_mhz": built.fmax_mhz,
                "cells": {cell: {"used": row[0], "available": row[1]} for cell, row in built.cells.items()},
                "programmed": load,
            }
        )
        return
    run = f"splinehdl run {shlex.quote(str(built.manifest))} --engine board --port DEVICE -i IN -o OUT"
    print_facts(
        [
            ("bitstream", f"{built.path}, loaded" if load else built.path),
            ("clock", f"{built.clock_mhz:g} MHz, met with Fmax {built.fmax_mhz:.1f} MHz"),
            *((cell, f"{used} of {available}") for cell, (used, available) in built.cells.items()),
            ("self-test", f"LED {board.pass_led} lights if it passes, LED {board.fail_led} if it fails"),
            ("next", run),
        ]
    )
