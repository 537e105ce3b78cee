"""Measures cores for the 7-series and in standard cells, for docs/targets.md and docs/asic.md.

python benchmarks/targets.py xilinx
python benchmarks/targets.py asic --liberty FILE
"""

import argparse

from splinehdl.boards import synthesize_asic, synthesize_xilinx
from splinehdl.model import Spec, plan
from synthesis import ROOT, kernel_for, matching_farrow, snr_of

BAND = 0.25


def xilinx():
    yield "core", "`target`", "LUTs", "registers", "shift registers", "DSP"
    for label, keys in (("Lagrange", {"kernel": "lagrange"}), ("the default", {})):
        for target in ("generic", "xilinx"):
            built = synthesize_xilinx(plan(Spec(**keys, target=target, multiplier="25x18")))
            yield label, f"`{target}`", built.luts, built.registers, built.shift_registers, built.dsp_blocks


def asic(liberty):
    """Groups of cores with about one accuracy. A FIR Farrow filter is the cheapest cubic that reaches it."""
    folder, default = ROOT / "build/synthesis", snr_of({}, BAND)
    short, long = matching_farrow(default), kernel_for("farrow", folder)
    rows = {
        "Lagrange, cubic": {"kernel": "lagrange"},
        "shifted B-spline, cubic (the default)": {},
        "B-spline, cubic, shift 0": {"shift": 0},
        "Lagrange, order 8": {"kernel": "lagrange", "order": 8},
        f"FIR Farrow, cubic, {short.support} taps": {"kernel": short},
        "B-spline, order 6, shift 0": {"order": 6, "shift": 0},
        "designed cubic with a prefilter": {"kernel": kernel_for("designed", folder)},
        f"FIR Farrow, cubic, {long.support} taps": {"kernel": long},
    }
    yield "core", "SNR, dB", "multipliers", "registers", "NAND2 areas", "MHz"
    for label, keys in rows.items():
        design = plan(Spec(**keys, target="asic"))
        built, snr = synthesize_asic(design, liberty), snr_of({**keys, "target": "asic"}, BAND)
        clock = f"{built.fmax_mhz:.0f}" if built.fmax_mhz else ""
        yield (
            label,
            f"{snr:.1f}",
            design.multipliers,
            built.registers,
            f"{built.nand2_equivalents:.0f}",
            clock,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("device", choices=["xilinx", "asic"])
    parser.add_argument("--liberty", help="asic: the library of standard cells")
    options = parser.parse_args()
    if options.device == "asic" and not options.liberty:
        parser.error("asic needs --liberty")
    for cells in asic(options.liberty) if options.device == "asic" else xilinx():
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
