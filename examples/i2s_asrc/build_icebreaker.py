"""Builds i2s_asrc.v for the iCEBreaker: stereo, 24 bits, from 44.1 to 48 kHz. It fails unless timing is met.

Run it with: python examples/i2s_asrc/build_icebreaker.py [folder]
"""

import json
import shutil
import sys
from pathlib import Path

from splinehdl.boards import tools
from splinehdl.gateware import generate
from splinehdl.model import Spec, plan

SPEC = Spec(
    name="audio_asrc",
    core="asrc",
    rate_in=44100,
    rate_out=48000,
    passband=20000,
    rejection=140,
    width=24,
    channels=2,
    clock=24_576_000,
    target="ice40",
)
SOURCES = ["icebreaker.v", "i2s_asrc.v", "i2s_receiver.v", "async_fifo.v", "i2s_transmitter.v"]
CELLS = {"ICESTORM_DSP": "DSP blocks", "ICESTORM_LC": "logic cells", "ICESTORM_RAM": "block RAMs"}


def main(folder):
    core = generate(plan(SPEC), folder)["verilog"]
    # The YoWASP tools are given only paths inside their working folder.
    for name in (*SOURCES, "icebreaker.pcf"):
        shutil.copy(Path(__file__).with_name(name), folder)
    bitstream = folder / "icebreaker.bin"
    bitstream.unlink(missing_ok=True)

    script = f"read_verilog {' '.join(SOURCES)} {core.name}; synth_ice40 -dsp -top icebreaker -json top.json"
    tools.run("yosys", ["-q", "-l", "yosys.log", "-p", script], folder)
    routing = "--up5k --package sg48 --pcf icebreaker.pcf --json top.json --asc top.asc --seed 1"
    reporting = "--timing-allow-fail --report report.json --log nextpnr.log"
    tools.run("nextpnr-ice40", [*routing.split(), *reporting.split()], folder)

    report = json.loads((folder / "report.json").read_text())
    for cell, name in CELLS.items():
        print("{used} of {available}".format(**report["utilization"][cell]), name)
    for net, mhz in report["fmax"].items():
        clock = net.split("$")[0].removeprefix("out_")  # nextpnr names mclk after the pin that repeats it
        print(f"{clock} reaches {mhz['achieved']:.1f} MHz and needs {mhz['constraint']:.1f}")
    if any(mhz["achieved"] < mhz["constraint"] for mhz in report["fmax"].values()):
        sys.exit(f"Timing is not met. The slowest paths are in {folder / 'nextpnr.log'}.")

    tools.run("icepack", ["top.asc", bitstream.name], folder)
    print(f"Wrote {bitstream}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "build/icebreaker"))
