"""Every core passes `verify`: bit-exact under idles, backpressure and reset, and within its bound."""

import pytest
from contract import drafted, planned
from splinehdl.sim import verify

RESAMPLER = {"core": "resampler", "shift": 0.75, "width": 8}
INTERLEAVED = {"channels": 3, "layout": "interleaved"}
PROMPT = {"core": "resampler", "order": 2, "shift": 0, "tunable": True, "lag": 2, "phase": -2}
VERILATOR = {
    "lanes and outputs": {"shift": 0, "width": 9, "channels": 2, "outputs": "derivative,value,integral"},
    "delay in RAM": {"core": "delay", "shift": 0.75, "max_delay": 1000.5},
    "tunable": {**RESAMPLER, "rate_in": 44100, "rate_out": 48000, "tunable": True},
    "interleaved down": {**RESAMPLER, **INTERLEAVED, "rate_in": 7, "rate_out": 3, "phase": 2.5},
}
ICARUS = {
    "wide": {"kernel": "lagrange", "width": 32, "out_width": 48, "mu_bits": 32},
    "near ties": {"order": 2, "out_width": 15},
    "interleaved delay": {"core": "delay", "kernel": "keys", **INTERLEAVED},
    "interleaved up": {**RESAMPLER, **INTERLEAVED, "rate_in": 2, "rate_out": 7, "tunable": True},
    "late start": {"core": "resampler", "kernel": "keys", "rate_in": 3, "rate_out": 2, "phase": 700},
    "first trim late, up": {**PROMPT, "rate_in": 13, "rate_out": 24},
    "first trim late, down": {**PROMPT, "rate_in": 5, "rate_out": 2},
    "interleaved upsampler": {"core": "upsampler", "factor": 3, "order": 2, **INTERLEAVED},
    "interleaved decimator": {"core": "decimator", "factor": 2, "order": 2, **INTERLEAVED},
    "upsampler": {"core": "upsampler", "factor": 5, "offset": 1.2, "shift": 0.75, "width": 8},
    "smoothing": {"smoothing": 1, "width": 8},
    "filter": {"core": "filter", "response": "coefficients", "width": 10},
}


def check(design, result):
    spec = design.spec
    assert result.resets >= 3
    assert result.inputs >= 0.8 * result.samples * spec.slots
    assert result.outputs >= 0.5 * result.samples * spec.slots / spec.step
    assert all(0 < result.worst_error[output.name] <= output.max_error for output in design.outputs)


def test_the_default_core_with_the_default_run():
    check(planned(), verify(planned()))


@pytest.mark.parametrize("case", VERILATOR)
def test_on_verilator(case):
    design = drafted(**VERILATOR[case])
    check(design, verify(design, seed=1, samples=5000))


@pytest.mark.parametrize("case", ICARUS)
def test_on_icarus(case, needs):
    needs("iverilog")
    design = drafted(**ICARUS[case])
    check(design, verify(design, "icarus", seed=2, samples=400))
