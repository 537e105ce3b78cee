"""A cocotb test of i2s_asrc.v, through its I2S pins.

Run it with: python examples/i2s_asrc/i2s_asrc_tests.py [verilator|icarus]

The core has slow nominal rates, at which it locks in few frames. build_icebreaker.py has the one for audio.
"""

import sys
from itertools import count
from pathlib import Path

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge
from scipy.optimize import minimize_scalar
from splinehdl.signals import thd_n

RATE_IN, RATE_OUT, CLOCKS_PER_BIT = 900, 1000, 2
CORE = {
    "name": "audio_asrc",
    "core": "asrc",
    "rate_in": RATE_IN,
    "rate_out": RATE_OUT,
    "clock": 64 * CLOCKS_PER_BIT * RATE_OUT,
    "passband": 300,
    "rejection": 80,
    "width": 24,
    "channels": 2,
}
SOURCES = ["i2s_asrc.v", "i2s_receiver.v", "async_fifo.v", "i2s_transmitter.v"]

# Only the ratio of the periods matters. The source's is 22222.2 at the nominal rates, so it is 370 ppm fast.
CLK_PS, IN_BCLK_PS = 10_000, 22_214
TONES = np.array([0.031, 0.113])  # left and right, in cycles per input frame
PEAKS = np.array([0.8, 0.4])
LOCK_BY, SETTLING, MEASURED = 800, 300, 400  # output frames


async def play(dut):
    """Sends the tones in slots of 32 bits."""
    edge = FallingEdge(dut.in_bclk)
    for n in count():
        for channel, sample in enumerate(np.round(2**23 * PEAKS * np.sin(2 * np.pi * TONES * n))):
            slot = (int(sample) % 2**24) << 7  # the MSB follows one idle bit
            for position in reversed(range(32)):
                await edge
                dut.in_lrclk.value = channel
                dut.in_data.value = (slot >> position) & 1


async def record(dut):
    """The next frame as [left, right], with a full scale of 1."""
    edge, frame = RisingEdge(dut.out_bclk), []
    await FallingEdge(dut.out_lrclk)
    for channel in range(2):
        bits = ""
        for _ in range(32):
            await edge
            assert dut.out_lrclk.value == channel
            bits += str(dut.out_data.value)
        frame.append(int(bits[1:25], 2) / 2**23 - 2 * int(bits[1]))
    return frame


def fit_tone(samples):
    """The frequency and the peak of the sine that fits best."""
    n = np.arange(len(samples))

    def fit(cycles):
        angle = 2 * np.pi * cycles * n / len(n)
        return np.linalg.lstsq(np.stack([np.cos(angle), np.sin(angle)], axis=1), samples)

    strongest = np.abs(np.fft.rfft(samples)).argmax()
    cycles = minimize_scalar(lambda c: fit(c)[1][0], bracket=(strongest - 0.1, strongest + 0.1)).x
    return cycles / len(n), np.hypot(*fit(cycles)[0])


@cocotb.test()
async def tones_cross_from_a_clock_that_is_off(dut):
    dut.rst.value, dut.in_lrclk.value, dut.in_data.value = 1, 1, 0
    Clock(dut.clk, CLK_PS, "ps", impl="gpi").start()
    await ClockCycles(dut.clk, 4)
    dut.rst.value = 0
    Clock(dut.in_bclk, IN_BCLK_PS, "ps", impl="gpi").start()
    cocotb.start_soon(play(dut))

    for waited in count():
        frame = await record(dut)
        if dut.locked.value:
            break
        assert frame == [0, 0], "sound before the lock"
        assert waited < LOCK_BY, "no lock"
    cocotb.log.info(f"locked after {waited} silent frames")

    frames = []
    for _ in range(SETTLING + MEASURED):
        frames.append(await record(dut))
        assert dut.locked.value, "the lock was lost"
    assert not dut.clipped.value

    # A tone keeps its frequency in Hz, so in cycles per frame it scales by the true ratio of the clocks.
    expected = TONES * CLOCKS_PER_BIT * CLK_PS / IN_BCLK_PS
    for channel, samples in enumerate(np.transpose(frames[SETTLING:])):
        frequency, peak = fit_tone(samples)
        ppm, purity = 1e6 * (frequency / expected[channel] - 1), thd_n(samples, frequency)
        cocotb.log.info(f"channel {channel}: peak {peak:.4f}, {ppm:+.1f} ppm off, THD+N {purity:.1f} dB")
        assert abs(ppm) < 3
        assert abs(peak / PEAKS[channel] - 1) < 0.002
        assert purity < -CORE["rejection"]


if __name__ == "__main__":
    from splinehdl.gateware import generate
    from splinehdl.model import Spec, plan
    from splinehdl.sim import run_tests

    core = generate(plan(Spec(**CORE)), "build/i2s_asrc")["verilog"]
    sources = [*map(Path(__file__).with_name, SOURCES), core]
    defines = {"CLOCKS_PER_BIT": CLOCKS_PER_BIT}
    print(f"{run_tests(__file__, sources, 'i2s_asrc', *sys.argv[1:], defines=defines)} test passed")
