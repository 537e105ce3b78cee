"""cocotb tests of qpsk_receiver.v: noisy QPSK from a transmitter whose clock is off, and the bits back.

Run them with: python examples/qpsk_receiver/qpsk_receiver_tests.py [verilator|icarus]

The signal is at baseband, with no offset of the carrier's frequency or phase.
"""

import sys
from pathlib import Path

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from scipy import signal, special

ADC_RATE, SYMBOL_RATE, ROLLOFF = 10_000_000, 3_000_000, 0.35
ADC_LEVEL, SYNC_LEVEL = -16, -12  # the signal in dBFS rms, for I and for Q
LOCK_BY = 4000  # symbols


def pulse(t):
    """The root-raised-cosine pulse of unit energy, with t in symbols."""
    lobes = sum(np.cos(np.pi * (t + side)) * np.sinc(ROLLOFF * t + side) for side in (-0.25, 0.25))
    return (1 - ROLLOFF) * np.sinc((1 - ROLLOFF) * t) + ROLLOFF * lobes


def cores():
    """The keys of the three cores."""
    taps = pulse(np.arange(-10, 11) / 2) / 2 * 10 ** ((SYNC_LEVEL - ADC_LEVEL) / 20)
    return {
        "qpsk_resampler": {
            "core": "resampler",
            "rate_in": ADC_RATE,
            "rate_out": 2 * SYMBOL_RATE,
            "passband": round((1 + ROLLOFF) / 2 * SYMBOL_RATE),
            "rejection": 50,
            "ripple": 0.1,
        },
        "qpsk_matched_filter": {
            "core": "filter",
            "response": "convolve",
            "taps": (np.round(512 * taps) / 512).tolist(),  # short constants take few adders
            "taps_order": 0,  # a plain FIR filter
            "order": 2,
            "headroom": 0,
        },
        "qpsk_symbol_sync": {
            "core": "symbol_sync",
            "samples_per_symbol": 2,
            "rolloff": ROLLOFF,
            "level": SYNC_LEVEL,
        },
    }


def transmit(symbols, ppm, es_n0, rng):
    """The ADC's codes, in rows of [I, Q], for `symbols` in rows of ±1."""
    t = np.arange(8.3, len(symbols) - 9, SYMBOL_RATE * (1 + ppm / 1e6) / ADC_RATE)
    nearby = t.astype(int) + np.arange(-8, 9)[:, None]
    clean = sum(pulse(t - k)[:, None] * symbols[k] for k in nearby)
    noise = rng.normal(0, np.sqrt(ADC_RATE / SYMBOL_RATE / 10 ** (es_n0 / 10)), clean.shape)
    return np.round(2**15 * 10 ** (ADC_LEVEL / 20) * (clean + noise)).clip(-(2**15), 2**15 - 1).astype(int)


async def receive(dut, codes):
    """Feeds a sample every clock. Returns `locked`, the bits and the soft decision of each symbol."""
    Clock(dut.clk, 100, "ns", impl="gpi").start()
    dut.rst.value, dut.adc_valid.value, dut.adc.value = 1, 0, 0
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0
    edge, rows = RisingEdge(dut.clk), []
    await edge
    while not dut.adc_ready.value:
        await edge
    dut.adc_valid.value = 1
    for word in codes.astype("<i2").view("<u4").ravel().tolist():
        dut.adc.value = word
        await edge
        assert dut.adc_ready.value, "an ADC cannot wait"
        if dut.valid.value:
            rows.append((int(dut.locked.value), int(dut.bits.value), int(dut.symbol.value)))
    locked, bits, words = np.transpose(rows)
    return locked, (bits[:, None] >> [0, 1]) & 1, words.astype("<u4").view("<i2").reshape(-1, 2)


@cocotb.test(timeout_time=20, timeout_unit="ms")
@cocotb.parametrize((("es_n0", "ppm", "length"), [(20, -700, 6000), (10, 300, 25000)]))
async def the_bits_come_back_with_the_errors_of_theory(dut, es_n0, ppm, length):
    rng = np.random.default_rng(1)
    sent = rng.integers(0, 2, (length, 2))
    locked, bits, soft = await receive(dut, transmit(1 - 2 * sent, ppm, es_n0, rng))

    first = locked.argmax()
    assert first < LOCK_BY and locked[first:].all(), "no lock, or it was lost"
    assert not dut.clipped.value
    bits, soft = bits[first:], soft[first:]

    # The first symbols stand in for a sync word. The rest must stay in step: a slip makes half of them wrong.
    start = signal.correlate(1 - 2 * sent, 1 - 2 * bits[:100], "valid").argmax()
    sent = sent[start : start + len(bits)]
    errors = np.count_nonzero(bits != sent)
    expected = bits.size * special.erfc(np.sqrt(10 ** (es_n0 / 10) / 2)) / 2

    # With perfect timing and filters, the MER equals Es/N0.
    folded = soft * (1 - 2 * sent)
    mer = 10 * np.log10(folded.mean() ** 2 / folded.var())
    cocotb.log.info(
        f"locked after {first} symbols; {errors} of {bits.size} bits wrong, "
        f"against {expected:.1f} in theory; MER {mer:.2f} dB"
    )
    assert abs(errors - expected) <= 3 * np.sqrt(expected)
    assert abs(mer - es_n0) < 0.2


if __name__ == "__main__":
    from splinehdl.gateware import generate
    from splinehdl.model import Spec, plan
    from splinehdl.sim import run_tests

    sources = [Path(__file__).with_name("qpsk_receiver.v")]
    for name, keys in cores().items():
        design = plan(Spec(name=name, width=16, channels=2, **keys))
        sources.append(generate(design, "build/qpsk_receiver")["verilog"])
    print(f"{run_tests(__file__, sources, 'qpsk_receiver', *sys.argv[1:])} tests passed")
