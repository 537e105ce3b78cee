"""Aligns the channels of a multiplexed ADC in time, on simulated Verilog.

One converter reads eight inputs in turn, so channel k is sampled at n + k/8. An interleaved interpolator
takes the beats as they come, and μ = (7 − k)/8 moves each channel to the instant of the last.

    python examples/deskew.py [FOLDER]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from splinehdl.model import Spec, plan
from splinehdl.signals import Noise, quantise, snr
from splinehdl.sim import simulate

CHANNELS, BAND, FRAMES = 8, 0.125, 4096
SETTLING = 32


def measure():
    """The true signals at the common instants, the ADC's samples, and the core's. Full scale is ±1."""
    design = plan(Spec(channels=CHANNELS, layout="interleaved"))
    inputs = [Noise(BAND, seed=k, period=FRAMES) for k in range(CHANNELS)]
    skew = np.arange(CHANNELS) / CHANNELS
    n = np.arange(SETTLING + FRAMES + design.lag)

    codes, _ = quantise(np.stack([v.at(n, late) for v, late in zip(inputs, skew, strict=True)], axis=1), 16)
    mu = (skew[-1] - skew) * 2**design.spec.mu_bits
    aligned = simulate(design, codes, mu[None, :])[design.lag :]

    truth = np.stack([v.at(n, skew[-1]) for v in inputs], axis=1)
    kept = slice(SETTLING, SETTLING + FRAMES)
    return truth[kept], codes[kept] / 2**15, aligned[kept] / 2**15


def plot(truth, skewed, aligned, path):
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.2), layout="constrained")
    left.plot(truth[:40, 0], color="0.6", label="wanted")
    left.plot(skewed[:40, 0], "x", label="as sampled")
    left.plot(aligned[:40, 0], ".", label="deskewed")
    left.set(title="Channel 0", xlabel="frame", ylabel="fraction of full scale", ylim=(-0.3, 0.55))
    left.legend(ncols=3, loc="upper center", frameon=False, columnspacing=1, handletextpad=0.3)
    for place, samples in (-0.2, skewed), (0.2, aligned):
        ratios = [snr(*pair) for pair in zip(truth.T, samples.T, strict=True)]
        right.bar_label(right.bar(np.arange(CHANNELS) + place, ratios, 0.4), fmt="%.0f", fontsize=8)
    right.set(title="SNR at the common instant", xlabel="channel", ylabel="dB", ylim=(0, 92))
    figure.savefig(path, dpi=90)


def main(folder="build"):
    truth, skewed, aligned = signals = measure()
    Path(folder).mkdir(parents=True, exist_ok=True)
    plot(*signals, Path(folder, "deskew.png"))
    print(
        f"SNR of all channels: {snr(truth, skewed):.1f} dB as sampled, {snr(truth, aligned):.1f} dB deskewed"
    )
    return signals


if __name__ == "__main__":
    main(*sys.argv[1:])
