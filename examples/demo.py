"""Passes a real recording through the Verilog of a converter that is designed to a specification.

python examples/demo.py [FOLDER]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.cbook import get_sample_data
from splinehdl.gateware import generate
from splinehdl.model import Model, Spec, SplineError, ideal_output, plan
from splinehdl.sim import simulate

#: The recording has no stated rate, so the rates are only a ratio.
JOB = {"core": "resampler", "rate_in": 44100, "rate_out": 48000, "passband": 16000, "rejection": 80}


def recording():
    """The membrane potential that Matplotlib ships, as 16-bit codes that peak at 3/4 of full scale."""
    with get_sample_data("membrane.dat") as file:
        potential = np.frombuffer(file.read(), "<f4").astype(float)
    potential -= (potential.max() + potential.min()) / 2
    return np.rint(potential / potential.max() * 0.75 * 2**15).astype(int)


def plot(x, t, y, error, bound, path):
    figure, axes = plt.subplot_mosaic("AAB;CCC", figsize=(9, 5), layout="constrained")
    whole, spike, below = axes["A"], axes["B"], axes["C"]
    whole.plot(t, y, linewidth=0.5)
    whole.set(title="Output of the Verilog", ylabel="code", xlim=(0, len(x)))
    near = np.arange(-9, 16) + x.argmax()
    spike.plot(near, x[near], "o", color="grey", fillstyle="none", label="in: x[n]")
    shown = (t >= near[0]) & (t <= near[-1])
    spike.plot(t[shown], y[shown], ".", label="out: y[m]")
    spike.set(title="One spike", yticks=[])
    spike.legend(fontsize="small")
    below.plot(t, error, ".", markersize=1)
    below.hlines([-bound, bound], 0, len(x), "C3", "dashed", label=f"derived bound, ±{bound:.2f}")
    below.set(title="Verilog minus ideal", xlabel="time (input samples)", ylabel="output LSBs")
    below.set(xlim=(0, len(x)), ylim=(-1.6 * bound, 1.6 * bound))
    below.legend(loc="upper right", fontsize="small")
    figure.savefig(path, dpi=90)


def main(folder="build/demo"):
    """Returns the exit status: 0 if the Verilog equals the model and is within the bound."""
    design, samples = plan(Spec(**JOB)), recording()
    files = generate(design, folder)
    bound = design.outputs[0].max_error
    print(f"{design.name}: 44.1 to 48 kHz, clean to 80 dB up to 16 kHz, on {design.dsp_blocks} DSP blocks")

    x = np.pad(samples, (0, design.lag))
    print(f"Simulating {len(samples)} samples of a recording under cocotb ...", flush=True)
    y = simulate(design, x)
    differing = np.count_nonzero(y != Model(design).process(x))
    error = y - np.clip(ideal_output(design, x), -(2**15), 2**15 - 1)
    worst, rms = np.abs(error).max(), np.sqrt(np.mean(error**2))

    picture = Path(folder, "demo.png")
    plot(samples, np.arange(len(y)) * float(design.spec.step), y, error, bound, picture)
    print(f"Verilog against the model: {differing} of {len(y)} samples differ")
    print(f"Verilog against the ideal: at most {worst:.2f} LSBs (bound {bound:.2f}), {rms:.2f} rms")
    print("Files:", files["verilog"], files["datasheet"], picture, sep="\n  ")
    passed = not differing and worst <= bound
    print("PASSED" if passed else "FAILED")
    return 0 if passed else 1


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except SplineError as refusal:
        print(f"error: {refusal}", file=sys.stderr)
        sys.exit(2)
