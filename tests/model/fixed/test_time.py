"""Which outputs a core gives, and when: lag, chunks, channels, rates, trims and TLAST."""

from fractions import Fraction
from itertools import pairwise
from math import floor

import numpy as np
import pytest
from contract import (
    drafted,
    label,
    noise,
    on_grid,
    random_control,
    resampler_times,
    scipy_spline,
    truth,
)
from splinehdl.model import Ideal, Model, SplineError

QUICK = {"order": 2, "shift": 0.75}
LINEAR = {"core": "resampler", "order": 2, "shift": 0}


def assert_is_the_spline_at(design, y, x, t):
    spline = scipy_spline(x, design.spec.order, design.spec.shift)
    assert len(y) == len(t)
    assert np.abs(y - spline(t)).max() <= design.outputs[0].max_error


def test_a_padded_lag_only_delays_the_output():
    least = drafted(**QUICK)
    x, mu = noise(least.spec, 300, 0.4)[:, 0], random_control(least.spec, 300)[:, 0]
    for lag in (least.lag, least.lag + 1, least.lag + 100):
        design = drafted(**QUICK, lag=lag)
        assert design.lag == lag
        assert_is_the_spline_at(design, Model(design).process(x, mu), x, np.arange(300) - lag + mu / 2**16)


def test_a_lag_below_the_least_is_refused():
    least = drafted(**QUICK).lag
    with pytest.raises(SplineError, match=f"lag = {least} or more"):
        drafted(**QUICK, lag=least - 1)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"shift": 0.75, "prefilter": "recursive", "channels": 2, "layout": "interleaved"},
        {"width": 32, "out_width": 48, "mu_bits": 32, "shift": 0.75, "prefilter": "recursive"},
        {**QUICK, "core": "delay", "max_delay": 100, "channels": 2, "outputs": "integral,value"},
        {**QUICK, "core": "resampler", "rate_in": 3, "rate_out": 7, "phase": -1},
        {**QUICK, "core": "resampler", "rate_in": 50, "rate_out": 3, "phase": 120.5},
    ],
    ids=label,
)
def test_any_chunking_gives_the_same_output(keys):
    design, rng = drafted(**keys), np.random.default_rng(3)
    x, control = noise(design.spec, 600), random_control(design.spec, 600)
    last = rng.random((600, design.spec.slots)) < 0.1
    edges = [0, 0, 1, 2, 2, *sorted(rng.integers(2, 500, 20)), *range(500, 540), 600]
    model, ideal, beats, exact = Model(design), Ideal(design), [], []
    for part in (slice(*pair) for pair in pairwise(edges)):
        beats.append(model.stream(x[part], None if control is None else control[part], last[part]))
        exact.append(ideal.stream(x[part], None if control is None else control[part]))

    whole = Model(design).stream(x, control, last)
    for field in ("samples", "last", "clipped"):
        assert np.array_equal(np.concatenate([getattr(b, field) for b in beats]), getattr(whole, field))
    assert np.concatenate([*exact, ideal.flush()]) == pytest.approx(truth(design, x, control), rel=1e-12)


@pytest.mark.parametrize("core", ["interpolator", "delay"])
def test_marks_stay_with_their_beat_and_leave_the_data_alone(core):
    design = drafted(**QUICK, core=core, channels=3, layout="interleaved")
    x, control = noise(design.spec, 100), random_control(design.spec, 100)
    last = np.random.default_rng(4).random((100, 3)) < 0.3
    beats = Model(design).stream(x, control, last)
    assert np.array_equal(beats.last, last)
    assert np.array_equal(beats.samples, Model(design).stream(x, control).samples)


@pytest.mark.parametrize("core", ["interpolator", "delay", "resampler"])
@pytest.mark.parametrize(("channels", "layout"), [(2, "parallel"), (5, "interleaved"), (256, "interleaved")])
def test_each_channel_is_its_own_spline(core, channels, layout):
    rates = {"rate_in": 4, "rate_out": 5} if core == "resampler" else {}
    design = drafted(**QUICK, core=core, channels=channels, layout=layout, **rates)
    x, control = noise(design.spec, 120, 0.4), random_control(design.spec, 120)
    y = Model(design).process(x, control)
    for channel in {0, 1, channels - 1}:
        if rates:
            t = on_grid(resampler_times(design, 120), 16)
        else:
            offset = control[:, channel % design.spec.slots] / 2**16
            t = np.arange(120) - design.lag + (offset if core == "interpolator" else -offset)
        assert_is_the_spline_at(design, y[:, channel], x[:, channel], t)
    assert design.multipliers == (channels if layout == "parallel" else 1)


def test_outputs_come_in_the_order_that_the_spec_lists():
    design = drafted(**QUICK, outputs="derivative,value")
    y = Model(design).process(100 * np.arange(100), 0)[-1] * [output.lsb for output in design.outputs]
    assert y == pytest.approx([100, 100 * (99 - design.lag)], abs=2 * design.outputs[0].lsb)


def test_the_longest_delay_line_jumps_anywhere_with_every_sample():
    design, frames = drafted(**QUICK, core="delay", max_delay=65536), 70_000
    x = noise(design.spec, frames, 0.4)[:, 0]
    delay = np.random.default_rng(5).integers(0, 66_000 << 16, frames)
    delay[-4:] = 0, (65536 << 16) - 1, 65536 << 16, 2**33 - 1
    t = np.arange(frames) - design.lag - np.minimum(delay / 2**16, 65536)
    assert_is_the_spline_at(design, Model(design).process(x, delay), x, np.maximum(t, -500))


