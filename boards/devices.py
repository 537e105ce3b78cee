"""The FPGAs that cores are measured on, and what the tools call their parts."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..model.common.errors import SplineError, suggest
from ..model.design import Design
from ..model.spec.technology import TECHNOLOGIES


@dataclass(frozen=True, kw_only=True)
class Family:
    """The cells that Yosys maps a core to."""

    #: What `--device` and the spec key `target` call it.
    name: str
    part: str
    synth: str
    synth_options: str = ""
    #: What Yosys needs besides, for a module whose ports are not pins.
    bare_synth_options: str = ""
    #: For each counted resource, how the names of its Yosys cells start.
    cells: Mapping[str, tuple[str, ...]]
    notes: tuple[str, ...] = ()

    @property
    def multiplier(self) -> str:
        """The size of its DSP block, as the spec key `multiplier` has it."""
        return TECHNOLOGIES[self.name].multiplier


@dataclass(frozen=True, kw_only=True)
class Device(Family):
    """One part of a family that nextpnr places and routes."""

    dsp_blocks: int
    nextpnr: str
    nextpnr_options: tuple[str, ...]
    #: What nextpnr needs to pack a module whose ports are not pins.
    bare_options: tuple[str, ...] = ()
    #: The sites of the harness's three ports, where nextpnr does not choose them itself.
    harness_pins: tuple[int, ...] = ()
    #: How the name of a bitstream ends.
    suffix: str
    #: The cell of nextpnr that counts as logic.
    logic_cell: str
    #: Whether nextpnr knows the delay of an inferred multiplier.
    times_dsp_blocks: bool = False

    def check_blocks(self, design: Design) -> None:
        """Refuses, before any tool runs, a core that needs more of these DSP blocks than there are."""
        if design.spec.multiplier == self.multiplier and design.dsp_blocks > self.dsp_blocks:
            raise too_large(self.part, f"it takes {design.dsp_blocks} DSP blocks of {self.dsp_blocks}")


DEVICES = {
    "ecp5": Device(
        name="ecp5",
        part="LFE5U-25F, speed 6, CABGA381",
        dsp_blocks=28,
        synth="synth_ecp5",
        nextpnr="nextpnr-ecp5",
        nextpnr_options=("--25k", "--speed", "6", "--package", "CABGA381"),
        bare_options=("--out-of-context",),
        suffix=".bit",
        logic_cell="TRELLIS_COMB",
        times_dsp_blocks=True,
        cells={
            "registers": ("TRELLIS_FF",),
            "dsp_blocks": ("MULT18X18D",),
            "block_rams": ("DP16KD", "PDPW16KD"),
            "distributed_rams": ("TRELLIS_DPR16X4",),
        },
    ),
    "ice40": Device(
        name="ice40",
        part="iCE40UP5K, SG48",
        dsp_blocks=8,
        synth="synth_ice40",
        synth_options="-dsp",
        nextpnr="nextpnr-ice40",
        nextpnr_options=("--up5k", "--package", "sg48"),
        suffix=".bin",
        logic_cell="ICESTORM_LC",
        cells={
            "registers": ("SB_DFF",),
            "dsp_blocks": ("SB_MAC16",),
            "block_rams": ("SB_RAM40_4K",),
            "distributed_rams": (),
        },
        notes=("nextpnr does not time the inside of an iCE40 DSP block, so Fmax is optimistic.",),
    ),
    "gowin": Device(
        name="gowin",
        part="GW1NR-LV9QN88PC6/I5",
        dsp_blocks=20,
        synth="synth_gowin",
        bare_synth_options="-noiopads",
        nextpnr="nextpnr-himbaechel-gowin",
        nextpnr_options=("--device", "GW1NR-LV9QN88PC6/I5", "--vopt", "family=GW1N-9C"),
        harness_pins=(52, 18, 17),
        suffix=".fs",
        logic_cell="LUT4",
        cells={
            "registers": ("DFF",),
            "dsp_blocks": ("MULT",),
            "block_rams": ("SP", "SDP", "DP"),
            "distributed_rams": ("RAM16S",),
        },
        notes=("nextpnr does not time Gowin's DSP blocks, so Fmax is optimistic.",),
    ),
}
XILINX = Family(
    name="xilinx",
    part="7-series",
    synth="synth_xilinx",
    synth_options="-family xc7 -flatten",
    bare_synth_options="-noiopad -noclkbuf",
    cells={
        "registers": ("FD",),
        "dsp_blocks": ("DSP48E1",),
        "block_rams": ("RAMB",),
        "distributed_rams": ("RAM32", "RAM64", "RAM128", "RAM256"),
    },
    notes=("there is no clock figure: these are Yosys's counts, and nothing was placed or routed.",),
)
FAMILIES: dict[str, Family] = {**DEVICES, XILINX.name: XILINX}
#: Standard cells, which a liberty file describes.
ASIC = "asic"
#: All that `--device` takes.
DEVICE_NAMES = (*FAMILIES, ASIC)


def device_named(name: str) -> Device:
    """The device of that name, which can be placed and routed."""
    if known_device(name) not in DEVICES:
        raise SplineError(
            f"device = {name} has no place and route; {', '.join(DEVICES)} have.\n"
            f"For its size, use splinehdl synth --device {name}, or synthesize_{name} in Python."
        )
    return DEVICES[name]


def known_device(name: str) -> str:
    """`name`, if `--device` takes it."""
    if name not in DEVICE_NAMES:
        raise SplineError(f"device = {name} is not known.\n{suggest(name, DEVICE_NAMES)}")
    return name


def too_large(part: str, cause: str) -> SplineError:
    """The error for a core that `part` cannot hold."""
    return SplineError(
        f"the core does not fit the {part}: {cause}.\n"
        "Try a higher clocks_per_beat, fewer channels, layout = interleaved, a lower order, fewer bits "
        "or a larger device."
    )
