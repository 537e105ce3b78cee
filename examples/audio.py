"""Converts audio from 44.1 to 48 kHz on simulated Verilog, and measures THD+N against frequency.

python examples/audio.py [FOLDER]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import soundfile
from splinehdl.explore import run
from splinehdl.signals import Tones, thd_n

CORES = {
    "cubic Lagrange": {"kernel": "lagrange"},
    "cubic B-spline": {},
    "order 6 O-MOMS": {"kernel": "omoms", "order": 6},
}
#: In hertz. None is a multiple of 150, where images would fall on each other or on the tone.
TONES = [101, 211, 499, 997, 1499, 2003, 2999, 4001, 5003, 6301, 7993, 10007, 12503, 16001, 19997]
#: A sine whose peak is 1 dB below full scale, in dBFS rms.
LEVEL = -1 - 10 * np.log10(2)


def measure(folder):
    """THD+N in dB for each core and tone. A tone lasts 0.1 s, and 5 ms at each end are left out."""
    source = folder / "tones.wav"
    tones = [Tones(hertz / 44100, level=LEVEL).samples(4410) for hertz in TONES]
    soundfile.write(source, np.rint(np.concatenate(tones) * 2**15).astype(np.int16), 44100)
    curves = {}
    for name, keys in CORES.items():
        target = folder / f"tones, {name}.wav"
        run({"core": "resampler", "rate_out": 48000, **keys}, source, target, engine="rtl")
        samples, rate = soundfile.read(target)
        pieces = samples.reshape(len(TONES), 4800)[:, 240:-240]
        curves[name] = [thd_n(piece, hertz / rate) for piece, hertz in zip(pieces, TONES, strict=True)]
    return curves


def plot(curves, path):
    figure, axes = plt.subplots(figsize=(7, 3.6), layout="constrained")
    for name, curve in curves.items():
        axes.semilogx(TONES, curve, ".-", label=name)
    axes.set(title="44.1 to 48 kHz, 16 bits", xlabel="tone (Hz)", ylabel="THD+N (dB)", ylim=(-100, 0))
    axes.set_xticks([100, 300, 1000, 3000, 10000, 20000], ["100", "300", "1k", "3k", "10k", "20k"])
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=90)


def main(folder="build"):
    Path(folder).mkdir(parents=True, exist_ok=True)
    curves = measure(Path(folder))
    plot(curves, Path(folder, "audio.png"))
    print(f"{'Hz':>6}", *(f"{name:>15}" for name in curves))
    for hertz, *row in zip(TONES, *curves.values(), strict=True):
        print(f"{hertz:6}", *(f"{decibels:12.1f} dB" for decibels in row))
    return curves


if __name__ == "__main__":
    main(*sys.argv[1:])
