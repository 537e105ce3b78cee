"""The upsampler, the decimator, smoothing and the filters keep the promises of every core."""

from fractions import Fraction
from itertools import pairwise
from math import ceil, floor

import numpy as np
import pytest
from contract import assert_keeps_its_bound, drafted, errors, label, noise, random_control
from scipy import signal
from splinehdl.model import Model, Spec, SplineError, ideal_output, manifest, plan
from splinehdl.sim import verify

UP, DOWN, FILTER = {"core": "upsampler"}, {"core": "decimator"}, {"core": "filter"}
ANALOG = {**FILTER, "response": "analog"}
NOTCHED = {"poles": "-1,-0.3+0.9j,-0.3-0.9j", "zeros": "2j,-2j"}

RATES = [
    {**UP, "factor": 2},
    {**UP, "factor": 3, "order": 3, "offset": "1/3"},
    {**UP, "factor": 5, "order": 6, "shift": 0, "offset": 2.37},
    {**DOWN, "factor": 2, "order": 4},
    {**DOWN, "factor": 4, "order": 3},
    {**DOWN, "factor": 16, "order": 4},
]
TYPICAL = [
    *RATES,
    {"smoothing": 100, "outputs": ("value", "derivative", "second_derivative")},
    {"core": "delay", "smoothing": 4},
    {"core": "resampler", "rate_in": 3, "rate_out": 4, "smoothing": 4},
    {**FILTER, "response": "coefficients"},
    {**FILTER, "response": "convolve", "taps": (0.5, -1, 0, 0.25)},
    {**ANALOG, **NOTCHED, "order": 2},
    {**FILTER, "response": "adc", "poles": "-1,-2"},
    {**FILTER, "response": "dac", "poles": "-1,-2"},
    {**FILTER, "response": "hifi", "poles": "-1.5+1.5j,-1.5-1.5j", "out_poles": "-2,-3", "out_zeros": "-5"},
]
EXTREME = [
    {**UP, "factor": 256},
    {**UP, "factor": 9, "order": 8, "width": 8},
    {**UP, "factor": 7, "order": 2, "width": 4},
    {**UP, "factor": 4, "kernel": "omoms", "max_error": 1, "headroom": 1},
    {**UP, "factor": 6, "kernel": "keys", "width": 32},
    {**DOWN, "factor": 256},
    {**DOWN, "factor": 255, "order": 7, "width": 6},
    {**DOWN, "factor": 4, "order": 3, "width": 4},
    {**DOWN, "factor": 5, "order": 2, "width": 32, "max_error": 1, "prefilter": "unrolled"},
    {"smoothing": 10000, "outputs": ("derivative", "integral")},
    {"smoothing": 100, "order": 2, "prefilter": "recursive"},
    {"smoothing": 100, "order": 8, "prefilter": "unrolled", "max_error": 1},
    {"smoothing": "1/144", "width": 24},
    {**FILTER, "response": "coefficients", "order": 2},
    {**FILTER, "response": "coefficients", "order": 8, "width": 32},
    {**FILTER, "response": "convolve", "taps": (1,) * 62, "order": 2, "taps_order": 2, "width": 8},
    {**FILTER, "response": "convolve", "taps": (1, 4, 1), "taps_order": 0, "headroom": 0},
    {**ANALOG, "poles": "-0.01,-0.01,-0.01", "order": 1},
    {**ANALOG, "poles": "-0.005+1j,-0.005-1j", "order": 0, "prefilter": "recursive"},
    {**ANALOG, "poles": "-1,-100,-1000", "order": 8, "prefilter": "unrolled"},
    {**ANALOG, "poles": "-0.02", "zeros": "0", "gain": 1000, "order": 2, "width": 8},
    {**FILTER, "response": "dac", "poles": "-1,-100", "gain": 0.001},
    {**FILTER, "response": "adc", "poles": "-1,-0.5+0.8j,-0.5-0.8j", "order": 0, "max_error": 1},
]
SMALL = [
    {**UP, "factor": 3, "order": 3, "offset": "1/3", "width": 8},
    {**DOWN, "factor": 3, "order": 2, "width": 8},
    {"core": "delay", "smoothing": 2, "order": 2, "width": 8, "mu_bits": 4},
    {**ANALOG, "poles": "-0.5+0.8j,-0.5-0.8j", "order": 1, "width": 8},
]
OTHER_RESPONSES = [keys for keys in TYPICAL if keys.get("response") not in (None, "analog")]
each_typical = pytest.mark.parametrize("keys", TYPICAL, ids=label)
each_rate = pytest.mark.parametrize("keys", RATES, ids=label)


