"""The bit-accurate model keeps the promises of accuracy, and the planner's figures are true."""

import numpy as np
import pytest
from contract import (
    assert_keeps_its_bound,
    drafted,
    errors,
    hard_input,
    label,
    noise,
    planned,
    random_control,
    scipy_spline,
    truth,
)
from splinehdl.model import Model, SplineError

EVERYTHING = "value,derivative,second_derivative,integral"
ORDERS = [
    *({"order": order} for order in range(2, 6)),
    *({"order": order, "effort": "quick"} for order in (6, 7)),
    {"order": 8, "width": 10},
]
WIDTHS = [
    *({"width": width} for width in (4, 9, 18, 32)),
    {"order": 8, "width": 4, "shift": 0.75, "prefilter": "recursive"},
    {"order": 3, "width": 32, "prefilter": "unrolled"},
    {"order": 2, "width": 32, "mu_bits": 32},
    {"width": 32, "out_width": 48, "mu_bits": 32, "shift": 0.75, "prefilter": "recursive"},
    {"width": 4, "out_width": 20, "order": 3},
    {"width": 24, "out_width": 4},
    {"mu_bits": 1, "shift": 0},
]
SHIFTS = [
    {"order": order, "shift": shift, "prefilter": form, "width": 16 if order == 2 else 10}
    for order, shift in [(2, 2**-16), (4, 2**-16), (4, 1 - 2**-16), (4, 0.51), (3, 0.02), (5, 0.97)]
    for form in ("recursive", "unrolled")
] + [{"shift": 0.49}, {"order": 2, "shift": 0.502, "prefilter": "recursive"}]
OTHERS = [
    {"order": 2, "shift": 0},
    {"shift": 0},
    *({"kernel": kernel} for kernel in ("omoms", "lagrange", "keys", "german")),
    {"kernel": "keys", "shift": 0.25, "width": 10},
    {"max_error": 1},
    {"max_error": 0.51, "width": 8},
    {"max_error": 40},
    {"headroom": 2},
    {"multiplier": "8x8", "shift": 0.75},
    {"multiplier": "25x18", "width": 20, "shift": 0},
    {"outputs": EVERYTHING, "shift": 0.75},
    {"outputs": "derivative", "order": 2},
    {"channels": 3, "layout": "interleaved", "shift": 0.75, "prefilter": "recursive"},
    {"core": "delay", "shift": 0.75},
    {"core": "resampler", "rate_in": 147, "rate_out": 160},
]
#: Every fourth of these gets the planner's full effort.
CORNERS = [
    keys | ({"effort": "quick"} if n % 4 else {}) for n, keys in enumerate([*WIDTHS, *SHIFTS, *OTHERS])
]
each_spec = pytest.mark.parametrize("keys", [*ORDERS, *CORNERS], ids=label)


def assert_unbiased_and_quiet(design, x, control):
    """On noise the mean error is at most 0.05 steps, and with the default bound the rms error at most 0.5."""
    error = errors(design, x, control)[design.lag :].reshape(-1, len(design.outputs))
    rms = np.sqrt((error**2).mean(axis=0))
    assert np.abs(error.mean(axis=0)).max() <= 0.05
    assert design.spec.max_error > 2 or rms.max() <= 0.5


def settled(design):
    """The last outputs of a long silence after full-scale noise."""
    spec = design.spec
    x = np.pad(noise(spec, 300), ((0, design.lag + 20000), (0, 0)))
    return Model(design).stream(x, random_control(spec, len(x))).samples[-500:]


@each_spec
def test_a_core_is_within_its_bound_unbiased_and_settles(keys):
    design = planned(**keys)
    spec, frames = design.spec, design.lag + (400_000 if design.spec.max_error > 2 else 12_000)
    assert all(output.max_error <= spec.max_error for output in design.outputs)
    assert_keeps_its_bound(design)
    assert_unbiased_and_quiet(design, noise(spec, frames, 0.25), random_control(spec, frames))
    assert not settled(design).any()


@pytest.mark.parametrize("mu", [0, 2**14, 2**15, 3 * 2**14, 2**16 - 1])
@pytest.mark.parametrize(
    "keys", [{}, {"shift": 0}, {"order": 2, "shift": 0}, {"order": 3}, {"kernel": "keys"}], ids=label
)
def test_rounding_is_unbiased_at_a_fixed_mu_and_at_a_low_level(keys, mu):
    design = planned(**keys)
    for top in (8192, 8, 2):
        assert_unbiased_and_quiet(design, np.random.default_rng(0).integers(-top, top + 1, 40_000), mu)


