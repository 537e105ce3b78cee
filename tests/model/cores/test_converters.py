"""Cores that are designed to a specification keep it for every tone, and their Verilog equals the model."""

from fractions import Fraction

import numpy as np
import pytest
from contract import assert_keeps_its_bound, drafted, errors, label, noise, planned, truth
from scipy.signal import upfirdn
from splinehdl.model import Model, manifest
from splinehdl.model.filters.designers.sections import Farrow, Fir, MovingSums
from splinehdl.sim import simulate, verify
from tones import PEAK_1, assert_keeps_its_promises, icarus, measured, through_the_model


def converter(rate_in, rate_out, passband, rejection=50, width=14, ripple=0.1, **keys):
    rates = {"rate_in": rate_in, "rate_out": rate_out}
    band = {"passband": passband, "rejection": rejection, "ripple": ripple}
    return drafted(core="resampler", **rates, **band, width=width, **keys)


def stages_of(design):
    return {type(stage).__name__ for stage in design.stages}


#: A job for each way to build a chain, and the stages that show it.
FAMILIES = {
    "oversampled": ((10, 11, 4), {"order": 5}, {"Window", "PhaseSelect"}),
    "four_phases": ((10, 11, 4), {"order": 3}, {"Window", "PhaseSelect"}),
    "serialised": ((10, 57, 4), {}, {"Serialiser", "Resampling"}),
    "whole_up": ((1, 48, 0.4), {}, {"Serialiser", "Sums"}),
    "whole_down": ((48, 1, 0.4), {}, {"Downsampler", "Sums"}),
    "polyphase_down": ((6, 1, 0.3), {}, {"Window", "Downsampler"}),
    "transposed": (
        (6144, 1000, 400),
        {"rejection": 70, "width": 16, "order": 4},
        {"Powers", "IntegrateDump"},
    ),
    "down_then_farrow": ((100, 7, 2), {"phase": "-7/3"}, {"Downsampler", "Resampling"}),
    "named_kernel": ((10, 11, 3), {"kernel": "bspline", "order": 5}, {"PhaseSelect"}),
}


@pytest.mark.parametrize("name", FAMILIES)
def test_each_family_of_chains_keeps_the_promises_and_the_bound(name):
    job, keys, stages = FAMILIES[name]
    design = converter(*job, **keys)
    figures = assert_keeps_its_promises(design)

    assert stages <= stages_of(design)
    assert min(figures.values()) >= manifest(design)["response"]["rejection"] - 0.5
    assert assert_keeps_its_bound(design)[0] <= design.outputs[0].max_error <= 2


@pytest.mark.parametrize("name", ["oversampled", "four_phases", "serialised", "polyphase_down", "transposed"])
def test_the_verilog_of_each_family_equals_the_model_on_interleaved_channels(name, needs):
    needs("iverilog")
    job, keys, stages = FAMILIES[name]
    design = converter(*job, **keys, channels=3, layout="interleaved")
    x = noise(design.spec, design.lag + int(max(40 * design.spec.step, 20)))

    assert stages <= stages_of(design)
    assert np.array_equal(icarus(design, x), Model(design).process(x))


def test_a_radio_converter_rejects_70_db_through_the_verilog():
    keys = {"rate_in": 61.44e6, "rate_out": 10e6, "passband": 4e6, "rejection": 70}
    assert planned(core="resampler", **keys, channels=2).dsp_blocks <= 8

    assert_keeps_its_promises(planned(core="resampler", **keys), simulate)


@pytest.mark.parametrize("rates", [(44100, 48000), (48000, 44100)])
def test_audio_has_a_thd_n_of_140_db_for_every_tone(rates):
    design = converter(*rates, 20000, rejection=146, width=24, ripple=0.01, max_error=1, effort="full")
    figures = measured(design)

    assert figures.pop("gain") <= 0.01
    assert min(figures.values()) >= 140


