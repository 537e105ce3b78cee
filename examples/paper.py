"""Reproduces the seven figures of Olkkonen and Olkkonen, "Shifted B-spline interpolation filter" (2010).

Lines are the ideal interpolator. Dots are simulated Verilog with 32-bit samples, wide enough to resolve an
error of 1.6e-8. The script also prints the figures by which docs/paper.md judges the paper's claims.

    python examples/paper.py [FOLDER] [verilator|icarus]
"""

import sys
from fractions import Fraction
from functools import cache
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from splinehdl.model import Spec, ideal_output, plan
from splinehdl.signals import quantise
from splinehdl.sim import simulate

WIDTH, OUT_WIDTH, AMPLITUDE = 32, 36, 0.9
#: Each tone lasts SHOWN samples, with MARGIN more on both sides for the prefilter's tails.
TONES, SHOWN, MARGIN = (1, 0.1), 64, 96
QUARTER, HALF = Fraction(1, 4), Fraction(1, 2)
SHIFTS = [Fraction(hundredths, 100) for hundredths in range(21, 30)]
COMPARISONS = {4: ("bspline", 1), 5: ("bspline", 0.1), 6: ("keys", 1), 7: ("keys", 0.1)}
NAMES = {"bspline": "B-spline, Δ = 0", "keys": "cubic convolution"}


@cache
def basis(kernel, order):
    return Spec(kernel=kernel, order=order).basis


def response(omega, d, shift, kernel="bspline", order=4):
    """G(Δ, d, z) of equation (15)."""
    phi, i = basis(kernel, order), np.arange(-1, order)
    delays = np.exp(-1j * np.multiply.outer(omega, i))
    above, below = (delays @ [float(phi(int(k) + place)) for k in i] for place in (shift + d, shift))
    return above / below


def amplitude(omega, d, shift, kernel="bspline", order=4):
    """The amplitude of the error for sin(ωn)."""
    return abs(response(omega, d, shift, kernel, order) - np.exp(1j * omega * float(d)))


def errors(kernel, shift, simulator):
    """For each ω, the error at d = 0.5 of the ideal and of the Verilog, relative to the tone's amplitude."""
    # Word lengths that are given need no search, which makes the eleven cores quick to plan.
    lengths = {"width": WIDTH, "out_width": OUT_WIDTH, "guard_bits": 4, "coef_bits": 42}
    design = plan(Spec(kernel=kernel, shift=shift, prefilter="unrolled", **lengths))
    n = np.arange(-MARGIN, SHOWN + MARGIN)
    codes, _ = quantise(AMPLITUDE * np.sin(np.outer(TONES, n)).ravel(), WIDTH)
    codes, mu = np.pad(codes, (0, design.lag)), 2 ** (design.spec.mu_bits - 1)
    truth = np.sin(np.outer(TONES, n + 0.5))
    ideal, verilog = (
        (y[design.lag :].reshape(truth.shape) / 2 ** (OUT_WIDTH - 1) / AMPLITUDE - truth)[:, MARGIN:-MARGIN]
        for y in (ideal_output(design, codes, mu), simulate(design, codes, mu, simulator))
    )
    return dict(zip(TONES, zip(ideal, verilog, strict=True), strict=True))


def draw_errors(title, curves):
    figure, axes = plt.subplots(figsize=(6, 2.9), layout="constrained")
    for label, (ideal, verilog), colour, dashes in curves:
        axes.plot(np.abs(ideal), dashes, color=colour, lw=1, label=label)
        axes.plot(np.abs(verilog), ".", color=colour, ms=3)
    axes.set(title=title, xlabel="n (lines: ideal, dots: Verilog)", ylabel="|error|")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)
    return figure


def draw_responses(title, fractions):
    figure, (left, right) = plt.subplots(1, 2, figsize=(6, 2.9), layout="constrained")
    omega = np.linspace(0, np.pi, 257)
    # The magnitudes coincide in pairs, so one of each pair is dashed.
    for d, dashes in zip(fractions, ("-", "-", "--", "--", "-"), strict=False):
        g = response(omega, d, QUARTER)
        left.plot(omega / np.pi, np.abs(g), dashes, label=f"d = {float(d)}")
        right.plot(omega / np.pi, np.unwrap(np.angle(g)) / np.pi, dashes)
    left.set(xlabel="ω/π", ylabel="magnitude", ylim=(0, 1.5))
    right.set(xlabel="ω/π", ylabel="phase/π")
    left.legend(frameon=False, fontsize=8, loc="lower left")
    figure.suptitle(title)
    return figure


