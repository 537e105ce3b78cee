"""Measures how many small faults in the emitted Verilog `verify` finds, and settles those that it passes.

    python -m benchmarks.mutation

It needs `yosys` and `yosys-abc` on the PATH. The exit status is 1 if a type of stage has no mutants, if the
prover calls a caught mutant equivalent, or if `verify` catches under 95% of those known to differ.
"""

import argparse
import os
import re
import sys
from collections import Counter
from pathlib import Path

from splinehdl.model import Spec, plan

from .campaign import CAUGHT, MISSED, results
from .cores import CORES, stages_left_out
from .prover import DIFFERENT, EQUIVALENT, UNDECIDED

COLUMNS = CAUGHT, EQUIVALENT, MISSED, UNDECIDED


def table(title, found, row_of):
    counts = Counter((row, result.outcome) for result in found for row in (row_of(result), "all"))
    print(f"\n| {title} | {' | '.join(COLUMNS)} |\n{'| --- ' * (1 + len(COLUMNS))}|")
    for row in (*sorted({row_of(result) for result in found}), "all"):
        print(f"| {row} | {' | '.join(str(counts[row, column]) for column in COLUMNS)} |")


def report(found):
    """Prints the tables, and says whether `verify` and the prover did well."""
    table("stage", found, lambda result: result.part.partition(".")[0])
    table("mutation", found, lambda result: result.mutant.kind)
    caught, _, missed, undecided = (sum(result.outcome == column for result in found) for column in COLUMNS)
    print(f"\ncaught: {caught / (caught + missed):.1%} of the mutants known to differ,", end=" ")
    print(f"and {caught / (caught + missed + undecided):.1%} if the undecided ones do too")
    controls = Counter(result.control for result in found)
    verdicts = (f"{controls[verdict]} {verdict}" for verdict in (DIFFERENT, UNDECIDED, EQUIVALENT))
    print(f"the prover on caught mutants: {', '.join(verdicts)}")
    return not controls[EQUIVALENT] and caught >= 0.95 * (caught + missed)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--each", type=int, default=10, help="mutants of each listed part of a core")
    parser.add_argument("--seed", type=int, default=0, help="chooses the mutants")
    parser.add_argument("--seconds", type=int, default=2, help="of processor time for each run of ABC")
    parser.add_argument("--controls", type=int, default=1, help="caught mutants of each core for the prover")
    parser.add_argument("--core", choices=CORES, action="append", help="only this core")
    parser.add_argument("--keep", type=Path, default="build/mutation", help="the folder of results so far")
    options = vars(parser.parse_args())
    names, keep = options.pop("core") or CORES, options.pop("keep")
    if left_out := stages_left_out():
        sys.exit(f"no core lists {', '.join(left_out)}")

    found = []
    for name in names:
        keys, parts = CORES[name]
        for result in results(plan(Spec(**keys)), parts.split(), keep / re.sub(r"\W+", "_", name), **options):
            found.append(result)
            if result.outcome != CAUGHT or result.control == EQUIVALENT:
                print(f"{name}, {result.part}: {result.outcome} ({result.how}). {result.mutant}", flush=True)
    good = report(found)
    print(f"{sum(os.times()[:4]) / 60:.1f} CPU minutes")
    return int(not good)


if __name__ == "__main__":
    sys.exit(main())
