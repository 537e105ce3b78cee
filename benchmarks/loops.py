"""Measures the closed loops over many offsets on the model, then the worst of them through the Verilog.

python benchmarks/loops.py [asrc] [symbols] [noise] [--model-only]

The exit status is 1 if a target is missed.
"""

import argparse
from itertools import product
from math import inf

from splinehdl.explore.loops.engine import model_engine
from splinehdl.explore.loops.rate_lock import measure_rate_lock
from splinehdl.explore.loops.symbol_lock import measure_symbol_lock
from splinehdl.model import Spec, plan
from splinehdl.sim import Simulation

CLOCK = 24_576_000
AUDIO = {"rate_out": 48_000, "passband": 20_000, "rejection": 140, "clock": CLOCK, "channels": 2, "width": 24}
#: The most that each figure may be.
RATE_TARGETS = {
    "lock, s": 0.2,
    "1 kHz from 0.25 s": -130,
    "20 kHz from 0.25 s": -110,
    "1 kHz from 2 s": -138,
    "20 kHz from 2 s": -130,
}
SMALL = (0, 0.3, -0.3, 2, -2, 5, -5, 20, -20)
DETECTORS = ("gardner", "derivative")


def rate_offsets(rate_in):
    """Pairs of ppm for the input and the output, against the clock.

    The error of the time stamps is slowest where a period is close to a whole or half number of clocks.
    """
    period = CLOCK / rate_in
    slow = [(period / (round(period * parts) / parts) - 1) * 1e6 for parts in (1, 2)]
    slow += [(period / (round(period) + 0.5) - 1) * 1e6]
    near = [round(ppm + by, 2) for ppm in slow for by in (0.1, -0.3, 1, 2.3, -3)]
    alone = dict.fromkeys((*SMALL, 100, -437, 1000, -1000, *(ppm for ppm in near if abs(ppm) <= 1000)))
    both = [
        (2.3, -2.3),
        (2.1, -2.1),
        (0.3, 0.3),
        (-20, 2.5),
        (50, 50.4),
        (1000, -1000),
        (-1000, 1000),
        (-730, -310),
    ]
    return [(ppm, 0) for ppm in alone] + both


def rate_figures(design, case, engine):
    lock = measure_rate_lock(design, case[0], output_ppm=case[1], seconds=3, engine=engine)
    held = inf if lock.lock_time is None or lock.losses else lock.lock_time
    return dict(zip(RATE_TARGETS, (held, *lock.worst_thd_n(0.25), *lock.worst_thd_n(2)), strict=True))


def clean_figures(design, case, engine):
    lock = measure_symbol_lock(design, case[0], phase=case[1], settled=2000, engine=engine)
    held = inf if lock.lock_time is None or lock.losses else lock.lock_time
    return {"error from symbol 2000, dB": -lock.mer, "slips": lock.slips, "lock, symbols": held}


def noisy_figures(design, case, engine):
    """Perfect timing gives an MER of Es/N0, to about 0.005 dB in a million symbols."""
    lock = measure_symbol_lock(design, case[0], es_n0=10, settled=2000, symbols=10**6, engine=engine)
    return {"loss, dB": 10 - lock.mer, "slips": lock.slips, "falls of locked": lock.losses}


def report(job, design, measure, cases, targets, verilog):
    """Prints a row for the worst case of each figure, and returns whether all meet their targets."""
    model = {case: measure(design, case, model_engine) for case in cases}
    hardware, met = {}, True
    for name, target in targets.items():
        worst = max(model, key=lambda case, name=name: model[case][name])
        if verilog and worst not in hardware:
            hardware[worst] = measure(design, worst, Simulation)
        figures = [each[worst][name] for each in (model, hardware) if worst in each]
        shown = [f"{figure:.4g}" for figure in figures] + [""] * (not verilog)
        verdict = "" if max(figures) <= target else "MISSED"
        met &= not verdict
        cells = (job, name, target, *shown, ", ".join(map(str, worst)), len(cases), verdict)
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    return met


def asrc(verilog):
    for rate_in in (44_100, 48_000):
        design = plan(Spec(core="asrc", rate_in=rate_in, **AUDIO))
        job = f"{rate_in / 1000:g} → 48 kHz"
        yield report(job, design, rate_figures, rate_offsets(rate_in), RATE_TARGETS, verilog)


def symbols(verilog):
    """A case is an offset in ppm and the first sample's time in symbols."""
    cases = [(ppm, n / len(SMALL)) for n, ppm in enumerate(SMALL)]
    cases = [(ppm, round(phase, 2)) for ppm, phase in cases]
    cases += [*product((0, 1000, -1000), (0, 0.25, 0.5, 0.75)), (0, 0.14), (0, 0.34)]
    for detector, samples in product(DETECTORS, (2, 2.5, 4, 8.3)):
        design = plan(Spec(core="symbol_sync", samples_per_symbol=samples, detector=detector))
        targets = {"error from symbol 2000, dB": -35, "slips": 0, "lock, symbols": design.loop.lock_symbols}
        yield report(f"{detector}, {samples}", design, clean_figures, cases, targets, verilog)


def noise(_verilog):
    for detector in DETECTORS:
        design = plan(Spec(core="symbol_sync", samples_per_symbol=2, detector=detector))
        targets = {"loss, dB": 0.2, "slips": 0, "falls of locked": 0}
        yield report(f"{detector}, 2, Es/N0 10 dB", design, noisy_figures, [(1000,)], targets, False)


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (asrc, symbols, noise)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", help=f"of {', '.join(jobs)}; by default all")
    parser.add_argument("--model-only", action="store_true")
    given = parser.parse_args()
    if unknown := set(given.jobs) - set(jobs):
        parser.error(f"no such job: {', '.join(sorted(unknown))}")
    print("| job | figure | at most | model | Verilog | worst case | cases | |\n|" + " --- |" * 8)
    results = [met for name in given.jobs or jobs for met in jobs[name](not given.model_only)]
    raise SystemExit(not all(results))
