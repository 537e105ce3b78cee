"""Estimates the delay between two signals to a small fraction of a sample, on simulated Verilog.

The delay is where the signals' correlation r peaks. The core gives r′ and r″ between the samples of r, so
Newton's steps t ← t − r′/r″ lead from the highest sample to the peak itself.

    python examples/time_delay.py [FOLDER]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from splinehdl.model import Spec, plan
from splinehdl.signals import Noise, quantise
from splinehdl.sim import Simulation

BAND, LENGTH = 0.25, 4096
DELAYS = np.linspace(3, 4, 41)
#: The core sees the correlation from −REACH to REACH samples.
REACH = 32


def correlation(delay):
    """Of white noise and its delayed copy, as 16-bit codes."""
    noise, n = Noise(BAND, period=LENGTH), np.arange(LENGTH)
    first, second = (np.fft.rfft(quantise(noise.at(n, -late), 16)[0]) for late in (0, delay))
    r = np.roll(np.fft.irfft(second * first.conj()), REACH)[: 2 * REACH + 1]
    return quantise(0.9 * r / r.max(), 16)[0]


def by_spline(core, r):
    """Each step sends r through the core, and reads one beat."""
    design, t = core.design, float(r.argmax())
    steps = [output.lsb for output in design.outputs]
    for _ in range(3):
        whole, mu = divmod(round(t * 2**design.spec.mu_bits), 2**design.spec.mu_bits)
        slope, curvature = core.process(np.pad(r, (0, design.lag)), mu)[whole + design.lag] * steps
        t -= slope / curvature
    return t - REACH


def by_parabola(r):
    """The usual estimate, for comparison: the top of a parabola through three samples."""
    top = r.argmax()
    before, at, after = r[top - 1 : top + 2]
    return top + (before - after) / (2 * (before - 2 * at + after)) - REACH


def measure():
    """Each method's estimates of DELAYS."""
    correlations = [correlation(delay) for delay in DELAYS]
    symmetric = Spec(order=6, shift=0, outputs=["derivative", "second_derivative"])
    with Simulation(plan(symmetric)) as core:
        spline = [by_spline(core, r) for r in correlations]
    return {"parabola": np.array([by_parabola(r) for r in correlations]), "spline": np.array(spline)}


def plot(estimates, path):
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.2), layout="constrained")
    left.stem(np.arange(-REACH, REACH + 1), correlation(DELAYS[12]) / 2**15, basefmt="0.8", linefmt="0.6")
    left.axvline(estimates["spline"][12], color="C1", label=f"estimate: {estimates['spline'][12]:.4f}")
    left.set(title=f"Correlation for a delay of {DELAYS[12]:g}", xlabel="samples", xlim=(-5.5, 12.5))
    left.legend(frameon=False)
    for name, values in estimates.items():
        right.plot(DELAYS, values - DELAYS, ".-", label=name)
    right.set(title="Error of the estimate", xlabel="true delay (samples)", ylabel="samples")
    right.legend(frameon=False)
    figure.savefig(path, dpi=90)


def main(folder="build"):
    estimates = measure()
    Path(folder).mkdir(parents=True, exist_ok=True)
    plot(estimates, Path(folder, "time_delay.png"))
    for name, values in estimates.items():
        print(f"{name}: within {np.abs(values - DELAYS).max():.5f} samples")
    return estimates


if __name__ == "__main__":
    main(*sys.argv[1:])
