"""Checks the promises of splinehdl on random specs of every core. Spec n depends on n alone.

    python benchmarks/random_specs.py --count 500

A spec is refused with a short message, or else: the model gives the same for any chunking, no inner signal
overflows and the error bound holds on the worst-case inputs, the rounding of noise is unbiased, and the
simulated Verilog passes `verify`.
"""

import argparse
import json
import os
import sys
import time
import traceback
from collections import Counter
from fractions import Fraction
from functools import partial
from math import ceil
from multiprocessing import Pool

import numpy as np
from splinehdl.model import Model, Spec, SplineError, ideal_output, plan
from splinehdl.model.fixed.core import CheckedModel
from splinehdl.model.ideal.core import error_in_lsbs, resolution
from splinehdl.model.planning.worst_case import worst_cases
from splinehdl.model.spec.ports import control_bits
from splinehdl.sim import verify
from splinehdl.sim.stimulus.patterns import Patterns

CORES = ("interpolator", "delay", "resampler", "upsampler", "decimator", "filter")
OUTPUTS = ("value", "derivative", "second_derivative", "integral")
#: The specs from this number on also draw a speed.
PLAIN_SPECS = 500
#: From this number on, half of them draw a speed, and all a target.
GENERIC_SPECS = 1000
#: The most output samples that one spec's worst cases may take.
WORST_CASE_BUDGET = 200_000
#: The output samples over which a mean error is taken.
NOISE_SAMPLES = 30_000


def random_keys(number):
    """The keys of spec `number`. The cores take turns."""
    rng = np.random.default_rng(number)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    def between(low, high):
        return int(rng.integers(low, high + 1))

    def sometimes(share, value):
        return value if rng.random() < share else None

    def poles():
        pairs = [complex(-between(2, 15), between(1, 25)) / 10 for _ in range(between(0, 2))]
        real = [-between(1, 30) / 10 for _ in range(between(0 if pairs else 1, 2))]
        return ",".join(f"{pole:g}" for pole in (*real, *pairs, *(pole.conjugate() for pole in pairs)))

    core = CORES[number % len(CORES)]
    keys = {
        "core": core,
        "order": pick(2, 3, 3, 4, 4, 4, between(5, 6), between(5, 8)),
        "width": pick(4, 32, 16, between(4, 32), between(8, 18), between(8, 18)),
        "out_width": sometimes(0.3, between(4, 40)),
        "headroom": sometimes(0.3, between(0, 3)),
        "max_error": sometimes(0.4, pick(0.6, 0.75, 1, 1, 1.5, 4, 20)),
        "guard_bits": sometimes(0.08, between(0, 8)),
        "coef_bits": sometimes(0.08, between(4, 24)),
        "multiplier": sometimes(0.3, pick("16x16", "25x18", "9x9")),
        "prefilter": pick("auto", "recursive", "unrolled"),
        "lag": sometimes(0.05, between(20, 150)),
        "channels": sometimes(0.4, pick(2, 2, 3, between(4, 9))),
        "layout": pick("parallel", "interleaved"),
    }
    if core not in ("decimator", "filter"):
        kernel = pick("bspline", "bspline", "bspline", "omoms", "lagrange", pick("keys", "german"))
        keys["kernel"] = kernel
        keys["shift"] = sometimes(0.5, pick(0, 0.75, 0.75, 0.01, 0.99, 0.45, between(0, 63) / 64))
        if kernel in ("keys", "german"):
            keys["order"] = None
    if core in CORES[:3]:
        keys["mu_bits"] = sometimes(0.6, pick(1, 32, between(2, 31), between(4, 12)))
        keys["outputs"] = sometimes(0.35, ",".join(rng.permutation(OUTPUTS)[: between(1, 3)]))
        if rng.random() < 0.12:
            smoothing = pick(0.01, 0.3, 1, 20)
            keys |= {"smoothing": smoothing, "kernel": None, "shift": None, "order": pick(2, 4, 4, 6)}
    if core == "delay":
        keys["max_delay"] = pick(0.5, 1, between(2, 70), between(2, 300) / 4, 2 ** between(1, 7))
    if core == "resampler":
        near = between(2, 2**31)
        rates = pick((44100, 48000), (near, near + between(-1, 1)), *[(between(1, 24), between(1, 24))] * 3)
        keys |= {"rate_in": rates[0], "rate_out": rates[1], "tunable": rng.random() < 0.4}
        keys["phase"] = sometimes(0.5, str(Fraction(between(-8, 40), between(1, 9))))
    if core in ("upsampler", "decimator"):
        keys["factor"] = pick(2, 2, 3, 4, between(5, 12), between(2, 32))
    if core == "upsampler":
        keys["offset"] = sometimes(0.6, between(-16, 40) / pick(1, 4, 10))
    if core == "filter":
        response = keys["response"] = pick(
            "coefficients", "convolve", "analog", "analog", "adc", "dac", "hifi"
        )
        if response == "convolve":
            keys["taps"] = ",".join(str(between(-20, 20) / 16) for _ in range(between(1, 6)))
            keys["taps_order"] = between(0, 6)
        elif response != "coefficients":
            keys["poles"], keys["zeros"] = poles(), sometimes(0.2, str(-between(1, 40) / 10))
            keys["order"] = between(0, 5) if response in ("analog", "adc") else None
            keys["out_poles"] = poles() if response == "hifi" else None
    if keys["layout"] == "parallel" and keys["channels"]:
        keys["channels"] = min(keys["channels"], pick(2, 2, 3))  # each lane takes its own time to build
    if number >= PLAIN_SPECS and (number < GENERIC_SPECS or rng.random() < 0.5):
        keys |= random_speed(keys, rng)
    if number >= GENERIC_SPECS:
        keys["target"] = pick("generic", "ecp5", "ecp5", "ice40", "gowin", "xilinx", "asic", "asic")
        keys["adders_per_clock"] = sometimes(0.3, between(1, 8))
    return {key: value for key, value in keys.items() if value is not None}


