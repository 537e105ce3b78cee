"""Raises the rate of tones eight times with no multiplier, and measures the images that are left.

python examples/upsampler.py [FOLDER]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from splinehdl.model import Model, Spec, plan
from splinehdl.signals import sfdr

FACTOR, ORDERS, PERIOD, SETTLING = 8, (3, 4, 6), 400, 64
FREQUENCIES = np.arange(2, 19) / 40


def upsampled(design, frequency):
    """A tone at half of full scale, and the core's output for it."""
    x = np.round(2**14 * np.sin(2 * np.pi * frequency * np.arange(SETTLING + PERIOD + design.lag)))
    return x[SETTLING:][:PERIOD], Model(design).process(x)[SETTLING * FACTOR :]


def plot(x, y, ranges, path):
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.2), layout="constrained")
    left.plot(
        np.arange(8 * FACTOR + 1) / FACTOR, y[: 8 * FACTOR + 1] / 2**15, ".", color="C1", label="output"
    )
    left.plot(x[:9] / 2**15, "o", color="black", fillstyle="none", label="input")
    left.set(title="Order 4", xlabel="input samples", ylabel="fraction of full scale", ylim=(-0.6, 0.8))
    left.legend(ncols=2, loc="upper center", frameon=False)
    for order, decibels in ranges.items():
        right.plot(FREQUENCIES, decibels, ".-", label=f"order {order}")
    right.set(title="The tone over its largest spur", xlabel="cycles per input sample", ylabel="SFDR in dB")
    right.legend(frameon=False)
    figure.savefig(path, dpi=90)


def main(folder="build"):
    designs = {order: plan(Spec(core="upsampler", factor=FACTOR, order=order)) for order in ORDERS}
    ranges = {
        order: np.array([sfdr(upsampled(design, f)[1], f / FACTOR) for f in FREQUENCIES])
        for order, design in designs.items()
    }
    Path(folder).mkdir(parents=True, exist_ok=True)
    plot(*upsampled(designs[4], 0.225), ranges, Path(folder, "upsampler.png"))
    shown = np.isin(FREQUENCIES, (0.05, 0.125, 0.25, 0.4))
    for order, decibels in ranges.items():
        print(f"order {order}: SFDR {decibels[shown].round()} dB at {FREQUENCIES[shown]} cycles per sample")
    return ranges


if __name__ == "__main__":
    main(*sys.argv[1:])
