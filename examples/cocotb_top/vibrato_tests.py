"""cocotb tests of vibrato.v, a small Verilog top around a generated delay line.

Run them with: python examples/cocotb_top/vibrato_tests.py [verilator|icarus]
"""

import sys
from pathlib import Path

import cocotb
import numpy as np
from splinehdl.model import Spec, plan
from splinehdl.sim.bench import Bench

DESIGN = plan(Spec(name="vibrato_delay", core="delay", shift=0.75, max_delay=8, mu_bits=6))


def tone(t):
    return 20000 * np.sin(2 * np.pi * 0.02 * t)


@cocotb.test()
@cocotb.parametrize((("idle", "backpressure"), [(0, 0), (0.3, 0.5)]))
async def a_tone_is_delayed_by_the_sweep(dut, idle, backpressure):
    # The bench drives the top. Its scoreboard holds the core inside to the model, whatever the top feeds it.
    bench = Bench(dut, DESIGN, core=dut.line, idle=idle, backpressure=backpressure)
    await bench.reset()
    n = np.arange(1024)
    y = await bench.process(np.round(tone(n)))

    # That leaves the top's own job to this test: the right delay for each sample.
    delay = np.minimum(n, 1023 - n) / 64
    error = y - tone(n - DESIGN.lag - delay)
    assert np.abs(error[DESIGN.lag + 20 :]).max() < 3


if __name__ == "__main__":
    from splinehdl.gateware import generate
    from splinehdl.sim import run_tests

    core = generate(DESIGN, "build/vibrato")["verilog"]
    passed = run_tests(__file__, [Path(__file__).with_name("vibrato.v"), core], "vibrato", *sys.argv[1:])
    print(f"{passed} tests passed")
