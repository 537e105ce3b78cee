"""`Simulation` and `simulate`: the Verilog behind the model's interface."""

import numpy as np
import pytest
from splinehdl.model import Model, Spec, SplineError, plan
from splinehdl.sim import Simulation, simulate

SMALL = {"kernel": "lagrange", "width": 12}
UP = {**SMALL, "core": "resampler", "rate_in": 3, "rate_out": 4}


def noise(spec, frames):
    top = 1 << spec.width - 1
    return np.random.default_rng(3).integers(-top, top, (frames, spec.channels))


def test_linear_interpolation_gives_the_points_between_the_samples():
    design = plan(Spec(order=2, shift=0, max_error=1))
    ramp = 64 * np.arange(50)

    y = simulate(design, ramp, control=2**14)

    assert y[design.lag :].tolist() == (ramp + 16)[: 50 - design.lag].tolist()


def test_44100_to_48000_gives_160_for_147_and_does_not_drift_over_a_million_samples():
    design = plan(Spec(core="resampler", kernel="lagrange", rate_in=44100, rate_out=48000))
    model, periods, errors = Model(design), 500, []

    def tone(t):
        return 30000 * np.sin(2 * np.pi * (t % 147) * 5 / 147)

    with Simulation(design) as core:
        head = np.round(tone(np.arange(design.lag)))
        assert len(core.process(head)) == len(model.process(head)) == 0
        for chunk in range(14):
            x = np.round(tone(design.lag + np.arange(147 * periods) + 147 * periods * chunk))
            y = core.process(x)
            assert len(y) == 160 * periods
            assert np.array_equal(y, model.process(x))
            errors.append(np.abs(y - tone((np.arange(len(y)) + len(y) * chunk) * 147 % (160 * 147) / 160)))

    assert 14 * 147 * periods > 10**6
    assert errors[-1][-1600:].max() <= errors[0][160:1760].max() < 5


@pytest.mark.parametrize(
    "keys",
    [
        {**SMALL, "channels": 2, "outputs": "value,derivative"},
        {**UP, "channels": 3, "layout": "interleaved"},
        {**UP, "rate_in": 50},
    ],
)
def test_chunks_of_any_size_give_the_beats_of_the_model(keys, needs):
    needs("iverilog")
    design = plan(Spec(**keys))
    spec, model, rng = design.spec, Model(design), np.random.default_rng(1)
    clipped = False
    with Simulation(design, "icarus") as core:
        for x in np.split(noise(spec, 400), [0, 1, 2, 2, 9, 150]):
            control = rng.integers(0, 2**16, len(x)) if spec.core == "interpolator" else None
            last = rng.random((len(x), spec.slots)) < 0.2
            got, expected = core.stream(x, control, last), model.stream(x, control, last)
            assert np.array_equal(got.samples, expected.samples)
            assert np.array_equal(got.last, expected.last)
            sticky = np.maximum.accumulate(expected.clipped.ravel()) | clipped
            assert np.array_equal(got.clipped.ravel(), sticky)
            clipped |= sticky.any()


def test_trims_may_run_ahead_run_out_or_be_left_out(needs):
    needs("iverilog")
    design = plan(Spec(**UP, tunable=True))
    model, rng = Model(design), np.random.default_rng(2)
    with Simulation(design, "icarus") as core:
        for count in (None, 100, None, None, 5, 0, 60, None):
            x, trims = noise(design.spec, 40), None if count is None else rng.integers(-(2**31), 2**31, count)
            assert core.process(x, trims).tolist() == model.process(x, trims).tolist()


def test_waveforms_are_written_on_request(tmp_path, needs):
    needs("iverilog")
    with Simulation(plan(Spec(**SMALL)), "icarus", waves=tmp_path / "w.vcd") as core:
        core.process([0b101010101010 >> 1] * 3)

    assert "b10101010101 " in (tmp_path / "w.vcd").read_text()


def test_misuse_is_refused_before_anything_is_built():
    design = plan(Spec(**SMALL))
    with pytest.raises(SplineError, match="Did you mean icarus"):
        Simulation(design, "ikarus")
    with pytest.raises(SplineError, match="not running"):
        Simulation(design).stream([1])
    with pytest.raises(SplineError, match="x is 5000"):
        simulate(design, [5000])
