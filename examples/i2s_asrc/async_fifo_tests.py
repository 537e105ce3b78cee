"""cocotb tests of async_fifo.v alone, since i2s_asrc.v never fills it.

Run them with: python examples/i2s_asrc/async_fifo_tests.py [verilator|icarus]
"""

import sys
from pathlib import Path
from random import Random

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge, Timer


async def write(dut, words):
    await RisingEdge(dut.w_clk)
    for word in words:
        dut.w_data.value, dut.w_valid.value = word, 1
        await RisingEdge(dut.w_clk)
        while not dut.w_ready.value:
            await RisingEdge(dut.w_clk)
    dut.w_valid.value = 0


@cocotb.test(timeout_time=100, timeout_unit="us")
@cocotb.parametrize(write_ns=[3, 11, 47])
async def every_word_crosses_once_and_in_order(dut, write_ns):
    dut.w_rst.value, dut.r_rst.value, dut.w_valid.value, dut.r_ready.value = 1, 1, 0, 0
    Clock(dut.w_clk, write_ns, "ns").start()
    Clock(dut.r_clk, 10, "ns").start()
    await Timer(102, "ns")
    dut.w_rst.value, dut.r_rst.value = 0, 0

    random, received = Random(0), []
    words = [random.getrandbits(48) for _ in range(100)]
    cocotb.start_soon(write(dut, words))
    while len(received) < len(words):
        dut.r_ready.value = random.getrandbits(1)
        await RisingEdge(dut.r_clk)
        if dut.r_valid.value and dut.r_ready.value:
            received.append(int(dut.r_data.value))
    assert received == words

    dut.r_ready.value = 0
    await ClockCycles(dut.r_clk, 10)
    assert not dut.r_valid.value


if __name__ == "__main__":
    from splinehdl.sim import run_tests

    passed = run_tests(__file__, Path(__file__).with_name("async_fifo.v"), "async_fifo", *sys.argv[1:])
    print(f"{passed} tests passed")
