"""What a core promises, written from the manual and not from the code under test."""

from fractions import Fraction
from functools import cache
from math import floor

import numpy as np
from scipy.interpolate import BSpline
from splinehdl.model import Ideal, Model, Spec, plan
from splinehdl.model.fixed.core import CheckedModel
from splinehdl.model.ideal.core import resolution
from splinehdl.model.planning.worst_case import worst_cases

_plan = cache(plan)


def planned(**keys):
    """Planning is most of what these tests cost, so they share their designs."""
    return _plan(Spec(**keys))


def drafted(**keys):
    """The same with `effort = quick`, for a test that holds however hard the planner searched."""
    return planned(**{"effort": "quick", **keys})


def label(keys):
    return " ".join(f"{key}={value}" for key, value in keys.items()) or "default"


def noise(spec, frames, level=1.0, seed=0):
    """Uniform codes of shape (frames, channels), up to `level` of full scale."""
    top = max(round(level * 2 ** (spec.width - 1)), 2)
    return np.random.default_rng(seed).integers(-top, top, (frames, spec.channels))


def random_control(spec, frames, seed=1):
    """μ or the delay for each beat, or None for a core that takes neither."""
    span = {"interpolator": 1, "delay": spec.max_delay}.get(spec.core)
    rng = np.random.default_rng(seed)
    return span and rng.integers(0, int(span * 2**spec.mu_bits), (frames, spec.slots))


def truth(design, x, control=None):
    """The ideal, of shape (frames, channels, outputs)."""
    ideal = Ideal(design)
    return np.concatenate([ideal.stream(x, control), ideal.flush()])


def errors(design, x, control=None):
    """The model minus the clamped ideal, in output LSBs. Raises OverflowError if an inner signal wraps."""
    samples = Model(design).stream(x, control).samples
    assert np.array_equal(samples, CheckedModel(design).stream(x, control).samples)
    limit = 2.0 ** (design.spec.out_width - 1)
    return samples - np.clip(truth(design, x, control), -limit, limit - 1)


@cache
def hard_input(design):
    """The planner's worst cases, then noise, random rails, squares and silence, with their control codes."""
    spec = design.spec
    one, full = 2**spec.mu_bits, 2 ** (spec.width - 1)
    cases = worst_cases(design)
    n = np.arange(160)
    rails = [noise(spec, 1200)[:, 0] < 0, *(n // half % 2 == 1 for half in (1, 2, 3, 80))]
    others = [noise(spec, 1200, 0.4)[:, 0], *(np.where(low, -full, full - 1) for low in rails)]
    x = np.concatenate([*(case.samples for case in cases), *others, np.zeros(design.lag + 8, np.int64)])
    x = np.column_stack([~x if channel % 2 else x for channel in range(spec.channels)])
    control = random_control(spec, len(x))
    if control is not None:
        carry = one - int(spec.shift * one)
        control[::5, 0] = np.resize([0, one - 1, carry % one, carry - 1], len(control[::5]))
        mu = np.concatenate([np.full(len(case.samples), case.mu) for case in cases])
        control[: len(mu)] = (-mu % one if spec.core == "delay" else mu)[:, None]
    return x, control


def assert_keeps_its_bound(design):
    """Returns the largest error of each output."""
    worst = np.abs(errors(design, *hard_input(design))).max(axis=(0, 1))
    assert np.all(worst <= [output.max_error for output in design.outputs] + resolution(design))
    return worst


def resampler_times(design, frames, trims=None):
    """The exact times of the outputs that `frames` inputs bring. Output m needs trims 0 to m − 1."""
    spec, times = design.spec, []
    t = spec.start
    while floor(t) + design.lag < frames and (trims is None or len(times) <= len(trims)):
        trim = trims[len(times)] if trims is not None and len(times) < len(trims) else 0
        times.append(t)
        t += spec.step + Fraction(int(trim), 2**32)
    return times


def on_grid(times, mu_bits):
    return np.array([floor(t * 2**mu_bits) / 2**mu_bits for t in times])


def scipy_spline(x, order=4, shift=0.25, margin=1024):
    """The spline with knots at k − shift through x and the zeros around it, from SciPy's B-splines."""
    padded = np.pad(np.asarray(x, float), margin)
    basis = BSpline.basis_element(np.arange(order + 1))(np.arange(order) + float(shift))
    c = np.fft.irfft(np.fft.rfft(padded) / np.fft.rfft(basis, len(padded)), len(padded))
    return BSpline(np.arange(len(c) + order) - margin - float(shift), c, order - 1)