def random_speed(keys, rng):
    """Folded or with several samples a beat, and half of the time designed for a passband."""
    more, core = {"lag": None, "width": min(keys["width"], 16), "out_width": None}, keys["core"]
    if core in CORES[:3] and rng.random() < 0.5:
        lower = min(keys.get("rate_in", 1), keys.get("rate_out", 1))
        more |= dict.fromkeys(("kernel", "order", "shift", "smoothing", "coef_bits", "mu_bits", "outputs"))
        more |= {"passband": round(lower * rng.uniform(0.1, 0.4), 3), "rejection": int(rng.integers(25, 60))}
    if rng.random() < 0.5:
        return more | {"clocks_per_beat": int(2 ** rng.uniform(1, 9))}
    more |= {"samples_per_beat": int(rng.integers(1, 7)), "layout": "parallel", "prefilter": "auto"}
    more |= {"clocks_per_beat": int(rng.choice([1, 1, 1, 3])), "channels": min(keys["channels"] or 1, 2)}
    return more | ({"out_samples_per_beat": int(rng.integers(1, 8))} if core in CORES[2:5] else {})


def check(number, simulator):
    """Raises if spec `number` breaks a promise. Returns worst error over bound, or None if it is refused."""
    try:
        design = plan(Spec(**random_keys(number)))
    except SplineError as refusal:
        assert len(str(refusal).splitlines()) == 2, f"a refusal gives a cause and a way out: {refusal}"
        return None
    spec, rng = design.spec, np.random.default_rng(number)
    if spec.guard_bits is None and spec.coef_bits is None:
        assert all(output.max_error <= spec.max_error for output in design.outputs)
        check_bias(design, rng)
    check_chunking(design, rng)
    errors = worst_errors(design, rng)
    if simulator:
        samples = ceil(max(300 * min(spec.step, 1) / spec.slots, 20 * spec.step))
        result = verify(design, simulator, seed=number, samples=samples)
        assert result.outputs > 0
        errors = np.maximum(errors, list(result.worst_error.values()))
    bounds, unsure = np.array([output.max_error for output in design.outputs]), resolution(design)
    assert (errors <= bounds + unsure).all(), f"errors {errors} are beyond the bounds {bounds}"
    return float(np.max(np.maximum(errors - unsure, 0) / np.maximum(bounds, 1e-300)))


