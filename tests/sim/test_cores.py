"""Every core passes `verify`: bit-exact under idles, backpressure and reset, and within its bound."""

import pytest
from splinehdl.model import Spec, plan
from splinehdl.sim import verify

RESAMPLER = {"core": "resampler", "shift": 0.75, "width": 8}
INTERLEAVED = {"channels": 3, "layout": "interleaved"}
PROMPT = {"core": "resampler", "order": 2, "shift": 0, "tunable": True, "lag": 2, "phase": -2}
VERILATOR = {
    "interpolator": {},
    "lanes and outputs": {"shift": 0, "width": 9, "channels": 2, "outputs": "derivative,value,integral"},
    "delay in RAM": {"core": "delay", "shift": 0.75, "max_delay": 1000.5},
    "tunable": {**RESAMPLER, "rate_in": 44100, "rate_out": 48000, "tunable": True},
    "interleaved down": {**RESAMPLER, **INTERLEAVED, "rate_in": 7, "rate_out": 3, "phase": 2.5},
    "upsampler": {"core": "upsampler", "factor": 5, "offset": 1.2, "shift": 0.75, "width": 8},
    "decimator": {"core": "decimator", "factor": 4, "width": 8},
    "filter": {"core": "filter", "response": "analog", "order": 2, "poles": "-0.5+0.8j,-0.5-0.8j"},
    "smoothing": {"smoothing": 1, "width": 8},
}
ICARUS = {
    "interpolator": {},
    "wide": {"kernel": "lagrange", "width": 32, "out_width": 48, "mu_bits": 32},
    "near ties": {"order": 2, "out_width": 15},
    "interleaved delay": {"core": "delay", "kernel": "keys", **INTERLEAVED},
    "interleaved up": {**RESAMPLER, **INTERLEAVED, "rate_in": 2, "rate_out": 7, "tunable": True},
    "late start": {"core": "resampler", "kernel": "keys", "rate_in": 3, "rate_out": 2, "phase": 700},
    "first trim late, up": {**PROMPT, "rate_in": 13, "rate_out": 24},
    "first trim late, down": {**PROMPT, "rate_in": 5, "rate_out": 2},
    "interleaved upsampler": {"core": "upsampler", "factor": 3, "order": 2, **INTERLEAVED},
    "interleaved decimator": {"core": "decimator", "factor": 2, "order": 2, **INTERLEAVED},
    "filter": {"core": "filter", "response": "coefficients", "width": 10},
}


def check(design, result):
    spec = design.spec
    assert result.resets >= 3
    assert result.inputs >= 0.8 * result.samples * spec.slots
    assert result.outputs >= 0.5 * result.samples * spec.slots / spec.step
    assert all(0 < result.worst_error[output.name] <= output.max_error for output in design.outputs)


@pytest.mark.parametrize("case", VERILATOR)
def test_on_verilator(case):
    design = plan(Spec(**VERILATOR[case]))
    check(design, verify(design, seed=1, samples=5000 if VERILATOR[case] else None))


@pytest.mark.parametrize("case", ICARUS)
def test_on_icarus(case, needs):
    needs("iverilog")
    design = plan(Spec(**ICARUS[case]))
    check(design, verify(design, "icarus", seed=2, samples=600))
