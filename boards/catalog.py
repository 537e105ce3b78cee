"""The boards that bitstreams are built for."""

import re
from dataclasses import dataclass, replace
from pkgutil import resolve_name
from typing import Any, NamedTuple

from amaranth.vendor import GowinPlatform, SiliconBluePlatform

from ..model.common.errors import SplineError, suggest
from . import tools
from .devices import DEVICES, Device


class MovedPin(NamedTuple):
    """A pin to drive high, whose site depends on the revision of the circuit board."""

    name: str
    #: What may happen if it is not driven.
    risk: str
    #: (first revision, last revision, site). A last revision of "3.0" takes in every 3.0.x.
    sites: tuple[tuple[str, str, str], ...]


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
    moved_pins: tuple[MovedPin, ...] = ()


# The site that is GPIO0 on one revision has another use on the other: F1 is the ESP32's enable up to 3.0.x.
_ESP32_GPIO0 = MovedPin(
    "the ESP32's GPIO0", "the ESP32 may reload the FPGA", (("1", "3.0", "L2"), ("3.1.6", "3", "F1"))
)


def _ulx3s(name: str, size: int) -> Board:
    return Board(
        name=name,
        platform=f"amaranth_boards.ulx3s:ULX3S_{size}F_Platform",
        loader="ulx3s",
        pass_led=2,
        moved_pins=(_ESP32_GPIO0,),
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
        Board(
            name="tang_nano_9k",
            platform="amaranth_boards.tang_nano_9k:TangNano9kPlatform",
            loader="tangnano9k",
        ),
    )
}


def board_named(board: str | Board) -> Board:
    """The board of that name, or `board` itself."""
    if isinstance(board, Board):
        return board
    if board not in BOARDS:
        raise SplineError(f"{board} is not a known board.\n{suggest(board, BOARDS)}")
    return BOARDS[board]


def sites_to_drive(board: Board, revision: str | None) -> list[str]:
    """The sites of the board's moved pins at this revision. With no revision, none is known."""
    if revision is None:
        return []
    if not board.moved_pins:
        raise SplineError(f"{board.name} has the same image for every revision.\nLeave out the revision.")
    found = re.fullmatch(r"v?(\d{1,9}(?:\.\d{1,9})*)(?:\.x)?", str(revision).strip(), re.I)
    number, sites = _numbers(found[1]) if found else (), []
    for pin in board.moved_pins:
        # A revision cut short, such as 3, names a site only if all that it may stand for have that site.
        earliest, latest = (*number, 0, 0, 0), (*number, 999, 999, 999)
        fitting = [
            site
            for first, last, site in pin.sites
            if _numbers(first) <= earliest and latest[: len(_numbers(last))] <= _numbers(last)
        ]
        if not fitting:
            known = ", and ".join(f"{site} from {first} to {last}.x" for first, last, site in pin.sites)
            raise SplineError(
                f"revision = {revision} does not say where {board.name} has {pin.name}: it is {known}.\n"
                "Give the whole revision that is printed on the board, or none to leave the pin undriven."
            )
        sites += fitting
    return sites


def _numbers(revision: str) -> tuple[int, ...]:
    return tuple(map(int, revision.split(".")))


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


def part_of(platform: Any) -> str:
    """The name of a platform's FPGA."""
    return platform.part if isinstance(platform, GowinPlatform) else platform.device


def device_of(board: Board) -> Device:
    """The flow for the family of the board's FPGA."""
    platform = platform_of(board)
    if getattr(platform, "family", None) == "ecp5":
        return DEVICES["ecp5"]
    if isinstance(platform, GowinPlatform) and str(platform.part).startswith("GW1N"):
        return DEVICES["gowin"]
    if not isinstance(platform, SiliconBluePlatform):
        raise SplineError(
            f"{board.name} has neither an ECP5 nor an iCE40, nor a Gowin GW1N.\n"
            "Use splinehdl generate, and add the Verilog to a project of the vendor's tools."
        )
    if str(platform.device).startswith(("iCE40HX", "iCE40LP")):  # these have no DSP blocks
        return replace(DEVICES["ice40"], synth_options="", notes=())
    return DEVICES["ice40"]
