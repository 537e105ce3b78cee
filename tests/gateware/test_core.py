"""`Core` inside an Amaranth design, in Amaranth's own simulator."""

import numpy as np
import pytest
from amaranth.sim import Simulator
from contract import drafted
from splinehdl.gateware import Core
from splinehdl.model import Model
from splinehdl.model.spec.ports import control_bits

SMALL = {"order": 2, "shift": 0.75, "width": 10}
UP = {"core": "resampler", "rate_in": 147, "rate_out": 160}
DOWN = {"core": "resampler", "rate_in": 7, "rate_out": 3}
THREE = {"channels": 3, "layout": "interleaved"}
CASES = {
    "default": {"effort": "full"},
    "recursive": {"shift": 0.75, "width": 8, "prefilter": "recursive"},
    "outputs": {"shift": 0, "width": 8, "channels": 2, "outputs": "derivative,value,integral"},
    "interleaved": {**SMALL, "channels": 9, "layout": "interleaved"},
    "wide": {"shift": 0.75, "width": 32, "out_width": 48, "mu_bits": 32, "prefilter": "recursive"},
    "truncated products": {"kernel": "lagrange", "width": 24, "mu_bits": 24},
    "delay": {**SMALL, "core": "delay", "max_delay": 40},
    "interleaved delay": {"core": "delay", "kernel": "lagrange", **THREE},
    "up": {**UP, "kernel": "lagrange"},
    "down": {**DOWN, "kernel": "keys", "phase": "2.5"},
    "interleaved down": {**SMALL, **DOWN, **THREE},
    "tunable": {**UP, "kernel": "lagrange", "tunable": True},
    "smoothing": {"smoothing": 1, "order": 2, "width": 8},
    "filter": {"core": "filter", "response": "analog", "poles": "-0.5+0.8j,-0.5-0.8j", "order": 2},
    "upsampler": {**SMALL, "core": "upsampler", "factor": 5, "offset": "-1.3", "width": 6, "channels": 2},
    "interleaved upsampler": {**THREE, "core": "upsampler", "factor": 2, "kernel": "keys", "offset": 2},
    "decimator": {"core": "decimator", "factor": 3, "order": 2, "width": 6},
    "interleaved decimator": {**THREE, "core": "decimator", "factor": 2, "order": 3, "width": 8},
}


def simulate(design, x, control, last, trims, count, stalls):
    """The first `count` output beats, as rows of (samples..., last)."""
    core, spec, rng = Core(design), design.spec, np.random.default_rng(5)
    given = []
    offers = {
        "i": [
            {"samples": samples.tolist(), "control": int(code), "last": int(mark)}
            for samples, code, mark in zip(x.reshape(-1, spec.lanes), control.flat, last.flat, strict=True)
        ],
        **({"trim": trims.tolist()} if spec.tunable else {}),
    }

    async def bench(ctx):
        for _ in range(100_000):
            for name, queue in offers.items():
                port = getattr(core, name)
                if queue and not ctx.get(port.valid) and rng.random() >= stalls:
                    ctx.set(port.payload, queue.pop(0))
                    ctx.set(port.valid, 1)
            ctx.set(core.o.ready, int(rng.random() >= stalls))
            ports = [getattr(core, name) for name in offers]
            moved = [port for port in ports if ctx.get(port.valid & port.ready)]
            if ctx.get(core.o.valid & core.o.ready):
                beat = ctx.get(core.o.payload)
                given.append([*(lane[name] for lane in beat.samples for name in spec.outputs), beat.last])
            if len(given) == count:
                return
            await ctx.tick()
            for port in moved:
                ctx.set(port.valid, 0)

    simulator = Simulator(core)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return np.array(given)


@pytest.mark.parametrize("case", CASES)
def test_the_component_equals_the_model_under_stalls(case):
    design = drafted(**CASES[case])
    spec, rng = design.spec, np.random.default_rng(1)
    frames, full = design.lag + 40, 1 << spec.width - 1
    x = rng.integers(-full, full, (frames, spec.channels))
    control = rng.integers(0, 1 << control_bits(spec), (frames, spec.slots))
    last = rng.random((frames, spec.slots)) < 0.2
    trims = rng.integers(-(2**31), 2**31, 100)
    expected = Model(design).stream(x, trims if spec.tunable else control if control.any() else None, last)
    rows = np.column_stack([expected.samples.reshape(expected.last.size, -1), expected.last.flat])

    given = simulate(design, x, control, last, trims, len(rows), stalls=0.3)

    assert len(rows) > 10
    assert given.tolist() == rows.tolist()