def times(design, frames):
    """Those of the outputs that `frames` inputs bring."""
    spec = design.spec
    start, step = (-spec.offset, Fraction(1, spec.factor)) if spec.core == "upsampler" else (0, spec.factor)
    candidates = (start + m * step for m in range(ceil((frames - start) / step) + 1))
    return [t for t in candidates if floor(t) + design.lag < frames]


def frames_for(design, outputs):
    return design.lag + ceil(outputs * design.spec.step)


@pytest.mark.parametrize("keys", TYPICAL + EXTREME, ids=label)
def test_worst_case_inputs_stay_within_the_bound_and_overflow_nothing(keys):
    design = drafted(**keys)
    assert all(output.max_error <= design.spec.max_error for output in design.outputs)
    assert_keeps_its_bound(design)


@each_typical
def test_rounding_is_unbiased(keys):
    design = drafted(**keys)
    count = frames_for(design, 6000)
    error = errors(design, noise(design.spec, count, 0.2), random_control(design.spec, count))[-6000:]
    assert np.abs(error.mean(axis=0)).max() <= 0.05
    assert np.sqrt((error**2).mean(axis=0)).max() <= 0.5


@pytest.mark.parametrize("keys", TYPICAL + EXTREME, ids=label)
def test_silence_settles_to_exactly_0(keys):
    design = drafted(**keys)
    model, spec = Model(design), design.spec
    assert model.process(noise(spec, frames_for(design, 300))).any()
    model.process(np.zeros(frames_for(design, 4000), int))
    tail = model.process(np.zeros(frames_for(design, 100), int))
    assert len(tail) and not tail.any()


@each_typical
def test_any_chunking_gives_the_same_beats(keys):
    design = drafted(**keys)
    count, rng = frames_for(design, 100), np.random.default_rng(2)
    x, last = noise(design.spec, count), rng.random(count) < 0.1
    whole, model = Model(design).stream(x, None, last), Model(design)
    cuts = sorted([0, 0, 1, 2, count - 2, count - 1, count, *rng.integers(0, count, 12)])
    parts = [model.stream(x[a:b], None, last[a:b]) for a, b in pairwise(cuts)]
    for field in ("samples", "last", "clipped"):
        assert np.array_equal(np.concatenate([getattr(part, field) for part in parts]), getattr(whole, field))


@each_rate
def test_n_inputs_give_the_outputs_whose_time_and_lag_are_below_n(keys):
    design = drafted(**keys)
    model, count = Model(design), 0
    for frames in range(1, design.lag + 40):
        count += len(model.process([frames]))
        assert count == len(times(design, frames))
    assert len(ideal_output(design, np.ones(design.lag + 39, int))) == count


@each_rate
def test_a_mark_comes_with_the_first_output_at_or_after_its_input(keys):
    design = drafted(**keys)
    count, marked = design.lag + 120, [0, 1, 5, 16, 17, 33, 34, 35, 64]
    t = times(design, count)
    last = Model(design).stream(np.zeros(count, int), None, np.isin(np.arange(count), marked)).last
    assert set(np.flatnonzero(last)) == {next(m for m, time in enumerate(t) if time >= n) for n in marked}


def test_a_filter_keeps_each_mark_with_its_beat():
    last = np.random.default_rng(0).random(100) < 0.2
    beats = Model(drafted(**FILTER, response="coefficients")).stream(np.zeros(100, int), None, last)
    assert np.array_equal(beats.last[:, 0], last)


@pytest.mark.parametrize("keys", SMALL, ids=label)
def test_a_padded_lag_changes_no_sample(keys):
    least = drafted(**keys)
    padded, x = drafted(**keys, lag=least.lag + 7), noise(least.spec, 400)
    assert padded.lag == least.lag + 7
    late = Model(padded).process(x)[0 if least.spec.kind.changes_rate else 7 :]
    assert np.array_equal(late, Model(least).process(x[:-7]))


@pytest.mark.parametrize("layout", ["parallel", "interleaved"])
@pytest.mark.parametrize("keys", SMALL, ids=label)
def test_channels_keep_apart(keys, layout):
    design = drafted(**keys, channels=3, layout=layout)
    x = noise(design.spec, frames_for(design, 100))
    together = Model(design).process(x)
    for channel in range(3):
        alone = Model(design).process(x * (np.arange(3) == channel))
        assert np.array_equal(alone, together * (np.arange(3) == channel))
    assert np.abs(errors(design, x)).max() <= design.outputs[0].max_error
    single = drafted(**keys)
    ideal = [
        ideal_output(d, z)[0 if d.spec.kind.changes_rate else d.lag :]
        for d, z in ((design, x), (single, x[:, 2]))
    ]
    assert ideal[0][:50, 2] == pytest.approx(ideal[1][:50], abs=1e-6)