@pytest.mark.parametrize("seed", range(6))
def test_a_job_drawn_at_random_keeps_the_promises(seed):
    rng = np.random.default_rng(seed)
    low = int(rng.integers(1000, 9999))
    high = low * int(rng.integers(2, 30)) if seed % 3 == 0 else int(low * 2 ** rng.uniform(0, 5))
    passband = int(low * rng.uniform(0.05, 0.42))
    stopband = int(passband + (low - 2 * passband) * rng.choice([1, 0.6]))
    rates = (low, high) if seed % 2 else (high, low)
    ripple = float(rng.choice([0.001, 0.01, 0.5]))

    assert_keeps_its_promises(
        converter(*rates, passband, int(rng.integers(20, 100)), 22, ripple, stopband=stopband)
    )


@pytest.mark.parametrize("rates", [(4096, 1), (1, 4096), (4093, 1)])
def test_the_widest_ratios_keep_the_promises(rates):
    assert_keeps_its_promises(converter(*rates, 0.25, rejection=40, width=12))


@pytest.mark.parametrize("rate", [50, 41.7, 31.25, 25, 7.3, 0.5])
@pytest.mark.parametrize("down", [True, False], ids=["down", "up"])
def test_one_core_keeps_the_promises_at_every_setting(down, rate):
    rates, key = ((125, 50), "min_rate_out") if down else ((50, 125), "min_rate_in")
    design = converter(*rates, 20, rejection=70, width=16, ripple=0.01, **{key: 0.05})

    assert_keeps_its_promises(design, word=round(rate / 125 * 2**32))


def test_a_ratio_above_a_half_can_be_set_too():
    design = converter(100, 90, 25, min_rate_out=10)

    for rate in (90, 50, 33):
        assert_keeps_its_promises(design, word=round(rate / 100 * 2**32))


@pytest.mark.parametrize(
    "keys",
    [
        {"core": "delay", "passband": 0.4, "rejection": 80, "width": 20},
        {"core": "interpolator", "passband": 0.21, "rejection": 55},
        {"core": "interpolator", "passband": 0.1, "rejection": 60, "kernel": "bspline"},
        {"core": "delay", "passband": 0.3, "rejection": 40, "mu_bits": 10, "order": 6},
    ],
    ids=label,
)
def test_the_error_of_a_tone_is_rejection_below_it_at_every_mu(keys):
    design = drafted(**keys)
    spec, n = design.spec, np.arange(design.lag * 2 + 3000)
    wanted = np.random.default_rng(0).uniform(0, 1 if spec.core == "interpolator" else 16, len(n))
    t = n - design.lag + (wanted if spec.core == "interpolator" else -wanted)
    amplitude = PEAK_1 * 2 ** (spec.width - 1)

    assert all(getattr(spec, key) == keys[key] for key in ("mu_bits", "order", "kernel") if key in keys)
    for f in float(spec.passband) * np.array([0.01, 0.37, 0.81, 0.96, 1]):
        x = np.rint(amplitude * np.sin(2 * np.pi * f * n))
        y = through_the_model(design, x, np.floor(wanted * 2**spec.mu_bits))
        error = np.abs(y - amplitude * np.sin(2 * np.pi * f * t))[design.lag * 2 + 60 :]
        assert error.max() <= amplitude * 10 ** (-keys["rejection"] / 20)
    assert_keeps_its_bound(design)


def test_a_designed_delay_passes_verify(needs):
    needs("iverilog")
    assert (
        verify(drafted(core="delay", passband=0.3, rejection=35, width=10), "icarus", samples=200).outputs
        > 100
    )


