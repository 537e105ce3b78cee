"""Places and routes the cores of the manual's jobs, and draws cost against speed for docs/fast-converters.md.

python benchmarks/speed.py                   # the chart, from counted costs
python benchmarks/speed.py audio folded      # place and route some rows; `all` for every one
"""

import argparse
import resource
import time
from pathlib import Path

from matplotlib.figure import Figure
from splinehdl.boards import ceiling, synthesize
from splinehdl.gateware import verilog
from splinehdl.model import Spec, plan
from splinehdl.model.common.files import replacing

AUDIO = {"core": "resampler", "passband": 20000, "rejection": 146, "width": 24, "max_error": 1, "channels": 2}
AUDIO |= {"clock": 24.576e6, "target": "ice40"}
RADIO = {
    "core": "resampler",
    "rate_in": 61.44e6,
    "rate_out": 10e6,
    "passband": 4e6,
    "rejection": 70,
    "channels": 2,
}
ASRC = {"core": "asrc", "rate_out": 48000, "passband": 20000, "rejection": 140, "width": 24, "channels": 2}
ASRC |= {"clock": 24.576e6, "target": "ice40"}
SYMBOLS = {"core": "symbol_sync", "samples_per_symbol": 2}
NEAR = {"core": "resampler", "samples_per_beat": 4}
ROWS = {
    "radio": ("ecp5", RADIO),
    "radio_ecp5": ("ecp5", {**RADIO, "target": "ecp5"}),
    "audio": ("ice40", {**AUDIO, "rate_in": 44100, "rate_out": 48000}),
    "audio_back": ("ice40", {**AUDIO, "rate_in": 48000, "rate_out": 44100}),
    "asrc": ("ice40", {**ASRC, "rate_in": 44100}),
    "asrc_equal": ("ice40", {**ASRC, "rate_in": 48000}),
    "gardner": ("ecp5", SYMBOLS),
    "derivative": ("ecp5", {**SYMBOLS, "detector": "derivative"}),
    "shared": ("ecp5", {"clocks_per_beat": 3}),
    "folded": ("ecp5", {"clocks_per_beat": 128}),
    "up": ("ecp5", {**NEAR, "rate_in": 1000, "rate_out": 1001}),
    "down": ("ecp5", {**NEAR, "rate_in": 1001, "rate_out": 1000}),
    "parallel": ("ecp5", {"samples_per_beat": 8}),
}
CLOCKS = (1024, 512, 256, 128, 96, 64, 48, 32, 16, 8, 4, 3, 2)
SAMPLES = (1, 2, 3, 4, 6, 8, 16, 32)


def chart(path):
    """For the default interpolator. It also prints how the time to generate grows with the lanes."""
    speeds = [*(1 / clocks for clocks in CLOCKS), *SAMPLES]
    costs = [plan(Spec(clocks_per_beat=clocks)).cost for clocks in CLOCKS]
    for samples in SAMPLES:
        start = time.process_time()
        verilog(design := plan(Spec(samples_per_beat=samples)))
        costs.append(design.cost)
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{samples} samples a beat: {time.process_time() - start:.1f} s, {memory:.0f} MB")
    figure = Figure(figsize=(9, 3.3), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.loglog(speeds, [cost.adder_bits for cost in costs], ".-", label="adder bits")
    left.loglog(speeds, [cost.register_bits for cost in costs], ".-", label="register bits")
    left.legend()
    right.loglog(speeds, [cost.dsp_blocks for cost in costs], ".-", color="C2")
    right.set_yticks([1, 3, 6, 12, 24, 48, 96], ["1", "3", "6", "12", "24", "48", "96"])
    for axes, label in ((left, "counted bits"), (right, "DSP blocks")):
        axes.set_xticks(
            [1 / 1024, 1 / 128, 1 / 16, 1 / 3, 1, 4, 32], ["1/1024", "1/128", "1/16", "1/3", "1", "4", "32"]
        )
        axes.set(xlabel="samples a clock", ylabel=label)
        axes.minorticks_off()
        axes.grid(alpha=0.3)
    with replacing(path) as target:
        figure.savefig(target, dpi=100, metadata={"Software": None})


def measure(name, seeds):
    device, keys = ROWS[name]
    built = synthesize(plan(Spec(**keys)), device=device, seeds=seeds)
    share = (
        f", {built.fmax_mhz / ceiling(seeds=seeds).fmax_mhz:.2f} of the ceiling" if device == "ecp5" else ""
    )
    sizes = (
        f"{built.dsp_blocks} DSP, {built.block_rams} RAM, {built.logic} cells, {built.registers} registers"
    )
    print(f"{name} on {device}: {sizes}, {built.fmax_mhz:.1f} MHz{share}; {built.critical_path}")
    print(*(f"  note: {note}" for note in built.notes), sep="\n", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("rows", nargs="*", choices=[*ROWS, "all", []], metavar="ROW", help=", ".join(ROWS))
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    options = parser.parse_args()
    for row in ROWS if "all" in options.rows else options.rows:
        measure(row, options.seeds)
    if not options.rows:
        chart(Path(__file__).parents[1] / "docs/images/speed.png")