@pytest.mark.parametrize(
    "keys", [k for k in TYPICAL + EXTREME if "core" in k and "smoothing" not in k], ids=label
)
def test_there_is_no_multiplier(keys):
    description = manifest(drafted(**keys))
    assert (description["multipliers"], description["dsp_blocks"]) == (0, 0)


@pytest.mark.parametrize(
    "keys", [k for k in TYPICAL + EXTREME if "response" in k and "headroom" not in k], ids=label
)
def test_a_filter_has_the_headroom_never_to_clip(keys):
    design = drafted(**keys)
    full = 2 ** (design.spec.width - 1)
    h = ideal_output(design, signal.unit_impulse(3 * design.lag + 2000, design.lag))
    x = np.where(h[::-1] >= 0, full - 1, -full)
    assert not Model(design).stream(np.concatenate([x, ~x, 0 * x])).clipped.any()


@pytest.mark.parametrize("keys", SMALL + OTHER_RESPONSES, ids=label)
def test_the_verilog_is_bit_exact_under_stalls_and_resets(keys, needs):
    needs("iverilog")
    result = verify(drafted(**keys), "icarus", samples=300)
    assert result.resets > 1 and result.outputs > 10


@each_typical
def test_the_manifest_gives_the_spec_back(keys):
    design = drafted(**keys)
    assert Spec(**manifest(design)["spec"]) == design.spec


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (UP, "factor"),
        ({**UP, "factor": 257}, "factor"),
        ({**UP, "factor": 2.5}, "factor"),
        ({**DOWN, "factor": 0}, "factor"),
        ({**DOWN, "factor": 257}, "factor"),
        ({**DOWN, "factor": 2, "shift": 0.25}, "shift"),
        ({**DOWN, "factor": 2, "offset": 1}, "offset"),
        ({**DOWN, "factor": 2, "kernel": "keys"}, "kernel"),
        ({**DOWN, "factor": 2, "order": 1}, "order"),
        ({"smoothing": -1}, "smoothing"),
        ({"smoothing": 1, "order": 5}, "even order"),
        ({"smoothing": 1, "shift": 0.25}, "shift"),
        ({"smoothing": 1, "kernel": "omoms"}, "kernel"),
        ({"smoothing": 1e6, "order": 2}, "4096"),
        ({"smoothing": 1e300}, "smoothing"),
        (FILTER, "response"),
        ({**FILTER, "response": "analogue"}, "analog"),
        ({**FILTER, "response": "coefficients", "poles": "-1"}, "poles"),
        ({**FILTER, "response": "coefficients", "order": 1}, "order"),
        ({**FILTER, "response": "convolve"}, "needs taps"),
        ({**FILTER, "response": "convolve", "taps": (0, 0)}, "all 0"),
        ({**FILTER, "response": "convolve", "taps": (1,) * 59}, "room for 58"),
        (ANALOG, "needs poles"),
        ({**ANALOG, "poles": "0.1"}, "poles has 0.1, so the analog prototype is unstable"),
        ({**ANALOG, "poles": "1j,-1j"}, "unstable"),
        ({**ANALOG, "poles": "-1+1j"}, "without its conjugate"),
        ({**ANALOG, "poles": "-1", "zeros": "1j"}, "zeros has .* without its conjugate"),
        ({**ANALOG, "poles": "-1", "zeros": "0"}, "Give gain"),
        ({**ANALOG, "poles": "-1", "gain": 0}, "gain = 0"),
        ({**ANALOG, "poles": "-1", "zeros": "-2", "order": 0}, "impulses"),
        ({**ANALOG, "poles": (-1,) * 13}, "up to 12"),
        ({**ANALOG, "poles": "-1e7"}, "radians per sample"),
        ({**ANALOG, "poles": "-1000,-1001", "order": 0}, "0 at every sample"),
        ({**ANALOG, "poles": "-1e-5"}, "pole"),
        ({**ANALOG, "poles": "-1e-20"}, "slowest pole"),
        ({**ANALOG, "poles": "-1", "gain": 1e30}, "gain|headroom"),
        ({**FILTER, "response": "dac", "poles": "-1", "order": 4}, "order"),
        ({**FILTER, "response": "dac", "poles": "-1", "zeros": "0", "gain": 1}, "pole at z = 1"),
        ({**FILTER, "response": "dac", "poles": "-1,-2", "zeros": "0.001"}, "4096"),
        ({**FILTER, "response": "hifi", "poles": "-1"}, "needs out_poles"),
        ({**FILTER, "response": "hifi", "poles": "-1", "out_poles": "2"}, "out_poles has 2"),
    ],
    ids=lambda value: label(value)[:70] if isinstance(value, dict) else "",
)
def test_bad_specs_are_refused_with_the_cause(keys, words):
    with pytest.raises(SplineError, match=words) as refusal:
        plan(Spec(**keys))
    assert len(str(refusal.value).splitlines()) == 2
