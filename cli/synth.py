"""splinehdl synth"""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from ..boards import asic, xilinx
from ..boards.devices import ASIC, DEVICE_NAMES, DEVICES, XILINX
from ..boards.liberty import check_liberty
from ..boards.synthesis import Synthesis, ceiling, log_names, synthesize
from ..boards.timing import CriticalPath
from ..model.common.errors import SplineError
from ..model.common.files import protect_inputs
from .devices import design_for, liberty_option
from .options import SpecCommand, SpecSource, json_option, spec_options
from .terminal import note, print_facts, print_json, progress

Facts = list[tuple[str, object]]


def _seeds(context: click.Context, option: click.Parameter, text: str | None) -> list[int] | None:
    return None if text is None else [click.INT(seed, option, context) for seed in text.split(",")]


@click.command("synth", cls=SpecCommand)
@click.option(
    "--device",
    type=click.Choice(DEVICE_NAMES),
    default="ecp5",
    help="ecp5 (default) is the LFE5U-25F, ice40 the UP5K, gowin the GW1NR-9, xilinx the 7-series, and asic "
    "the cells of --liberty. With no --target, it sets the default of --multiplier.",
)
@liberty_option
@click.option(
    "--seeds",
    metavar="N,N,...",
    callback=_seeds,
    help="Place and route once with each seed; Fmax is the median. Default 1.",
)
@click.option(
    "--logs", type=click.Path(file_okay=False, path_type=Path), help="Keep the tools' logs in this folder."
)
@json_option
@spec_options
def command(
    source: SpecSource,
    device: str,
    liberty: Path | None,
    seeds: list[int] | None,
    logs: Path | None,
    as_json: bool,
) -> None:
    """Measure a core's size and clock on a device.

    \b
      splinehdl synth core.toml --device ecp5 --target ecp5 --seeds 1,2,3
      splinehdl synth core.toml --device asic --target asic --liberty cells.lib

    ecp5, ice40 and gowin are placed and routed. Every port gets a register first, and those registers are
    not counted. The ceiling is one multiplier between registers, measured in the same way.

    xilinx gives Yosys's counts and no clock. asic gives the area, and the clock before layout if OpenSTA is
    installed. Needs the extra fpga.
    """
    check_liberty(device, liberty)
    if seeds and device not in DEVICES:
        raise SplineError(
            f"--device {device} is not placed and routed, so it has no seeds.\nLeave out --seeds."
        )
    seeds = seeds or [1]
    if logs:
        names = log_names(seeds) if device in DEVICES else (asic if device == ASIC else xilinx).LOG_NAMES
        protect_inputs([logs / name for name in names], source.files)
    design = design_for(source, device)
    more: dict[str, Any] = {}
    with progress() as report:
        if liberty:
            core = asic.synthesize_asic(design, liberty, logs=logs, progress=report)
            facts = _gate_facts(core)
        elif device in DEVICES:
            core = synthesize(design, device=device, seeds=seeds, logs=logs, progress=report)
            limit = ceiling(device, seeds=seeds, progress=report)
            more = {"ceiling_mhz": limit.fmax_mhz, "of_ceiling": round(core.fmax_mhz / limit.fmax_mhz, 3)}
            facts = _routed_facts(core, limit)
        else:
            core = xilinx.synthesize_xilinx(design, logs=logs, progress=report)
            facts = _xilinx_facts(core)
    for sentence in core.notes:
        note(sentence)
    if device in DEVICES and not DEVICES[device].times_dsp_blocks:
        note("the ceiling leaves out the multiplication too, so it is no limit of this device.")
    if as_json:
        print_json({"name": design.name, "device": device, **asdict(core), **more})
        return
    versions = ", ".join(f"{tool} {version}" for tool, version in core.tools.items())
    print_facts([("core", design.name), *facts, ("tools", versions)])


def _routed_facts(core: Synthesis, limit: Synthesis) -> Facts:
    path = core.critical_path
    return [
        ("device", core.part),
        ("logic", f"{core.logic} {core.logic_cell}"),
        ("registers", core.registers),
        ("DSP blocks", core.dsp_blocks),
        ("RAM", f"{core.block_rams} block, {core.distributed_rams} distributed"),
        ("Fmax", _clock(core)),
        ("ceiling", _clock(limit)),
        ("Fmax / ceiling", f"{core.fmax_mhz / limit.fmax_mhz:.2f}"),
        ("critical path", f"{path.logic_ns:.2f} ns logic, {path.routing_ns:.2f} ns routing"),
        *_ends(path),
    ]


def _xilinx_facts(core: xilinx.XilinxSynthesis) -> Facts:
    return [
        ("device", XILINX.part),
        ("LUTs", core.luts),
        ("registers", core.registers),
        ("shift registers", core.shift_registers),
        ("DSP blocks", core.dsp_blocks),
        ("RAM", f"{core.block_rams} block, {core.distributed_rams} distributed"),
        ("Fmax", "not measured"),
    ]


def _gate_facts(core: asic.AsicSynthesis) -> Facts:
    facts: Facts = [
        ("library", core.library),
        ("area", f"{core.area:.7g} in the library's unit, {core.buffered_area:.7g} with buffers"),
        ("NAND2 equivalents", f"{core.nand2_equivalents} of {core.nand2_cell}, with no buffers"),
        ("registers", f"{core.registers}, {core.register_area / core.area:.0%} of the area"),
    ]
    if (path := core.critical_path) is None:
        return [*facts, ("Fmax", "not measured")]
    clock = ("Fmax", f"{path.fmax_mhz:.1f} MHz, with buffers")
    return [*facts, clock, ("critical path", f"{path.logic_ns:.2f} ns"), *_ends(path)]


def _clock(result: Synthesis) -> str:
    seeds = result.fmax_by_seed
    if len(seeds) == 1:
        return f"{result.fmax_mhz:.1f} MHz (seed {next(iter(seeds))})"
    each = ", ".join(f"seed {seed}: {fmax:.1f}" for seed, fmax in seeds.items())
    return f"{result.fmax_mhz:.1f} MHz (median of {each})"


def _ends(path: CriticalPath) -> Facts:
    return [
        ("  from", path.start),
        ("  through", f"{path.cells} cell{'s' * (path.cells != 1)}"),
        ("  to", path.end),
    ]
