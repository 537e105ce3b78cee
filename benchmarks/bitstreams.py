"""Takes full-size cores through the FPGA flows that the tests run on small ones. Exits 1 if a claim fails.

python benchmarks/bitstreams.py [icebreaker] [ulx3s] [tang_nano_9k] [ecp5]

A board builds the image of the default core. `ecp5` places and routes that core alone, and maps three others.
"""

import argparse
import sys
from tempfile import TemporaryDirectory

from splinehdl.boards import build_bitstream, ceiling, netlist, synthesize
from splinehdl.boards.catalog import BOARDS, device_of
from splinehdl.model import Spec, plan

#: nextpnr's names for a DSP block and a block RAM, and the RAMs that the bridge's queue takes.
CELLS = {
    "icebreaker": ("ICESTORM_DSP", "ICESTORM_RAM", 3),
    "ulx3s": ("MULT18X18D", "DP16KD", 1),
    "tang_nano_9k": ("MULT18X18", "BSRAM", 1),
}
#: The keys, and the most block RAMs.
CUBICS = {
    "resampler": ({"core": "resampler", "rate_in": 44100, "rate_out": 48000}, 0),
    "delay": ({"core": "delay"}, 0),
    "interleaved": ({"channels": 8, "layout": "interleaved"}, 4),
}


def on_a_board(name):
    """Each figure, and whether it is as claimed."""
    device, (dsp, ram, queue) = device_of(BOARDS[name]), CELLS[name]
    design = plan(Spec(multiplier=device.multiplier))
    with TemporaryDirectory() as folder:
        built = build_bitstream(design, name, folder)
    logic, blocks, rams = (built.cells[cell][0] for cell in (device.logic_cell, dsp, ram))
    yield f"{built.fmax_mhz} MHz for a clock of {built.clock_mhz:g}", built.fmax_mhz > built.clock_mhz
    yield f"{logic} {device.logic_cell} and {blocks} DSP blocks", blocks == design.dsp_blocks
    yield f"{rams} block RAMs", rams == queue + netlist(design, device=device.name).block_rams


def alone():
    built, most = synthesize(plan(Spec())), ceiling().fmax_mhz
    yield f"{built.fmax_mhz} MHz under a ceiling of {most}", built.fmax_mhz >= 0.8 * most
    yield f"{built.logic} logic cells", built.logic <= 1800
    blocks = built.dsp_blocks, built.block_rams
    yield "{} DSP blocks and {} block RAMs".format(*blocks), blocks == (3, 0)
    for name, (keys, most_rams) in CUBICS.items():
        cells = netlist(design := plan(Spec(**keys)))
        bits = 18432 * cells.block_rams + 64 * cells.distributed_rams
        yield f"{name}, {cells.dsp_blocks} DSP blocks", cells.dsp_blocks == design.dsp_blocks == 3
        in_ram = cells.block_rams <= most_rams and bits >= design.cost.memory_bits
        yield f"{name}, {cells.block_rams} block RAMs and {cells.distributed_rams} distributed ones", in_ram


def main():
    parser, known = argparse.ArgumentParser(description=__doc__.splitlines()[0]), [*CELLS, "ecp5"]
    parser.add_argument("flows", nargs="*", default=known, help=f"any of {', '.join(known)}; all by default")
    flows, failed = parser.parse_args().flows, False
    if unknown := [flow for flow in flows if flow not in known]:
        parser.error(f"{unknown[0]} is none of {', '.join(known)}")
    for flow in flows:
        for figure, held in alone() if flow == "ecp5" else on_a_board(flow):
            print(f"{flow}: {figure}: {'ok' if held else 'FAILED'}", flush=True)
            failed |= not held
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