@pytest.mark.parametrize(
    ("keys", "mu"),
    [
        ({"order": 5}, 2**15),
        ({"order": 3, "kernel": "omoms"}, 2**15),
        ({"order": 2, "out_width": 15}, 0),
    ],
    ids=lambda value: label(value) if isinstance(value, dict) else str(value),
)
def test_rounding_is_unbiased_where_half_of_the_sums_are_nearly_ties(keys, mu):
    design = planned(**keys)
    assert design.dsp_blocks == design.multipliers and not design.notes
    assert_keeps_its_bound(design)
    for rms in (1, 3, 5000):
        assert_unbiased_and_quiet(design, np.rint(np.random.default_rng(0).normal(0, rms, 40_000)), mu)


@pytest.mark.parametrize("keys", [{"core": "decimator", "factor": 10}, {"kernel": "omoms"}], ids=label)
def test_a_loose_bound_keeps_the_gain_at_dc(keys):
    design = drafted(**keys, width=4, max_error=20)
    assert Model(design).process(np.full(2000, 4))[-1] == 4
    assert abs(errors(design, noise(design.spec, 200_000)).mean()) <= 0.05


def test_the_bias_that_coarse_words_cause_is_reported():
    design = drafted(order=5, guard_bits=2)
    x = np.rint(np.random.default_rng(0).normal(0, 1, 40_000))
    worst = max(abs(errors(design, x, mu << 13).mean()) for mu in range(8))
    assert worst > 0.05
    assert design.outputs[0].bias == pytest.approx(worst, abs=0.02)


@pytest.mark.parametrize("keys", [{}, {"shift": 0}, {"order": 2, "shift": 0}, {"kernel": "keys"}], ids=label)
def test_the_estimated_bias_and_rms_error_are_near_the_worst_measured(keys):
    design = planned(**keys)
    # Inner roundings count most near a sample. At the sample itself, the last rounding hides them.
    fractions = (0, 1234, 1 << 14, 2 << 14, 3 << 14)
    error = np.array([errors(design, noise(design.spec, 40_000, 0.25), mu).ravel() for mu in fractions])
    assert np.abs(error.mean(axis=1)).max() <= design.outputs[0].bias + 0.025
    # Half of a line's midpoints are ties, so any rounding of them has an rms error of √(1/8).
    expected = max(design.outputs[0].rms_error, np.sqrt(1 / 8) * (design.spec.order == 2))
    assert error.std(axis=1).max() == pytest.approx(expected, abs=0.06)


@pytest.mark.parametrize(
    "keys",
    [
        {"core": "decimator", "factor": 8, "order": 2},
        {"core": "upsampler", "factor": 2, "order": 2, "shift": 0.01, "max_error": 1},
        {
            "core": "filter",
            "response": "analog",
            "order": 3,
            "poles": "-1.1,-0.8+1.7j,-0.8-1.7j",
            "max_error": 20,
        },
        {"smoothing": 5},
    ],
    ids=label,
)
def test_a_filter_with_small_constants_is_unbiased_on_quiet_noise(keys):
    design = planned(**keys)
    for rms in (1, 10):
        x = np.rint(np.random.default_rng(0).normal(0, rms, 60_000))
        assert abs(errors(design, x, random_control(design.spec, len(x))).mean()) <= 0.05


def test_noise_below_one_output_step_leaves_no_offset():
    assert_unbiased_and_quiet(
        planned(kernel="keys", out_width=8), np.random.default_rng(0).integers(-8, 9, 20_000), 0
    )


def test_the_model_is_within_its_bound_of_scipy():
    design = planned()
    x, mu = hard_input(design)
    expected = scipy_spline(x[:, 0])(np.arange(len(x)) - design.lag + mu[:, 0] / 2**16)
    error = Model(design).process(x, mu) - np.clip(expected, -32768, 32767)
    assert np.abs(error).max() <= design.outputs[0].max_error


def test_the_bound_is_not_far_above_what_inputs_reach():
    design = drafted(headroom=2)
    assert assert_keeps_its_bound(design)[0] > 0.4 * design.outputs[0].max_error


def test_the_budget_adds_up_to_the_bound():
    for output in drafted(outputs=EVERYTHING, shift=0.75).outputs:
        assert sum(part for _, part in output.budget) == pytest.approx(output.max_error)


def test_a_bound_of_one_step_gives_a_neighbour_of_the_ideal():
    design = drafted(max_error=1)
    x, mu = hard_input(design)
    y, ideal = Model(design).stream(x, mu).samples, np.clip(truth(design, x, mu), -32768, 32767)
    assert np.all((y == np.floor(ideal + 1e-9)) | (y == np.ceil(ideal - 1e-9)))


@pytest.mark.parametrize("form", ["recursive", "unrolled"])
def test_the_prefilter_has_the_form_that_was_asked_for(form):
    assert drafted(shift=0.51, width=10, prefilter=form).prefilter_form == form
    assert planned(kernel="keys", prefilter=form).prefilter_form == "none"