RATIOS = [(1, 1024), (1024, 1), (1, 1), (147, 160), (160, 147), (3, 1), (2**32 - 1, 2**32 - 2), (1023.5, 1)]


@pytest.mark.parametrize("phase", [0, "-1/3", "100.7"])
@pytest.mark.parametrize(("rate_in", "rate_out"), RATIOS)
def test_a_resampler_gives_exactly_the_outputs_that_are_due(rate_in, rate_out, phase):
    design = drafted(**QUICK, core="resampler", rate_in=rate_in, rate_out=rate_out, phase=phase)
    step = Fraction(rate_in) / rate_out
    frames = design.lag + floor(Fraction(phase)) + max(floor(min(200 * step, 8000)), 3)
    x, last = (
        noise(design.spec, frames, 0.4)[:, 0],
        np.random.default_rng(6).random(frames) < min(0.3 / step, 0.5),
    )
    times = resampler_times(design, frames)

    beats = Model(design).stream(x, last=last)

    assert_is_the_spline_at(design, beats.samples[:, 0, 0], x, on_grid(times, 16))
    marked = np.searchsorted([floor(t) for t in times], np.flatnonzero(last))
    assert np.flatnonzero(beats.last).tolist() == sorted(set(marked.tolist()) - {len(times)})


def test_no_output_waits_for_further_input():
    design = drafted(**QUICK, core="resampler", rate_in=3, rate_out=7, phase=-1)
    model = Model(design)
    counts = np.cumsum([len(model.process([0])) for _ in range(40)])
    assert counts.tolist() == [len(resampler_times(design, frames)) for frames in range(1, 41)]


def test_a_phase_before_the_first_input_can_arrive_lengthens_the_lag_unless_that_is_set():
    assert drafted(**LINEAR, rate_in=1, rate_out=2, phase=-500).lag == 500
    with pytest.raises(SplineError, match="set lag = 500"):
        drafted(**LINEAR, rate_in=1, rate_out=2, phase=-500, lag=499)


@pytest.mark.parametrize(("rate_in", "rate_out"), [(1, 1024), (147, 160), (1, 1), (1024, 1)])
def test_trims_add_to_the_step_and_saturate(rate_in, rate_out):
    design = drafted(**LINEAR, rate_in=rate_in, rate_out=rate_out, tunable=True, phase=0.3, mu_bits=32)
    (low, high), rng, step = design.trim_range, np.random.default_rng(7), Fraction(rate_in, rate_out)
    trims = np.clip(rng.integers(2 * low, 2 * high, 5000), -(2**31), 2**31 - 1)
    frames = design.lag + 3 + floor(60 * step)
    x, times = noise(design.spec, frames)[:, 0], resampler_times(design, frames, np.clip(trims, low, high))

    assert min(step / 4, Fraction(1, 4)) < Fraction(-low, 2**32) <= step / 2
    assert_is_the_spline_at(design, Model(design).process(x, trims), x, on_grid(times, 32))


def test_an_output_waits_for_the_trims_before_it_and_no_others():
    design, rng = drafted(**LINEAR, rate_in=147, rate_out=160, tunable=True), np.random.default_rng(8)
    x, trims = noise(design.spec, 300)[:, 0], rng.integers(*design.trim_range, 300)
    model, y, frames, given = Model(design), [], 0, 0
    for more_frames, more_trims in [
        (20, 0),
        (0, 1),
        (0, 60),
        *rng.integers(0, 12, (15, 2)),
        (80, 0),
        (0, 50),
    ]:
        y.extend(model.process(x[frames : frames + more_frames], trims[given : given + more_trims]))
        frames, given = frames + more_frames, given + more_trims
        assert len(y) == len(resampler_times(design, frames, trims[:given]))
    assert y == Model(design).process(x[:frames], trims[:given]).tolist()


def test_trims_of_zero_keep_the_exact_ratio():
    fixed, tunable = (drafted(**LINEAR, rate_in=147, rate_out=160, tunable=flag) for flag in (False, True))
    x = noise(fixed.spec, 100_000)
    expected = Model(fixed).process(x)
    assert np.array_equal(Model(tunable).process(x), expected)
    assert np.array_equal(Model(tunable).process(x, np.zeros(120_000, int)), expected)


@pytest.mark.parametrize(
    ("x", "control", "words"),
    [
        ([0, 32768], 0, r"x is 32768 at \[1\]"),
        ([-32769], 0, "from -32768 to 32767"),
        ([0.5], 0, "integer codes"),
        ([np.nan], 0, "x is nan"),
        ([2**70], 0, "integer codes"),
        ([1j], 0, "complex"),
        ([[1, 2]], 0, "1 channel"),
        ([1], 0.5, "control is 0.5"),
        ([1], 65536, "from 0 to 65535"),
        ([1], -1, "from 0 to 65535"),
        ([1, 2, 3], [0, 0], "3 frames"),
    ],
)
def test_what_the_ports_cannot_carry_is_refused_and_changes_nothing(x, control, words):
    design = drafted(**QUICK)
    model, good = Model(design), noise(design.spec, 50)
    with pytest.raises(SplineError, match=words):
        model.process(x, control)
    assert np.array_equal(model.process(good), Model(design).process(good))


def test_a_plain_resampler_takes_no_control():
    with pytest.raises(SplineError, match="no control input"):
        Model(drafted(**LINEAR, rate_in=147, rate_out=160, tunable=False)).process([1], [0])
