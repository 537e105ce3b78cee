"""Feeds every parser valid and damaged inputs. A case depends on its target and its number alone.

    python benchmarks/fuzz.py
    python benchmarks/fuzz.py mif --first 1234 --count 1 --keep build/faults

An input is read right or refused in two lines. A traceback, a warning, a wrong result, a valid input that is
refused, and a case that needs seconds or a gigabyte are faults. The targets are in tests/fuzz.
"""

import argparse
import faulthandler
import sys
import time
import traceback
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from fuzz.engine import Endless, case, outcome
from fuzz.targets import TARGETS

COLUMNS = ("valid", "refused", "right", "unjudged", "faults")
#: A target is left after so many cases that hang, since each costs seconds.
MOST_HANGS = 2


def campaign(target, numbers, keep):
    """Counts the outcomes, and prints the first fault of each kind."""
    counts, seen = Counter(), set()
    with TemporaryDirectory() as folder:
        for number in numbers:
            sample, data = case(target, number, Path(folder))
            try:
                counts[outcome(sample, data)] += 1
            except (Exception, Endless) as error:
                counts.update(faults=1, hangs=isinstance(error, Endless))
                frames = traceback.extract_tb(error.__traceback__)
                place = ([frame for frame in frames if "splinehdl" in frame.filename] or frames)[-1]
                kind = f"{Path(place.filename).name}:{place.lineno}: {type(error).__name__}"
                if kind not in seen:
                    print(f"{target.__name__} {number}: {kind}: {str(error)[:200]!a}", flush=True)
                seen.add(kind)
                if keep:
                    keep.mkdir(parents=True, exist_ok=True)
                    (keep / f"{target.__name__}-{number}").write_bytes(data)
                if counts["hangs"] == MOST_HANGS:
                    break
    return counts


def main():
    named = {target.__name__: target for target in TARGETS}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("targets", nargs="*", help=f"default: all of {', '.join(named)}")
    parser.add_argument("--first", type=int, default=0, help="the number of each target's first case")
    parser.add_argument("--count", type=int, help="cases for each target. Default: its own number")
    parser.add_argument("--keep", type=Path, help="a folder for the inputs that show a fault")
    options = parser.parse_args()
    if unknown := set(options.targets) - set(named):
        parser.error(f"there is no target {min(unknown)}")
    faulthandler.enable()

    def show(name, counts):
        cells = " | ".join(str(counts[column]) for column in COLUMNS)
        print(f"| {name} | {cells} | {counts['seconds']:.1f} |", flush=True)

    print(f"| target | {' | '.join(COLUMNS)} | CPU seconds |\n{'| --- ' * (len(COLUMNS) + 2)}|")
    total = Counter()
    for name in options.targets or named:
        numbers = range(options.first, options.first + (options.count or TARGETS[named[name]][1]))
        start = time.process_time()
        counts = campaign(named[name], numbers, options.keep)
        counts["seconds"] = time.process_time() - start
        show(name, counts)
        total += counts
    show("all", total)
    return int(total["faults"] > 0)


if __name__ == "__main__":
    sys.exit(main())
