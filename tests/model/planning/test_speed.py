"""One exact filter at any speed: folded onto shared multipliers, or unfolded to several samples a beat."""

import re
from itertools import pairwise

import numpy as np
import pytest
from contract import assert_keeps_its_bound, drafted, errors, label, noise, planned, random_control, truth
from splinehdl.model import Model, Spec, SplineError, manifest
from splinehdl.model.fixed import core
from splinehdl.model.spec.ports import ports
from splinehdl.model.stages.mac import Mac
from tones import icarus, measured

RESAMPLER = {"core": "resampler", "width": 10, "kernel": "keys"}
DESIGNED = {"core": "resampler", "width": 11, "rejection": 45, "ripple": 0.1}
AUDIO = {"core": "resampler", "passband": 20000, "rejection": 146, "width": 24, "max_error": 1, "channels": 2}

#: The keys of a core, and those of its speed.
FOLDED = [
    ({"width": 12}, {"clocks_per_beat": 3}),
    ({"width": 12}, {"clocks_per_beat": 128}),
    ({"width": 12, "channels": 3, "outputs": "value,derivative"}, {"clocks_per_beat": 300}),
    ({"width": 20, "kernel": "keys", "channels": 2}, {"clocks_per_beat": 7}),
    ({"core": "delay", "width": 12, "max_delay": 20.5}, {"clocks_per_beat": 200}),
    (
        {"core": "delay", "kernel": "lagrange", "channels": 2, "layout": "interleaved"},
        {"clocks_per_beat": 99},
    ),
    (
        {**RESAMPLER, "rate_in": 7, "rate_out": 3, "kernel": "bspline", "phase": "-1/3"},
        {"clocks_per_beat": 90},
    ),
    ({**RESAMPLER, "rate_in": 3, "rate_out": 7, "channels": 2}, {"clocks_per_beat": 5}),
    ({**DESIGNED, "rate_in": 10, "rate_out": 11, "passband": 4, "channels": 2}, {"clock": 3000}),
    ({"core": "decimator", "factor": 5, "width": 12}, {"clocks_per_beat": 40}),
    ({"core": "upsampler", "factor": 3, "width": 12}, {"clocks_per_beat": 40}),
    ({"core": "filter", "response": "analog", "poles": -1}, {"clocks_per_beat": 100}),
]
PARALLEL = [
    ({"width": 9, "channels": 2}, {"samples_per_beat": 3}),
    ({"width": 9, "kernel": "keys"}, {"samples_per_beat": 5, "clocks_per_beat": 3}),
    ({"core": "delay", "width": 9, "shift": 0, "max_delay": 20}, {"samples_per_beat": 3}),
    ({**RESAMPLER, "rate_in": 100, "rate_out": 101, "kernel": "bspline"}, {"samples_per_beat": 4}),
    ({**RESAMPLER, "rate_in": 10, "rate_out": 7}, {"samples_per_beat": 3, "out_samples_per_beat": 5}),
    ({**DESIGNED, "rate_in": 10, "rate_out": 31, "passband": 3}, {"out_samples_per_beat": 3}),
    ({"core": "decimator", "factor": 3, "width": 8}, {"samples_per_beat": 7, "out_samples_per_beat": 2}),
    ({"core": "upsampler", "factor": 4, "width": 8, "order": 2, "offset": 38}, {"out_samples_per_beat": 3}),
    ({"core": "upsampler", "factor": 3, "width": 8}, {"samples_per_beat": 4, "out_samples_per_beat": 5}),
]
each_speed = pytest.mark.parametrize(("keys", "speed"), FOLDED + PARALLEL, ids=label)


def signal(design, outputs=24):
    """Noise in whole beats, with a control that holds for each beat."""
    spec = design.spec
    size = spec.samples_per_beat
    frames = (design.lag + int(outputs * max(spec.step, 1) * spec.out_samples_per_beat)) // size * size
    control = random_control(spec, frames)
    return noise(spec, frames), control[::size].repeat(size, axis=0) if spec.core == "delay" else control


