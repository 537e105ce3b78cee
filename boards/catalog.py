"""The boards that bitstreams are built for."""

from dataclasses import dataclass, replace
from pkgutil import resolve_name
from typing import Any

from amaranth.vendor import SiliconBluePlatform

from ..model.errors import SplineError, suggest
from . import tools
from .devices import DEVICES, Device


@dataclass(frozen=True, kw_only=True)
class Board:
    """What an image needs to know beyond the board's Amaranth platform.

    The platform gives the FPGA and the clock, and must have the resources ("uart", 0) and two of "led".
    """

    name: str
    #: The platform's class, or its name as "module:Class".
    platform: type | str
    #: What openFPGALoader's option --board calls it.
    loader: str
    pass_led: int = 1
    fail_led: int = 0
    #: Pins to drive high, as (resource, subsignal).
    tie_high: tuple[tuple[str, str], ...] = ()


def _ulx3s(name: str, size: int) -> Board:
    return Board(
        name=name,
        platform=f"amaranth_boards.ulx3s:ULX3S_{size}F_Platform",
        loader="ulx3s",
        pass_led=2,
        tie_high=(("esp32", "gpio0"),),  # or the ESP32 may reload the FPGA
    )


BOARDS = {
    board.name: board
    for board in (
        Board(
            name="icebreaker",
            platform="amaranth_boards.icebreaker:ICEBreakerPlatform",
            loader="ice40_generic",
        ),
        _ulx3s("ulx3s", 25),
        *(_ulx3s(f"ulx3s-{size}f", size) for size in (12, 45, 85)),
    )
}


def board_named(board: str | Board) -> Board:
    """The board of that name, or `board` itself."""
    if isinstance(board, Board):
        return board
    if board not in BOARDS:
        raise SplineError(f"{board} is not a known board.\n{suggest(board, BOARDS)}")
    return BOARDS[board]


def platform_of(board: Board) -> Any:
    """A new instance of the board's platform, with all its resources free."""
    if not isinstance(board.platform, str):
        return board.platform()
    if board.platform.startswith("amaranth_boards."):
        tools.require("amaranth_boards")
    try:
        return resolve_name(board.platform)()
    except (ImportError, AttributeError, ValueError) as error:
        raise SplineError(
            f"platform = {board.platform} cannot be loaded: {error}.\n"
            "Name an Amaranth platform as module:Class."
        ) from None


def device_of(board: Board) -> Device:
    """The flow for the family of the board's FPGA."""
    platform = platform_of(board)
    if getattr(platform, "family", None) == "ecp5":
        return DEVICES["ecp5"]
    if not isinstance(platform, SiliconBluePlatform):
        raise SplineError(
            f"{board.name} has neither an ECP5 nor an iCE40.\n"
            "Use splinehdl generate, and add the Verilog to a project of the vendor's tools."
        )
    if str(platform.device).startswith(("iCE40HX", "iCE40LP")):  # these have no DSP blocks
        return replace(DEVICES["ice40"], synth_options="", notes=())
    return DEVICES["ice40"]
