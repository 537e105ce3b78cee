"""Builds an image for a board, and loads it."""

import json
import shutil
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from amaranth import Module
from amaranth.build import Attrs, Pins, Resource, ResourceError
from amaranth.build.run import BuildPlan
from amaranth.lib import io

from ..gateware.verilog.emit import verilog
from ..model.common.errors import CheckFailed, SplineError
from ..model.common.files import PathLike, replacing, write_files
from ..model.common.progress import Progress, silent
from ..model.design import Design
from ..model.manifest import manifest
from . import registered_blocks, targets, timing, tools
from .catalog import Board, board_named, device_of, part_of, platform_of, sites_to_drive
from .core import refuse_paced
from .devices import Device
from .image import Image, baud_divisor
from .prediction import predict


@dataclass(frozen=True)
class Bitstream:
    """A built image. Its figures include the self-test and the bridge."""

    board: Board
    path: Path
    #: The core's manifest, which stands for its spec in `run --engine board`.
    manifest: Path
    clock_mhz: float
    fmax_mhz: float
    #: (used, available) for each kind of cell in use, by nextpnr's names.
    cells: Mapping[str, tuple[int, int]]
    #: What the user should know about these figures, as sentences.
    notes: tuple[str, ...]


def _top(design: Design, board: Board, platform: Any, sites: list[str]) -> Module:
    """The image on the board's pins, with these `sites` driven high."""
    platform.add_resources(
        Resource("high", number, Pins(site, dir="o"), Attrs(IO_TYPE="LVCMOS33", DRIVE="4"))
        for number, site in enumerate(sites)
    )
    try:
        uart = platform.request("uart", 0, dir="-")
        leds = [platform.request("led", number, dir="-") for number in (board.pass_led, board.fail_led)]
        tied = [getattr(platform.request(name, 0, dir="-"), pin) for name, pin in board.tie_high]
        tied += [platform.request("high", number, dir="-") for number in range(len(sites))]
    except ResourceError as error:
        raise SplineError(f"{board.name}: {error}.\nA board needs a UART and two LEDs.") from None
    divisor, prediction = baud_divisor(platform.default_clk_frequency), predict(design)

    m = Module()
    m.submodules.image = image = Image(design, prediction, divisor)
    m.submodules.rx = rx = io.Buffer("i", uart.rx)
    m.d.comb += image.rx.eq(rx.i)
    levels = [image.tx, image.passed, image.failed, *[1] * len(tied)]
    for port, level in zip([uart.tx, *leds, *tied], levels, strict=True):
        buffer = io.Buffer("o", port)
        m.submodules += buffer
        m.d.comb += buffer.o.eq(level)
    return m


def output_paths(design: Design, board: Board, folder: PathLike) -> tuple[Path, Path]:
    """The bitstream and the manifest. Each board has its own, as a core is planned for its DSP blocks."""
    stem = f"{design.name}_{board.name}"
    return Path(folder, stem + device_of(board).suffix), Path(folder, f"{stem}.json")


def top_name(design: Design) -> str:
    """The module that has the board's pins as its ports."""
    return f"{design.name}_board"


def prepare(design: Design, board: Board, revision: str | None = None) -> BuildPlan:
    """Amaranth's plan for the build: the top, core.v, the pin constraints and the tools' commands."""
    platform, device = platform_of(board), device_of(board)
    platform.add_file("core.v", verilog(design))
    return platform.prepare(
        _top(design, board, platform, sites_to_drive(board, revision)),
        top_name(design),
        read_verilog_opts=targets.read_options(design.spec, device.name),
        synth_opts=device.synth_options,
        nextpnr_opts="--seed 1 --timing-allow-fail --report report.json",
        emit_src=False,
    )