@each_speed
def test_any_speed_computes_the_same_filter_within_the_bound(keys, speed):
    design, plain = drafted(**keys, **speed), drafted(**keys)
    x, control = signal(design, 200)
    late = 0 if design.spec.kind.changes_rate else design.lag - plain.lag
    held = control if control is None else np.roll(control, -late, axis=0)
    ours, theirs = truth(design, x, control), truth(plain, x, held)
    ours, theirs = ours[max(late, 0) :], theirs[max(-late, 0) :]
    count = min(len(ours), len(theirs)) - abs(late)

    assert count > 100
    assert np.allclose(ours[:count], theirs[:count], rtol=0, atol=1e-6)
    assert np.all(assert_keeps_its_bound(design) <= design.spec.max_error)


@each_speed
def test_the_verilog_at_any_speed_equals_the_model(keys, speed, needs):
    needs("iverilog")
    design = drafted(**keys, **speed)
    x, control = signal(design, 10)

    assert np.array_equal(icarus(design, x, control), Model(design).process(x, control))


@each_speed
def test_any_chunks_and_the_compiled_loops_give_the_same_bits(keys, speed, monkeypatch):
    design = drafted(**keys, **speed)
    x, control = signal(design)
    whole, model = Model(design).stream(x, control).samples, Model(design)
    monkeypatch.setattr(core, "_LONG", x.size // 2)
    cuts = [0, *np.sort(np.random.default_rng(0).integers(0, len(x), 9)), len(x)]
    pieces = [
        model.stream(x[a:b], control if control is None else control[a:b]).samples for a, b in pairwise(cuts)
    ]

    assert np.array_equal(np.concatenate(pieces), whole)


@pytest.mark.parametrize(("keys", "speed"), PARALLEL[3:], ids=label)
def test_n_inputs_give_the_outputs_that_the_lag_says_as_far_as_they_fill_beats(keys, speed):
    design = drafted(**keys, **speed)
    spec, model, given = design.spec, Model(design), 0
    for taken in range(spec.samples_per_beat, design.lag + 90, spec.samples_per_beat):
        given += len(model.process(np.zeros((spec.samples_per_beat, 1), int)))
        due = max(-(-(taken - design.lag) // spec.step), 0)
        assert given % spec.out_samples_per_beat == 0
        assert given >= due - due % spec.out_samples_per_beat


def test_a_trim_holds_for_a_whole_beat():
    keys = {**RESAMPLER, "rate_in": 10, "rate_out": 7, "tunable": True}
    design, plain = drafted(**keys, samples_per_beat=3, out_samples_per_beat=5), drafted(**keys)
    x, trims = noise(design.spec, 300), np.random.default_rng(0).integers(-(2**31), 2**31, 30)

    assert np.array_equal(truth(design, x, trims), truth(plain, x, trims.repeat(5))[:150])


@pytest.mark.parametrize("level", [0.0005, 0.3])
def test_a_folded_core_has_no_bias(level):
    design = drafted(clocks_per_beat=128)
    error = errors(design, noise(design.spec, 30000, level), 2**15)

    assert abs(error.mean()) < 0.02
    assert error.std() < 0.5


def test_the_cost_falls_as_the_clocks_rise():
    costs = [drafted(clocks_per_beat=clocks).cost for clocks in (1, 2, 3, 40, 128, 4096)]

    assert [cost.dsp_blocks for cost in costs] == [3, 2, 1, 1, 1, 1]
    assert costs[-1].adder_bits <= costs[-2].adder_bits < costs[0].adder_bits / 3


def test_channels_share_one_datapath():
    assert drafted(channels=8, clocks_per_beat=1024).dsp_blocks == 1
    assert drafted(channels=4, clocks_per_beat=4, kernel="keys").dsp_blocks == 3


@pytest.mark.parametrize("rates", [(44100, 48000), (48000, 44100)])
def test_stereo_audio_fits_four_small_blocks_and_stays_clean(rates):
    keys = {**AUDIO, "rate_in": rates[0], "rate_out": rates[1], "clock": 24.576e6, "multiplier": "16x16"}
    design = planned(**keys)

    def left(design, x, _):
        return Model(design).process(np.column_stack([x, -x]))[:, 0]

    figures = measured(design, left)
    assert design.clocks_per_beat == 512
    assert design.dsp_blocks <= 4
    assert figures.pop("gain") <= 0.01
    assert min(figures.values()) >= 140


def test_the_slow_stages_of_a_chain_fold_by_themselves():
    design = drafted(**DESIGNED, rate_in=400, rate_out=1, passband=0.45)

    assert design.clocks_per_beat == 1
    assert any(isinstance(stage, Mac) for stage in design.stages)
    assert not any(isinstance(stage, Mac) for stage in drafted(core="decimator", factor=256, width=8).stages)


def test_a_parallel_core_takes_no_more_than_its_lanes():
    one, eight = drafted(), drafted(samples_per_beat=8)
    delay = {"core": "delay", "width": 14, "passband": 0.4, "rejection": 60, "multiplier": "25x18"}

    assert eight.dsp_blocks == 24
    assert eight.cost.adder_bits <= 8 * one.cost.adder_bits
    assert eight.cost.register_bits < 8 * one.cost.register_bits
    assert drafted(**delay, samples_per_beat=8).dsp_blocks <= 40


def test_the_oldest_sample_is_lowest_and_then_come_channels_and_outputs():
    design = drafted(
        width=8, mu_bits=6, kernel="keys", channels=2, outputs="value,derivative", samples_per_beat=3
    )
    entries = manifest(design)["outputs"]
    widths = {name: port.width for name, port in ports(design.spec).items()}

    assert [(e["sample"], e["channel"], e["name"][0]) for e in entries] == [
        (sample, channel, name) for sample in range(3) for channel in range(2) for name in "vd"
    ]
    assert [entry["offset"] for entry in entries] == list(range(0, 96, 8))
    assert (widths["s_axis_tdata"], widths["s_axis_tuser"], widths["m_axis_tdata"]) == (48, 18, 96)


@pytest.mark.parametrize(
    ("keys", "clocks"),
    [
        ({"rate_in": 44100, "rate_out": 48000, "clock": 24.576e6}, 512),
        ({"rate_in": 48, "rate_out": 44.1, "clock": 1000, "channels": 2, "layout": "interleaved"}, 10),
        ({"rate_in": 4000, "rate_out": 3000, "clock": 500, "samples_per_beat": 8}, 1),
        ({"rate_in": 1, "rate_out": 1, "clock": 1e9}, 65536),
    ],
)
def test_the_clock_sets_the_clocks_of_a_beat_on_the_faster_side(keys, clocks):
    assert Spec(core="resampler", **keys).clocks_per_beat == clocks


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"samples_per_beat": 33}, "up to 32"),
        ({"clocks_per_beat": 65537}, "up to 65536"),
        ({"out_samples_per_beat": 2}, "not used by core = interpolator"),
        ({"clock": 1e6}, "choose core = resampler"),
        ({"samples_per_beat": 2, "channels": 2, "layout": "interleaved"}, "Use layout = parallel"),
        ({"samples_per_beat": 2, "prefilter": "recursive"}, "Use auto or unrolled"),
        ({**RESAMPLER, "rate_in": 48000, "rate_out": 44100, "clock": 24.576}, "unit of the rates"),
        (
            {
                **DESIGNED,
                "rate_in": 9,
                "rate_out": 4,
                "passband": 1,
                "min_rate_out": 1,
                "samples_per_beat": 2,
            },
            "one sample a clock",
        ),
    ],
    ids=lambda value: label(value) if isinstance(value, dict) else "",
)
def test_a_combination_that_cannot_be_built_is_refused(keys, words):
    with pytest.raises(SplineError, match=re.escape(words)):
        Spec(**keys)