def figures(measured):
    """The seven figures, by their numbers in the paper."""
    curves = [
        (
            f"Δ = {float(s)}",
            measured["bspline", s][0.1],
            f"C{abs(s * 100 - 25)}",
            "--" if s > QUARTER else "-",
        )
        for s in SHIFTS
    ]
    yield 1, draw_errors("Figure 1: sin(0.1n), d = 0.5", curves)
    for number, tenths in (2, range(1, 6)), (3, range(6, 10)):
        yield number, draw_responses(f"Figure {number}: Δ = 0.25", [Fraction(t, 10) for t in tenths])
    for number, (rival, omega) in COMPARISONS.items():
        curves = [
            (NAMES[rival], measured[rival, 0][omega], "C1", "-"),
            ("B-spline, Δ = 0.25", measured["bspline", QUARTER][omega], "C0", "-"),
        ]
        figure = draw_errors(f"Figure {number}: sin({omega if omega != 1 else ''}n), d = 0.5", curves)
        if omega != 1:
            figure.axes[0].set(yscale="log", ylim=(1e-9, None))
        yield number, figure


def claims(measured):
    """What docs/paper.md quotes, by name."""
    peaks = {key: {w: np.abs(pair[1]).max() for w, pair in tones.items()} for key, tones in measured.items()}
    found = {f"Verilog error, Δ = {float(s)}": peaks["bspline", s][0.1] for s in SHIFTS}
    for number, (rival, omega) in COMPARISONS.items():
        found[f"Verilog error, figure {number}"] = peaks[rival, 0][omega]
        found[f"gain in figure {number}"] = peaks[rival, 0][omega] / peaks["bspline", QUARTER][omega]
    every_d = [Fraction(2 * i + 1, 128) for i in range(64)]
    for omega in TONES:
        plain, shifted = (np.linalg.norm([amplitude(omega, d, s) for d in every_d]) for s in (0, QUARTER))
        found[f"gain in rms over d, ω = {omega}"] = plain / shifted
    for shift in (Fraction(19, 20), 0, Fraction(1, 20)):
        found[f"ideal error, Δ = {float(shift)}"] = amplitude(0.1, HALF, shift)
    for order in range(3, 7):
        stable = [Fraction(i, 100) for i in range(51) if i != (0 if order % 2 else 50)]
        found[f"best Δ, p = {order}"] = float(min(stable, key=lambda s: amplitude(0.1, HALF, s, order=order)))
    omega = np.linspace(0.001, 0.7 * np.pi, 200)
    delays = [np.unwrap(np.angle(response(omega, d, QUARTER))) / omega - float(d) for d in every_d]
    found["phase delay's error up to 0.7π"] = np.abs(delays).max()
    for d in (QUARTER, HALF, 3 * QUARTER):
        found[f"magnitude at π, d = {float(d)}"] = abs(response(np.pi, d, QUARTER))
    # Equation (21) for Δ = 0.75 and d = 1: one segment's polynomials, taken past their end.
    shift, delays = 3 * QUARTER, np.exp(-0.1j * np.arange(4))
    branches = np.array(basis("bspline", 4).branches(), dtype=float) @ delays
    beyond, at_shift = np.polynomial.polynomial.polyval([1.75, 0.75], branches)
    found["ideal error, Δ = 0.75"] = amplitude(0.1, HALF, shift)
    found["error of (21), Δ = 0.75, d = 1"] = abs(beyond / at_shift - np.exp(0.1j))
    return found


def main(folder="build", simulator="verilator"):
    cores = [*(("bspline", shift) for shift in SHIFTS), ("bspline", 0), ("keys", 0)]
    measured = {core: errors(*core, simulator) for core in cores}
    Path(folder).mkdir(parents=True, exist_ok=True)
    for number, figure in figures(measured):
        figure.savefig(Path(folder, f"paper-{number}.png"), dpi=80)
        plt.close(figure)
    found = claims(measured)
    for name, value in found.items():
        print(f"{name:<32} {value:.3g}")
    return measured, found


if __name__ == "__main__":
    main(*sys.argv[1:])
