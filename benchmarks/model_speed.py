"""Times the default core's bit-accurate model beside SciPy's cubic spline, on the same samples and times.

python benchmarks/model_speed.py
"""

import time

import numpy as np
from scipy.ndimage import map_coordinates
from splinehdl.model import Model, Spec, plan

REPEATS = 5


def contenders(count):
    """Each gets its input in the form that it takes, made before the clock starts."""
    rng = np.random.default_rng(0)
    x, mu = rng.integers(-(2**14), 2**14, count), rng.integers(0, 2**16, count)
    floats, times = x.astype(float), [np.arange(count) + mu / 2**16]
    yield (
        "scipy.ndimage.map_coordinates",
        lambda: map_coordinates(floats, times, order=3, mode="grid-constant"),
    )
    for form in ("unrolled", "recursive"):
        design = plan(Spec(prefilter=form))
        assert design.prefilter_form == form
        yield f"model, {form}", lambda design=design: Model(design).process(x, mu)


def best_times(count):
    """The least processor time of each, taken in turns. The first turn also compiles the loops."""
    runs, best = dict(contenders(count)), {}
    for _ in range(REPEATS):
        for name, run in runs.items():
            start = time.process_time()
            run()
            best[name] = min(best.get(name, np.inf), time.process_time() - start)
    return best


if __name__ == "__main__":
    small, large = best_times(10**6), best_times(10**7)
    reference = next(iter(small.values()))
    print("| | 10⁶ samples | speed over SciPy's | 10⁷ samples |\n| --- | --- | --- | --- |")
    for name, seconds in small.items():
        print(f"| {name} | {seconds * 1e3:.0f} ms | {reference / seconds:.2f} | {large[name] * 1e3:.0f} ms |")