def _routing_arguments(command: list[str], device: Device, clock_mhz: float) -> list[str]:
    """The arguments of Amaranth's command. For Gowin they are in the spelling of an older nextpnr."""
    if command[0] == device.nextpnr:
        return command[1:]
    arguments, words = ["--freq", f"{clock_mhz:g}"], iter(command[1:])
    for word in words:
        arguments += ["--vopt", f"{word[2:]}={next(words)}"] if word in ("--family", "--cst") else [word]
    return arguments


def build_bitstream(
    design: Design,
    board: str | Board,
    folder: PathLike,
    *,
    progress: Progress = silent,
    revision: str | None = None,
) -> Bitstream:
    """Writes to `folder` a bitstream with the core, a self-test and a UART bridge, and the core's manifest.

    A pin that has moved between revisions of the board is driven only if `revision` is given.
    Raises `SplineError` if the image does not fit, and `CheckFailed` if it is too slow for the board's clock.
    """
    refuse_paced(design.spec)
    board = board_named(board)
    platform, device, top = platform_of(board), device_of(board), top_name(design)
    sites_to_drive(board, revision)  # a wrong revision is refused before any work
    undriven = tuple(
        f"With no revision given, {pin.name} is not driven, so {pin.risk}. "
        "Give --revision as it is printed on the board."
        for pin in board.moved_pins
        if revision is None
    )
    part, clock_mhz = part_of(platform), platform.default_clk_frequency / 1e6
    if device.part.split(",")[0] == part:
        device.check_blocks(design)
    path, manifest_path = output_paths(design, board, folder)
    with replacing(path) as target, TemporaryDirectory() as scratch:
        progress("Predicting the self-test", None)
        plan, work = prepare(design, board, revision), Path(scratch)
        plan.extract(work)
        synthesis, routing, packing = json.loads(plan.files[f"build_{top}.json"])["commands"]
        tools.start(["yosys", device.nextpnr], progress)
        progress(f"Synthesising {top}", None)
        tools.run(synthesis[0], synthesis[1:], work)
        progress(f"Placing and routing {top}", None)
        tools.place_and_route(device.nextpnr, _routing_arguments(routing, device, clock_mhz), work, part)
        slowest = timing.critical_path(work / "report.json")
        registered = registered_blocks.found_in(work / routing[routing.index("--json") + 1])
        fmax_mhz = registered_blocks.claim(slowest.fmax_mhz, registered)
        if fmax_mhz < clock_mhz:
            raise CheckFailed(
                f"the image reaches {fmax_mhz} MHz, and {board.name} runs at {clock_mhz:g} MHz.\n"
                f"Try prefilter = unrolled or fewer bits. The slowest path ends at {slowest.end}."
            )
        progress("Packing the bitstream", None)
        tools.run(packing[0], packing[1:], work)
        cells = {cell: row for cell, row in timing.utilisation(work / "report.json").items() if row[0]}
        shutil.copyfile(work / f"{top}{device.suffix}", target)
        write_files({manifest_path: json.dumps(manifest(design), indent=2) + "\n"})
    notes = (*device.notes, *[registered_blocks.NOTE] * registered, *undriven)
    return Bitstream(board, path, manifest_path, clock_mhz, fmax_mhz, cells, notes)


def find_loader() -> Path:
    """The system's openFPGALoader."""
    found = shutil.which("openFPGALoader")
    if not found:
        raise SplineError(
            "openFPGALoader is not installed or not on PATH.\n"
            "Install it with your system's package manager, as in apt install openfpgaloader."
        )
    return Path(found)


def program(bitstream: Bitstream) -> None:
    """Loads a bitstream into the board on USB, with openFPGALoader."""
    loader = find_loader()
    done = subprocess.run(
        [loader, "--board", bitstream.board.loader, bitstream.path.absolute()],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        lines = (done.stderr.strip() or done.stdout.strip() or f"exit status {done.returncode}").splitlines()
        cause = lines[0].removeprefix(f"{loader}: ")[:200]
        raise SplineError(
            f"openFPGALoader could not load {bitstream.path}: {cause}\n"
            "Check the cable and your access to USB."
        )