@pytest.mark.parametrize("rates", [(12, 1), (1, 12), (3, 1), (1, 2), (1, 1)])
def test_a_small_whole_ratio_takes_no_multiplier_and_its_ideal_is_scipys_filter(rates):
    design = converter(*rates, 0.3, stopband=0.45)
    x = noise(design.spec, 600)
    expected = np.pad(x[:, 0].astype(float), (0, design.lag))
    first = 0
    for section in design.spec.kind.sections:
        taps = section.taps.floats() if isinstance(section, Fir) else np.ones(1) / 2**section.growth
        for _ in range(section.count if isinstance(section, MovingSums) else 0):
            taps = np.convolve(taps, np.ones(section.factor))
        up, down = section.ratio.numerator, section.ratio.denominator
        expected, first = upfirdn(taps, expected, up), first * up - len(taps) // 2
        expected, first = expected[-first % down :: down], -(-first // down)
    ideal = truth(design, x)[:, 0, 0]

    assert design.multipliers == 0
    assert len(ideal) >= (600 - design.lag) / design.spec.step
    assert np.allclose(ideal, expected[-first:][: len(ideal)], rtol=0, atol=1e-8)


def test_the_transposed_structure_spreads_each_input_over_its_kernel():
    design = converter(100, 90, 25, min_rate_out=10)
    farrow, *filters = design.spec.kind.sections
    words = np.random.default_rng(2).integers(2**32 // 10, 2**32 * 9 // 10, 300)
    x = noise(design.spec, 300)[:, 0]
    times = [Fraction(int(total), 2**32) for total in np.cumsum(words) - words]
    grid, kernel, margin = 2**farrow.mu_bits, farrow.kernel, 40
    middles = [Fraction(2 * -(-t * grid // 1) - 1, 2 * grid) for t in times]
    expected = [
        sum(
            w * s * float(kernel(m - t + kernel.support // 2))
            for w, s, t in zip(words / 2**32, x, middles, strict=True)
        )
        for m in range(-margin, 60 + margin)
    ]
    for fir in filters:
        expected = np.convolve(expected, fir.taps.floats(), "same")

    assert isinstance(farrow, Farrow)
    assert np.allclose(truth(design, x, words)[:60, 0, 0], expected[margin:-margin], rtol=0, atol=1e-7)


@pytest.mark.parametrize("name", ["oversampled", "whole_up", "transposed"])
@pytest.mark.parametrize("level", [0.001, 0.3])
def test_rounding_has_no_bias(name, level):
    job, keys, _ = FAMILIES[name]
    design = converter(*job, **keys)
    error = errors(design, noise(design.spec, int(20000 * design.spec.step) + design.lag, level))

    assert abs(error.mean()) < 0.05
    assert error.std() < 0.5


@pytest.mark.parametrize("name", FAMILIES)
def test_n_inputs_give_at_least_the_outputs_that_the_lag_says_in_any_chunks(name):
    job, keys, _ = FAMILIES[name]
    least = converter(*job, **keys).lag
    design = converter(*job, **keys, lag=least + 37)
    x, model = noise(design.spec, design.lag + 150), Model(design)
    pieces = [model.process(x[n : n + 1]) for n in range(len(x))]
    counts = np.cumsum([len(piece) for piece in pieces])
    due = np.ceil([(n + 1 - design.lag - design.spec.start) / design.spec.step for n in range(len(x))])

    assert design.lag == least + 37
    assert (counts >= due).all()
    assert np.array_equal(np.concatenate(pieces), Model(converter(*job, **keys)).process(x)[: counts[-1]])


def test_a_derivative_keeps_the_spline_at_the_input_rate():
    design = converter(10, 17, 1, rejection=80, outputs="value,derivative")
    x = np.rint(4000 * np.sin(0.3 * np.arange(400)))
    slope = Model(design).process(x)[100:, 1] * design.outputs[1].lsb

    assert "value alone" in design.notes[0]
    assert np.abs(slope - 1200 * np.cos(0.3 * np.arange(100, 100 + len(slope)) * 10 / 17)).max() < 40


@pytest.mark.parametrize(
    ("job", "keys"),
    [
        ((44100, 48000, 12828.429, 91, 16), {"stopband": 27724.39, "headroom": 3, "effort": "full"}),
        ((8, 15, 2.406, 50, 4), {"out_width": 39, "headroom": 1, "max_error": 1, "target": "ice40"}),
    ],
    ids=["quiet", "exact sums"],
)
def test_a_polyphase_chain_whose_first_plan_is_biased_is_planned_again(job, keys):
    design = converter(*job, **keys)
    x = np.rint(np.random.default_rng(0).normal(0, 1, 30000))

    assert abs(errors(design, x).mean()) < 0.04


def test_a_narrow_core_that_clips_is_not_taken_for_biased():
    assert converter(48, 1, 0.4, 20, 4).outputs[0].bias < 0.04
    assert converter(10, 11, 4, 20, 4).outputs[0].bias < 0.04