def check_chunking(design, rng):
    spec, patterns = design.spec, Patterns(design, rng)
    frames = design.lag + ceil(60 * spec.step) + 10
    x, last = patterns.noise(frames), patterns.tlast(frames)
    user = patterns.controls(frames, 0.3) if control_bits(spec) else None
    trims = patterns.trims(ceil(2 * frames / spec.step)) if design.trim_range else None
    whole = Model(design).stream(x, trims if design.trim_range else user, last)

    def cut(array):
        return np.split(array, np.sort(np.random.default_rng(len(array)).integers(0, len(array), 9)))

    controls = cut(trims) if design.trim_range else cut(user) if control_bits(spec) else [None] * 10
    model = Model(design)
    parts = [model.stream(*chunk) for chunk in zip(cut(x), controls, cut(last), strict=True)]
    for name in ("samples", "last", "clipped"):
        joined = np.concatenate([getattr(part, name) for part in parts])
        assert np.array_equal(joined, getattr(whole, name)), f"{name} depends on the chunking"


def check_bias(design, rng):
    """Quiet, modest and loud noise, each at a μ that stays at some eighth of a sample."""
    spec, rail = design.spec, 2 ** (design.spec.width - 1)
    frames = design.lag + ceil(NOISE_SAMPLES * spec.step / spec.channels)
    for rms in (1, 10, rail / 6):
        x = np.clip(np.rint(rng.normal(0, rms, (frames, spec.channels))), -rail, rail - 1)
        mu = int(rng.choice([0, 0, 4, 4, *range(8)])) << spec.mu_bits >> 3
        control = Patterns(design, rng).steady(mu) if control_bits(spec) else None
        y = Model(design).stream(x, control).samples
        errors = error_in_lsbs(design, y, ideal_output(design, x, control).reshape(y.shape))
        means = np.array([part.mean(axis=(0, 1)) for part in np.array_split(errors, 16)])
        mean, unsure = np.abs(means.mean(axis=0)), means.std(axis=0) + resolution(design)  # 4 standard errors
        assert (mean <= 0.05 + unsure).all(), f"the mean error is {mean} at {rms} codes rms and μ code {mu}"


def worst_errors(design, rng):
    """The largest error of each output, from a model that raises where an inner signal overflows."""
    spec, patterns = design.spec, Patterns(design, rng)
    parts = [(case.samples, patterns.steady(case.mu)) for case in worst_cases(design)]
    parts += [(patterns.loud(design.lag + 500)[:, 0], patterns.steady(1))]
    frames = int(WORST_CASE_BUDGET * min(spec.step, 1) / spec.channels)
    x = np.concatenate([samples for samples, _ in parts])[:frames, None].repeat(spec.channels, axis=1)
    control = np.concatenate([np.full(len(samples), code) for samples, code in parts])[:frames]
    control = control if control_bits(spec) else None
    y = CheckedModel(design).stream(x, control).samples
    truth = ideal_output(design, x, control).reshape(y.shape)
    return np.abs(error_in_lsbs(design, y, truth)).max(axis=(0, 1))


def judge(simulator, number):
    """The verdict on spec `number`, its worst error over its bound, and a remark."""
    try:
        ratio = check(number, simulator)
    except Exception:
        return "FAILED", None, traceback.format_exc(limit=-2)
    return ("refused", None, "") if ratio is None else ("passed", ratio, f"{ratio:.3f} of the bound")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--count", type=int, default=500, help="how many specs to check, not counting refusals"
    )
    parser.add_argument("--first", type=int, default=0, help="the number of the first spec")
    parser.add_argument("--simulator", choices=["icarus", "verilator", "none"], default="icarus")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="default: one for each core")
    options = parser.parse_args()

    ratios, counts, start = {core: [] for core in CORES}, Counter(), time.monotonic()
    numbers = range(options.first, options.first + 2 * options.count + 20)
    with Pool(options.jobs) as pool:
        judged = pool.imap(
            partial(judge, None if options.simulator == "none" else options.simulator), numbers
        )
        for number, (verdict, ratio, remark) in zip(numbers, judged, strict=True):
            keys = random_keys(number)
            counts[verdict] += 1
            ratios[keys["core"]] += [] if ratio is None else [ratio]
            print(number, verdict, json.dumps(keys), remark, flush=True)
            if counts["passed"] + counts["FAILED"] >= options.count:
                break

    print("\n| core | specs | median of worst error / bound | largest |\n| --- | --- | --- | --- |")
    for core, values in ratios.items():
        if values:
            print(f"| {core} | {len(values)} | {np.median(values):.3f} | {max(values):.4f} |")
    print(f"\n{dict(counts)}, in {(time.monotonic() - start) / 60:.1f} minutes")
    return int(counts["FAILED"] > 0)


if __name__ == "__main__":
    sys.exit(main())
