"""Checks random ASRCs and symbol timing loops through the Verilog. Spec n depends on n alone.

    python benchmarks/random_loops.py --count 40

A spec is refused with a short message, or else passes `verify`, which makes it lock and lose the lock.
"""

import argparse
import json
import sys

import numpy as np
from splinehdl.model import Spec, SplineError, plan
from splinehdl.model.common.errors import CheckFailed
from splinehdl.sim import verify


def random_keys(number):
    """Two of three are ASRCs, with low rates so that they lock in few clocks."""
    rng = np.random.default_rng(number)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    keys = {"width": int(rng.integers(10, 21)), "target": pick("generic", "ecp5", "ice40", "xilinx", "asic")}
    if number % 3 == 2:
        return keys | {
            "core": "symbol_sync",
            "samples_per_symbol": pick(
                2, 3, round(2 ** rng.uniform(1, 3), 2), round(2 ** rng.uniform(1, 6), 1)
            ),
            "detector": pick("gardner", "derivative"),
            "rolloff": pick(0.25, 0.35, 0.5, 1),
            "level": pick(-9, -12, -20, -30),
            "loop_bandwidth": pick(0.002, 0.005, 0.01),
        }
    rate_in = pick(1000, round(1000 * 2 ** rng.uniform(-1, 1)), round(1000 * 2 ** rng.uniform(-4, 4)))
    return keys | {
        "core": "asrc",
        "rate_in": rate_in,
        "rate_out": 1000,
        "passband": round(min(rate_in, 1000) * rng.uniform(0.15, 0.42), 1),
        "rejection": int(rng.integers(30, 90)),
        "clock": round(max(rate_in, 1000) * 2 ** rng.uniform(5, 8)),
        "tolerance": pick(300, 2000, 2000, 20000),
        "channels": pick(1, 2, 3),
    }


def verdict(number):
    try:
        result = verify(plan(Spec(**random_keys(number))), seed=number)
    except SplineError as refusal:
        return f"refused: {str(refusal).splitlines()[0]}"
    except CheckFailed as failure:
        return f"FAILED: {failure}"
    return f"passed {result.outputs} beats"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=40)
    parser.add_argument("--first", type=int, default=0, help="the number of the first spec")
    options, failed = parser.parse_args(), False
    for number in range(options.first, options.first + options.count):
        print(number, outcome := verdict(number), json.dumps(random_keys(number)), flush=True)
        failed |= outcome.startswith("FAILED")
    sys.exit(int(failed))
