"""Checks the promises of splinehdl on random specs of every core. Spec n depends on n alone.

    python benchmarks/random_specs.py --count 1000

A spec is refused with a short message, or else: the model gives the same for any chunking, no inner signal
overflows and the error bound holds on the worst-case inputs, the rounding of noise is unbiased, and the
simulated Verilog passes `verify`.
"""

import argparse
import gc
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

#: The cores take turns. The resampler has the most keys, and two turns.
TURNS = ("interpolator", "delay", "resampler", "upsampler", "decimator", "filter", "resampler")
OUTPUTS = ("value", "derivative", "second_derivative", "integral")
#: The most output samples that one spec's worst cases may take.
WORST_CASE_BUDGET = 200_000
#: The output samples over which a mean error is taken.
NOISE_SAMPLES = 30_000


class Dice:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def between(self, low, high):
        return int(self.rng.integers(low, high + 1))

    def sometimes(self, share, value=True):
        return value if self.rng.random() < share else None


def random_keys(number):
    """The keys of spec `number`: a core, then perhaps a response, perhaps a speed, and a target."""
    dice, core = Dice(number), TURNS[number % len(TURNS)]
    keys = {"core": core, **random_words(dice), **random_kernel(dice, core), **random_job(dice, core)}
    if core in ("interpolator", "delay", "resampler") and dice.sometimes(0.6 if core == "resampler" else 0.3):
        keys |= random_response(dice, keys)
    if dice.sometimes(0.55):
        keys |= random_speed(dice, keys)
    keys["target"] = dice.pick("generic", "generic", "ecp5", "ecp5", "ice40", "gowin", "xilinx", "asic")
    keys["adders_per_clock"] = dice.sometimes(0.3, dice.between(1, 8))
    keys["effort"] = dice.sometimes(0.5, "quick")
    return {key: value for key, value in keys.items() if value is not None}


def random_words(dice):
    pick, between, sometimes = dice.pick, dice.between, dice.sometimes
    layout = pick("parallel", "interleaved")
    # Each lane takes its own time to build.
    channels = pick(2, 2, 3) if layout == "parallel" else pick(2, 2, 3, between(4, 9))
    return {
        "order": sometimes(0.08, between(5, 8)) or pick(2, 2, 3, 3, 4, 4),
        "width": sometimes(0.1, pick(32, between(17, 32))) or pick(4, 16, *[between(5, 15)] * 6),
        "out_width": sometimes(0.3, between(4, pick(20, 20, 40))),
        "headroom": sometimes(0.3, between(0, 3)),
        "max_error": sometimes(0.4, pick(0.6, 0.75, 1, 1, 1.5, 4, 20)),
        "guard_bits": sometimes(0.08, between(0, 8)),
        "coef_bits": sometimes(0.08, between(4, 24)),
        "multiplier": sometimes(0.3, pick("16x16", "25x18", "9x9")),
        "prefilter": pick("auto", "recursive", "unrolled"),
        "lag": sometimes(0.05, between(20, 150)),
        "channels": sometimes(0.4, channels),
        "layout": layout,
    }


def random_kernel(dice, core):
    pick, between, sometimes, keys = dice.pick, dice.between, dice.sometimes, {}
    if core not in ("decimator", "filter"):
        keys["kernel"] = pick("bspline", "bspline", "bspline", "omoms", "lagrange", pick("keys", "german"))
        keys["shift"] = sometimes(0.5, pick(0, 0.75, 0.75, 0.01, 0.99, 0.45, between(0, 63) / 64))
        if keys["kernel"] in ("keys", "german"):
            keys["order"] = None
    if core in ("interpolator", "delay", "resampler"):
        keys["mu_bits"] = sometimes(0.6, pick(1, 32, between(2, 31), between(4, 12)))
        keys["outputs"] = sometimes(0.35, ",".join(dice.rng.permutation(OUTPUTS)[: between(1, 3)]))
        if sometimes(0.12):
            smoothing = pick(0.01, 0.3, 1, 20)
            keys |= {"smoothing": smoothing, "kernel": None, "shift": None, "order": pick(2, 4, 4, 6)}
    return keys


