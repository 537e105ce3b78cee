"""Measures droop and aliasing of the least-squares decimator, a CIC decimator and plain dropping.

python examples/decimator.py [FOLDER]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from splinehdl.model import Model, Spec, plan

FACTOR, ORDER, AMPLITUDE = 8, 4, 24000
SETTLING, OUTPUTS = 40, 40
#: In cycles per output sample. Above 0.5, whatever comes through is an alias.
FREQUENCIES = np.arange(101) / 40


def cic(x):
    """As many moving averages as the spline has, unrounded."""
    for _ in range(ORDER):
        x = np.convolve(x, np.ones(FACTOR) / FACTOR)
    return x[::FACTOR]


def gain(decimate, frequency, length):
    """The size of the output for a complex tone, over that of the input."""
    tone = np.round(AMPLITUDE * np.exp(2j * np.pi * frequency / FACTOR * np.arange(length)))
    y = (decimate(tone.real) + 1j * decimate(tone.imag))[SETTLING:][:OUTPUTS]
    return np.sqrt(np.mean(np.abs(y) ** 2)) / AMPLITUDE


def measure():
    design = plan(Spec(core="decimator", factor=FACTOR, order=ORDER))
    methods = {
        "dropping": lambda x: x[::FACTOR],
        "CIC": cic,
        "least squares": lambda x: Model(design).process(x),
    }
    length = (SETTLING + OUTPUTS) * FACTOR + design.lag
    return {name: np.array([gain(way, f, length) for f in FREQUENCIES]) for name, way in methods.items()}


def plot(decibels, path):
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.2), layout="constrained", width_ratios=(2, 3))
    for name, levels in decibels.items():
        left.plot(FREQUENCIES, levels)
        right.plot(FREQUENCIES, levels, label=name)
    left.set(title="Passband", ylabel="gain in dB", xlim=(0, 0.5), ylim=(-17, 3))
    right.axvspan(0.5, FREQUENCIES[-1], color="0.93", label="aliases")
    right.set(title="Aliasing", xlim=(0, FREQUENCIES[-1]), ylim=(-95, 5))
    right.legend(loc="upper right", bbox_to_anchor=(1, 0.93), ncols=2, facecolor="white", framealpha=1)
    figure.supxlabel("input frequency, in cycles per output sample", fontsize="medium")
    figure.savefig(path, dpi=90)


def main(folder="build"):
    gains = measure()
    decibels = {name: 20 * np.log10(np.maximum(values, 1e-6)) for name, values in gains.items()}
    Path(folder).mkdir(parents=True, exist_ok=True)
    plot(decibels, Path(folder, "decimator.png"))
    shown = np.isin(FREQUENCIES, (0.1, 0.25, 0.4, 0.6, 0.75, 0.9))
    for name, levels in decibels.items():
        print(f"{name}: {levels[shown].round(1)} dB at {FREQUENCIES[shown]} cycles per output sample")
    return gains


if __name__ == "__main__":
    main(*sys.argv[1:])
