"""Draws the chart and prints the table of docs/kernels.md.

python examples/choosing_a_kernel.py [FOLDER]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from splinehdl.explore import describe_kernel
from splinehdl.model import Spec, design_kernel

BANDS = (0.05, 0.125, 0.25, 0.4)
CHARTED = np.arange(2, 19) / 40
NAMED = {
    "`lagrange`, order 2": {"kernel": "lagrange", "order": 2},
    "`bspline`, order 3": {"order": 3},
    "`keys`": {"kernel": "keys"},
    "`lagrange`": {"kernel": "lagrange"},
    "`bspline`, shift 0": {"shift": 0},
    "`bspline`": {},
    "`bspline`, shift 0.75": {"shift": 0.75},
    "`omoms`": {"kernel": "omoms"},
    "`german`": {"kernel": "german"},
    "`lagrange`, order 6": {"kernel": "lagrange", "order": 6},
    "`bspline`, order 6": {"order": 6},
    "`omoms`, order 6": {"kernel": "omoms", "order": 6},
}
DESIGNED = {
    "designed": {"order": 4},
    "designed, no prefilter, 8 taps": {"order": 4, "support": 8, "pole_pairs": 0},
    "designed, order 6": {"order": 6},
}


def table():
    """For each kernel: multiplications, taps of a branch, look-ahead at band 0.25, and SNR by band."""
    rows = {}
    for name in (*NAMED, *DESIGNED):
        if name in NAMED:
            kernels = [Spec(**NAMED[name])] * len(BANDS)
        else:
            kernels = [design_kernel(band=band, quick=True, **DESIGNED[name]).kernel for band in BANDS]
        each = [describe_kernel(kernel, [band]) for kernel, band in zip(kernels, BANDS, strict=True)]
        sizes = [each[BANDS.index(0.25)][key] for key in ("degree", "support", "look_ahead")]
        rows[name] = [*sizes, *(round(one["snr"][0]["snr_db"], 1) for one in each)]
    return dict(sorted(rows.items(), key=lambda row: row[1][0]))


def chart(path):
    figure, axes = plt.subplots(figsize=(7.5, 4.2), layout="constrained")
    designed = [design_kernel(4, band, quick=True).snr for band in CHARTED]
    axes.plot(CHARTED, designed, "o-", ms=3, label="designed for each band")
    for name in ("omoms", "bspline", "lagrange", "keys"):
        snr = [row["snr_db"] for row in describe_kernel(Spec(kernel=name), CHARTED)["snr"]]
        axes.plot(CHARTED, snr, label=name)
    axes.set(title="What three multiplications give", xlabel="band, cycles per sample", ylabel="SNR, dB")
    axes.grid(color="0.9")
    axes.legend(frameon=False)
    figure.savefig(path, dpi=90)
    plt.close(figure)


def main(folder="build"):
    Path(folder).mkdir(parents=True, exist_ok=True)
    chart(Path(folder, "choosing-a-kernel.png"))
    rows = table()
    for name, cells in rows.items():
        print(f"| {name} | {' | '.join(map(str, cells))} |")
    return rows


if __name__ == "__main__":
    main(*sys.argv[1:])
