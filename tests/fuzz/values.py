"""What is typed on a command line: numbers, the grid of a sweep, and the values of options."""

import json
import os
import re
from fractions import Fraction
from functools import cache

import numpy as np
from splinehdl.boards.catalog import BOARDS, sites_to_drive
from splinehdl.explore import describe_kernel, run
from splinehdl.explore.loops.offset import checked_offset
from splinehdl.explore.sweeping.bench import make_bench
from splinehdl.explore.sweeping.grid import Grid
from splinehdl.model import Spec, SplineError, kernel_family, plan
from splinehdl.model.common.numbers import exact, exact_complex
from splinehdl.signals import open_signal
from splinehdl.signals.tone_plan import Setting

from .engine import Sample, by_reference, number
from .mutations import TEXT

_LINEAR = {"kernel": "lagrange", "order": 2, "width": 12, "mu_bits": 4}
_TUNABLE = {"core": "resampler", "rate_in": 1, "rate_out": 1, "tunable": True}


def _argument(data):
    """As the system hands it over: any bytes but 0."""
    return os.fsdecode(data.replace(b"\0", b""))


def _spelt(rng):
    value = Fraction(rng.randint(-9999, 9999), 1000)
    forms = (f"{float(value)}", f"{float(value):.4e}", f"{value * 1000}E-3", str(value))
    return rng.choice(forms), value


def numbers(rng, folder):
    (text, real), (second, imag) = _spelt(rng), _spelt(rng)
    imag *= rng.randrange(2)
    text += f"{'+' * (imag > 0)}{second}j" if imag else ""

    def read(data):
        try:
            return tuple(exact_complex(_argument(data)))
        except ValueError as error:
            raise SplineError(f"it {error}.\nCorrect it.") from None

    def judge(data, result):
        if not re.search(b"[ijJ]", data):
            return by_reference(lambda data: (number(_argument(data)), 0))(data, result)
        in_floats = max(map(abs, result)) < 1e300 and complex(*result)
        return by_reference(lambda data: complex(_argument(data)))(data, in_floats) if in_floats else None

    return Sample(text.encode(), (real, imag), read, judge, TEXT)


def grid(rng, folder):
    first, step = rng.randint(-20, 20) / 4, rng.randint(1, 8) / 4
    items = [f"{first}:{first + rng.randrange(30) / 4}:{step}", "30:33", "41", "1/3"]
    data = rng.choice((",", ", ", ";")).join(rng.sample(items, rng.randint(1, 4))).encode()

    def read(data):
        points = Grid({"phase": _argument(data)}).points()
        assert json.dumps([point.labels for point in points], allow_nan=False)
        try:
            return [exact(point.keys["phase"]) for point in points]
        except ValueError:
            return None  # the spec of such a point refuses it

    def reference(data):
        values = []
        for item in _argument(data).split(";" if b";" in data else ","):
            ends = [*map(number, item.split(":"))]
            at, last, step = (*ends, 1)[:3] if ends[1:] else (*ends, *ends, 1)
            while (last - at) * step >= 0:
                values.append(at)
                at += step
        return list(dict.fromkeys(values))

    def judge(data, values):
        return values and by_reference(reference)(data, list(dict.fromkeys(values)))

    return Sample(data, reference(data), read, judge, TEXT)


@cache
def _core(**keys):
    return plan(Spec(**_LINEAR, **keys))


def control(rng, folder):
    """μ as an option or a file. A straight line through a ramp gives it back, to the nearest 1/16."""
    np.save(folder / "ramp.npy", 16 * np.arange(9))
    in_file, sixteenths = rng.randrange(2), [rng.randrange(16) for _ in range(9)]
    text = "\n".join(f"{code / 16:.4f}" for code in sixteenths) if in_file else f"{sixteenths[0]}/16"

    def read(data):
        (folder / "mu.txt").write_bytes(data)
        mu = folder / "mu.txt" if in_file else _argument(data)
        run(_core(max_error=0.75), folder / "ramp.npy", folder / "out.npy", mu=mu)
        return (np.load(folder / "out.npy") - 16 * np.arange(9))[:8].tolist()

    def reference(data):
        values = [*map(number, data.decode().split())] if in_file else [number(data.decode())] * 9
        return [min(round(value * 16), 15) for value in values[:8]] if len(values) == 9 else None

    return Sample(text.encode(), reference(text.encode()), read, by_reference(reference), TEXT, seconds=10)


def options(rng, folder):
    """Each option with a number in it. Where that number can be read back, it is the one that was typed."""
    np.save(path := folder / "two.npy", np.arange(24).reshape(12, 2) / 32)
    np.save(ramp := folder / "ramp.npy", np.arange(12))
    looped = {"core": "symbol_sync", "samples_per_symbol": 4}

    def ran(core, **setting):
        run(_core(**core), ramp, folder / "out.npy", **setting)

    def weighted(text):
        kernel_family(3, 4, 1, 1, symmetric=True, interpolating=True).member(text.split(","))

    def described(text):
        describe_kernel(Spec(kernel="lagrange", order=2), text.split(","))

    def revised(text):
        sites_to_drive(next(board for board in BOARDS.values() if board.moved_pins), text)

    def only(values):
        return values[0] if len(values) == 1 else None

    returned = (
        ("48000", lambda text: open_signal(path, rate=text).rate),
        ("2.5", lambda text: open_signal(path, full_scale=text).full_scale),
        ("2", lambda text: only([column + 1 for column in open_signal(path, columns=text).columns])),
        ("0.25", lambda text: make_bench(band=text, samples=4096).band),
        ("-12.5", lambda text: make_bench(0.25, level=text, samples=4096).level),
        ("0.125", lambda text: only(make_bench(tones=text).tones)),
        ("-250", lambda text: checked_offset(Spec(**looped), text)),
    )
    set_input = {"core": "resampler", "rate_in": 1, "rate_out": 2, "min_rate_in": 0.5}
    used = (
        ("0.25", lambda text: Setting.at(Spec(**_TUNABLE), text) and None),
        ("1.25", lambda text: ran({"core": "delay", "max_delay": 4}, delay=text)),
        ("0.25", lambda text: ran(_TUNABLE, trim=text)),
        ("0.5", lambda text: ran(set_input, ratio=text)),
        ("0.05,0.25", described),
        ("1/2,1/2", weighted),
        ("3.0.8", revised),
    )
    text, use = rng.choice(returned + used)

    def read(data):
        found = use(_argument(data))
        return found and float(found)

    def judge(data, result):
        return result and by_reference(lambda data: float(number(_argument(data))))(data, result)

    meaning = float(text) if (text, use) in returned else None
    return Sample(text.encode(), meaning, read, judge, TEXT, seconds=10)
