"""Measures converters that are designed to a specification, with −1 dBFS tones through their Verilog.

    python benchmarks/converters.py            # the table of docs/converter.md, and audio beside soxr
    python benchmarks/converters.py --random 100

The tones are measured by the tests' own meter, which shares no code with the designers or with `response`.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
import soxr
from matplotlib.figure import Figure
from splinehdl.model import Spec, SplineError, manifest, plan
from splinehdl.model.common.files import replacing
from splinehdl.signals import thd_n
from splinehdl.sim import simulate

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))
from tones import PEAK_1, measured, through_the_model  # noqa: E402

AUDIO = {"core": "resampler", "passband": 20000, "rejection": 146, "width": 24, "max_error": 1}
RADIO = {"core": "resampler", "rate_in": 61.44e6, "rate_out": 10e6, "passband": 4e6, "rejection": 70}
CLOCKED = {"clock": 24.576e6, "channels": 2, "target": "ice40"}
SET = {"core": "resampler", "passband": 20e6, "rejection": 70}
JOBS = {
    "44.1 → 48 kHz": {**AUDIO, "rate_in": 44100, "rate_out": 48000},
    "48 → 44.1 kHz": {**AUDIO, "rate_in": 48000, "rate_out": 44100},
    "61.44 → 10 MHz": RADIO,
    "125 MHz → 50 MHz to 50 kHz": {**SET, "rate_in": 125e6, "rate_out": 50e6, "min_rate_out": 50e3},
    "50 MHz to 50 kHz → 125 MHz": {**SET, "rate_in": 50e6, "rate_out": 125e6, "min_rate_in": 50e3},
    "delay, passband 0.4": {"core": "delay", "passband": 0.4, "rejection": 80, "width": 20},
}
#: In MHz. At a whole ratio the aliases fall together, which is the worst case.
SETTINGS = (50, 47.3, 125 / 3, 31.25, 25, 17.77, 12.5, 5.123, 1, 0.3217, 0.05)


def engine_for(ratio):
    """Ratios beyond 64 take millions of clocks, so the model stands in for their Verilog."""
    return simulate if 1 / 64 <= ratio <= 64 else through_the_model


def figures(design, more=24):
    """The least rejection of any kind and the largest error of the gain, in dB, over all settings."""
    spec = design.spec
    if spec.core != "resampler":
        return interpolation_error(design), None
    found = []
    if tuning := spec.kind.tuning if spec.min_rate_in or spec.min_rate_out else None:
        high = float(max(spec.rate_in, spec.rate_out))
        fixed = [round(rate * 1e6 / high * 2**32) for rate in SETTINGS] if high == 125e6 else []
        for word in fixed or (tuning.highest, max(tuning.lowest, tuning.highest * 5 // 13)):
            found.append(measured(design, engine_for(word / 2**32), word, more if word > 2**26 else 2))
    else:
        found.append(measured(design, engine_for(spec.step), more=more))
    gain = max(each.pop("gain") for each in found)
    return min(min(each.values()) for each in found), gain


def interpolation_error(design):
    """The largest error of any sample, with a new random time for each."""
    spec, way = design.spec, design.spec.kind.tuser.direction
    length, amplitude = 2 * design.lag + 1500, PEAK_1 * 2 ** (spec.width - 1)
    tones, n = np.linspace(0.01, 1, 40)[:, None] * float(spec.passband), np.arange(length)
    wanted = np.random.default_rng(0).uniform(0, 1 if way > 0 else 16, (len(tones), length))
    x = np.rint(amplitude * np.sin(2 * np.pi * tones * n))
    y = simulate(design, x.ravel(), np.floor(wanted * 2**spec.mu_bits).ravel()).reshape(x.shape)
    error = y - amplitude * np.sin(2 * np.pi * tones * (n - design.lag + way * wanted))
    return -20 * np.log10(np.abs(error[:, 2 * design.lag + 100 :]).max() / amplitude)


def timed_plan(keys):
    start = time.process_time()
    return plan(Spec(**keys)), time.process_time() - start


def audio_beside_soxr(designs, path):
    """THD+N with 24-bit samples in and out. A folded core takes 10⁸ clocks, so its model stands in."""
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    tones = np.rint([*np.geomspace(20, 5000, 14), *np.linspace(6007, 19997, 24), 20000])
    for axes, (label, design) in zip(figure.subplots(1, 2, sharey=True), designs.items(), strict=True):
        rate_in, rate_out = float(design.spec.rate_in), float(design.spec.rate_out)
        n, kept = np.arange(rate_in / 5), slice(1000, int(rate_out / 5) - 1000)
        x = np.rint(PEAK_1 * 2**23 * np.sin(2 * np.pi * tones[:, None] * n / rate_in))
        folded = plan(Spec(**JOBS[label], **CLOCKED))
        stereo = np.pad(x.ravel(), (0, folded.lag))[:, None].repeat(2, axis=1)
        for name, y in (
            ("a sample a clock, Verilog", simulate(design, np.pad(x.ravel(), (0, design.lag)))),
            ("folded, model", through_the_model(folded, stereo)[:, 0]),
            ("soxr, best quality", np.rint(soxr.resample(x.T, rate_in, rate_out, "VHQ")).T.ravel()),
        ):
            rows = y[: int(len(tones) * rate_out / 5)].reshape(len(tones), -1)
            curve = [thd_n(row[kept], f / rate_out) for row, f in zip(rows, tones, strict=True)]
            axes.plot(tones / 1000, curve, ".-", label=name)
            print(f"{label}, {name}: THD+N from {min(curve):.1f} to {max(curve):.1f} dB")
        axes.axhline(-140, color="grey", linestyle="--", linewidth=1, label="the best converter chips")
        axes.set(title=label, xlabel="tone (kHz)", ylim=(-146, -136))
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("THD+N (dB)")
    figure.axes[0].legend(loc="upper left", fontsize=9)
    with replacing(path) as target:
        figure.savefig(target, dpi=100, metadata={"Software": None})


def table(picture):
    print(
        "| job | chain | asked, dB | stated | measured | ripple, dB | DSP | adder bits | lag | planning, s |"
    )
    print("| --- | --- |" + " ---: |" * 8)
    designs = {}
    for label, keys in JOBS.items():
        design, seconds = timed_plan(keys)
        designs[label], (rejection, gain) = design, figures(design)
        chain = "; ".join(section.title for section in design.spec.kind.sections)
        cells = [
            label,
            chain,
            keys["rejection"],
            manifest(design)["response"]["rejection"],
            f"{rejection:.1f}",
        ]
        cells += [f"{gain:.4f}" if gain else "", design.dsp_blocks, design.cost.adder_bits, design.lag]
        print("|", " | ".join(map(str, cells)), f"| {seconds:.1f} |", flush=True)
    audio_beside_soxr(dict(list(designs.items())[:2]), picture)


def random_keys(number):
    """A job anywhere in the keys' ranges, with samples so wide that their rounding hides nothing."""
    rng = np.random.default_rng(number)
    rejection = int(rng.integers(20, 161))
    keys = {"rejection": rejection, "width": min(rejection // 6 + 6, 32), "headroom": 1}
    if number % 8 == 0:
        return {
            **keys,
            "core": ("delay", "interpolator")[number // 8 % 2],
            "passband": rng.integers(2, 46) / 100,
        }
    low = int(rng.integers(8000, 99999))
    span = 2 ** rng.uniform(0, rng.choice([1, 3, 6, 12]))
    high = low * int(span + 1) if number % 4 == 1 else int(low * span) + 1
    down, passband = rng.random() < 0.5, int(low * rng.uniform(0.02, 0.47))
    keys |= {"core": "resampler", "rate_in": high if down else low, "rate_out": low if down else high}
    keys |= {"passband": passband, "ripple": str(rng.choice([0.0001, 0.001, 0.01, 0.01, 0.1, 1]))}
    keys["stopband"] = int(passband + (low - 2 * passband) * min(rng.uniform(0.3, 2), 1))
    keys["width"] = max(keys["width"], 12 - round(np.log2(float(keys["ripple"]))))
    if number % 4 == 2:
        keys["min_rate_out" if down else "min_rate_in"] = max(low // 3, high // 4000)
    return keys


def random_jobs(count):
    margins, refused, slowest = [], 0, 0
    for number in range(count):
        keys = random_keys(number)
        try:
            design, seconds = timed_plan(keys)
        except SplineError as refusal:
            refused += 1
            print(number, keys, refusal, flush=True)
            continue
        rejection, gain = figures(design, 2)
        margins.append(rejection - keys["rejection"])
        slowest = max(slowest, seconds)
        print(number, f"{margins[-1]:+.1f} dB, planned in {seconds:.1f} s", flush=True)
        assert margins[-1] >= 0 and (gain or 0) <= float(keys.get("ripple", 0)), keys
    print(f"{len(margins)} kept every promise, by {min(margins):.1f} dB or more. {refused} were refused.")
    print(f"The slowest took {slowest:.0f} s to plan.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--random", type=int, metavar="COUNT", help="check so many random jobs")
    parser.add_argument("--picture", type=Path, default=ROOT / "docs/images/converter.png")
    options = parser.parse_args()
    if options.random:
        random_jobs(options.random)
    else:
        table(options.picture)