@pytest.mark.parametrize("keys", ORDERS, ids=label)
def test_there_is_one_multiplication_less_than_the_order(keys):
    assert planned(**keys).multipliers == keys["order"] - 1


def test_the_default_core_takes_three_blocks_and_is_smaller_for_the_full_effort():
    assert planned().dsp_blocks == drafted().dsp_blocks == 3
    assert planned().cost.adder_bits < drafted().cost.adder_bits


@pytest.mark.parametrize(
    ("keys", "peak"),
    [
        ({}, 2.02),
        ({"shift": 0}, 1.55),
        ({"order": 3}, 1.41),
        ({"order": 8, "width": 10}, 2.44),
        ({"kernel": "keys"}, 1.25),
    ],
)
def test_the_reported_peak_is_the_known_one_and_is_reached(keys, peak):
    design = planned(**keys)
    assert design.outputs[0].peak == pytest.approx(peak, abs=0.006)
    largest = np.abs(truth(design, *hard_input(design))).max()
    assert largest / 2 ** (design.spec.width - 1) == pytest.approx(peak, abs=0.006)


def test_the_reported_headroom_is_the_least_that_never_clips():
    def clips(design):
        return Model(design).stream(*hard_input(design)).clipped.any()

    assert planned().outputs[0].headroom == 2
    assert clips(drafted(headroom=1))
    assert not clips(drafted(headroom=2))


@pytest.mark.parametrize(
    ("keys", "lsb"),
    [
        ({"headroom": 2}, 1),
        ({"width": 24, "out_width": 4}, 2**20),
        ({"width": 4, "out_width": 20, "order": 3}, 2**-16),
    ],
)
def test_one_output_step_follows_from_the_widths(keys, lsb):
    design = drafted(**keys)
    level = 1 << design.spec.width - 2
    assert design.outputs[0].lsb == lsb
    assert Model(design).process(np.full(design.lag + 100, level), 12345)[-1] == pytest.approx(
        level / lsb, abs=2
    )


def test_other_outputs_have_the_smallest_step_that_cannot_clip():
    design = drafted(outputs=EVERYTHING, shift=0.75)
    largest = np.abs(truth(design, *hard_input(design))).max(axis=(0, 1))
    for output, reached in list(zip(design.outputs, largest, strict=True))[1:]:
        assert np.log2(output.lsb) % 1 == 0
        assert 2**14 - 4 < reached <= 2**15 - output.max_error


@pytest.mark.parametrize(
    "keys",
    [
        {"guard_bits": 0},
        {"guard_bits": 0, "shift": 0.75, "prefilter": "recursive"},
        {"coef_bits": 1},
        {"coef_bits": 8, "shift": 0.55, "prefilter": "recursive"},
        {"guard_bits": 0, "coef_bits": 1, "width": 4},
        {"guard_bits": 32, "coef_bits": 64, "shift": 0},
    ],
    ids=label,
)
def test_with_word_lengths_set_by_hand_the_reported_figures_hold(keys):
    design = drafted(**keys)
    assert_keeps_its_bound(design)
    assert not (design.outputs[0].settles and settled(design).any())


@pytest.mark.parametrize(("key", "values"), [("guard_bits", (0, 3, 8)), ("coef_bits", (4, 10, 20))])
def test_more_bits_give_less_error_for_more_logic(key, values):
    designs = [drafted(shift=0, **{key: value}) for value in values]
    bounds, logic = [d.outputs[0].max_error for d in designs], [d.cost.adder_bits for d in designs]
    assert bounds[0] > bounds[1] > bounds[2]
    assert logic[0] < logic[2]


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"shift": 0.5}, "pole at z = -1"),
        ({"order": 8, "shift": 0.5}, "pole at z = -1"),
        ({"order": 3, "shift": 0}, "pole at z = -1"),
        ({"order": 7, "shift": 1 - 2**-20}, "rounded to 0"),
        ({"shift": 0.45, "mu_bits": 1}, "rounded to 0.5"),
        ({"shift": 0.499}, "look-ahead, and the limit is 4096"),
        ({"order": 3, "shift": 0.9995}, "look-ahead, and the limit is 4096"),
        ({"shift": 0.5001}, "memory"),
        ({"shift": 0.5 + 2**-32, "mu_bits": 32}, "unit circle"),
        ({"max_error": 0.5}, "no word length"),
        ({"max_error": 0.5000001}, "no word length"),
        ({"outputs": "derivative", "width": 4, "max_error": 8}, "clipping"),
    ],
    ids=lambda value: label(value) if isinstance(value, dict) else "",
)
def test_what_cannot_be_built_is_refused_with_the_reason(keys, reason):
    with pytest.raises(SplineError, match=reason) as refusal:
        planned(**keys)
    assert len(str(refusal.value).splitlines()) == 2