def random_job(dice, core):
    """The keys that only one core has."""
    pick, between, sometimes, keys = dice.pick, dice.between, dice.sometimes, {}

    def poles():
        pairs = [complex(-between(2, 15), between(1, 25)) / 10 for _ in range(pick(0, 1, 1, 2))]
        real = [-between(1, 30) / 10 for _ in range(between(0 if pairs else 1, 2))]
        return ",".join(f"{pole:g}" for pole in (*real, *pairs, *(pole.conjugate() for pole in pairs)))

    if core == "delay":
        keys["max_delay"] = pick(0.5, 1, between(2, 70), between(2, 300) / 4, 2 ** between(1, 7))
    if core == "resampler":
        near, small = between(2, 2**31), (between(1, 24), between(1, 24))
        wide = pick((between(25, 300), between(1, 7)), (between(1, 7), between(25, 100)))
        rates = pick((44100, 48000), (near, near + between(-1, 1)), wide, small, small, small)
        keys |= {"rate_in": rates[0], "rate_out": rates[1], "tunable": sometimes(0.35)}
        keys["max_trim"] = keys["tunable"] and sometimes(0.3, pick(0.001, 0.25, 1, 3))
        keys["phase"] = sometimes(0.5, str(Fraction(between(-8, 40), between(1, 9))))
    if core in ("upsampler", "decimator"):
        keys["factor"] = pick(2, 2, 3, 4, between(5, 12), between(2, 32))
    if core == "upsampler":
        keys["offset"] = sometimes(0.6, between(-16, 40) / pick(1, 4, 10))
    if core == "filter":
        response = pick("coefficients", "convolve", "analog", "analog", "adc", "dac", "hifi")
        keys["response"] = response
        if response == "convolve":
            keys["taps"] = ",".join(str(between(-20, 20) / 16) for _ in range(between(1, 6)))
            keys["taps_order"] = between(0, 6)
        elif response != "coefficients":
            keys["poles"], keys["zeros"] = poles(), sometimes(0.2, str(-between(1, 40) / 10))
            keys["order"] = between(0, 5) if response in ("analog", "adc") else None
            keys["out_poles"] = poles() if response == "hifi" else None
    return keys


def random_response(dice, keys):
    """Filters designed for a passband. A quarter of the converters have their ratio set while they run."""
    more = dict.fromkeys(("kernel", "order", "shift", "smoothing", "coef_bits", "mu_bits", "outputs", "lag"))
    rates = keys.get("rate_in", 1), keys.get("rate_out", 1)
    band, lower = dice.rng.uniform(0.08, 0.43), min(rates)
    more |= {"passband": round(lower * band, 3), "rejection": dice.between(20, dice.pick(50, 60, 100))}
    more["kernel"] = dice.sometimes(0.15, dice.pick("bspline", "lagrange", "minimax"))
    if keys["core"] == "resampler":
        more["ripple"] = dice.sometimes(0.6, dice.pick(0.001, 0.1, 0.1, 1))
        more["stopband"] = dice.sometimes(0.25, round(lower * dice.rng.uniform(0.5, 1 - band), 2))
        if rates[0] != rates[1] and dice.sometimes(0.25):
            lowest = round(lower / 2 ** dice.rng.uniform(0.2, 5), 3)
            more |= dict.fromkeys(("tunable", "max_trim", "phase"))
            more["min_rate_in" if rates[0] == lower else "min_rate_out"] = lowest
    return more


def random_speed(dice, keys):
    """Folded, or with several samples a beat."""
    more = {"lag": None}
    if dice.sometimes(0.5):
        clocks = int(2 ** dice.rng.uniform(1, 9))
        if keys["core"] == "resampler" and dice.sometimes(0.3):
            fastest = max(keys["rate_in"], keys["rate_out"])
            return more | {"clock": round(fastest * (clocks + dice.rng.random()), 1)}
        return more | {"clocks_per_beat": clocks}
    more |= {"width": min(keys["width"], 16), "out_width": None, "layout": "parallel", "prefilter": "auto"}
    more["samples_per_beat"] = dice.sometimes(0.04, dice.pick(8, 8, 16, 32)) or dice.between(1, 4)
    more["clocks_per_beat"] = dice.pick(1, 1, 1, 3)
    more["channels"] = min(keys["channels"] or 1, 2 if more["samples_per_beat"] < 4 else 1)
    if keys["core"] in ("resampler", "upsampler", "decimator"):
        more["out_samples_per_beat"] = dice.between(1, 7)
    return more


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
    if tuning := spec.kind.tuning:
        user = patterns.trims(frames if tuning.per_input else ceil(2 * frames / spec.step))
    whole = Model(design).stream(x, user, last)

    def cut(array):
        return np.split(array, np.sort(np.random.default_rng(len(array)).integers(0, len(array), 9)))

    controls = [None] * 10 if user is None else cut(user)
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
    start = sum(os.times()[:4])
    try:
        ratio = check(number, simulator)
    except Exception:
        return "FAILED", None, traceback.format_exc(limit=-2)
    if ratio is None:
        return "refused", None, ""
    return "passed", ratio, f"{ratio:.3f} of the bound, {sum(os.times()[:4]) - start:.1f} s"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--count", type=int, default=1000, help="how many specs to check, not counting refusals"
    )
    parser.add_argument("--first", type=int, default=0, help="the number of the first spec")
    parser.add_argument("--simulator", choices=["icarus", "verilator", "none"], default="icarus")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="default: one for each core")
    options = parser.parse_args()
    gc.set_threshold(200_000, 20, 100)  # saves a fifth of the time

    ratios, counts, start = {core: [] for core in TURNS}, Counter(), time.monotonic()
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
