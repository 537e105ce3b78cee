"""Cores that between them have every stage, layout and target, for the tests that read their Verilog."""

from functools import cache

from contract import drafted
from converters import DESIGNED, LOOPS, STOPPING
from speeds import SPEEDS
from splinehdl.gateware import verilog

RATES = {"core": "resampler", "rate_in": 44100, "rate_out": 48000}
THREE = {"channels": 3, "layout": "interleaved"}
DOWN = {**DESIGNED, "rate_in": 10, "rate_out": 4, "min_rate_out": 1, "passband": 1}
UP = {**DESIGNED, "rate_in": 4, "rate_out": 10, "min_rate_in": 1, "passband": 1.5}
#: Every set of ports, every speed, and the targets that change what a simulator is given.
PORTS = [
    {"kernel": "lagrange", "width": 32, "mu_bits": 1, "outputs": "integral,second_derivative", "channels": 2},
    {"core": "delay", "shift": 0.75, "width": 5, "max_delay": 700.5, **THREE},
    {**RATES, "shift": 0, "width": 8, "tunable": True, "phase": "-1/3"},
    {"core": "upsampler", "factor": 3, "order": 2, "shift": 0.75, "width": 6},
    {"core": "decimator", "factor": 3, "order": 2, "width": 6},
    {"core": "filter", "response": "analog", "poles": -1, "order": 1, "width": 6},
    STOPPING,
    {**DOWN, "channels": 2, "layout": "interleaved"},
    *SPEEDS,
    {"width": 20, "kernel": "keys", "target": "ecp5"},
    {**SPEEDS[0], "target": "asic"},
]
CORES = [
    {"effort": "full"},
    *PORTS,
    {"kernel": "keys", "width": 24, "mu_bits": 20, "outputs": "value,derivative", "target": "xilinx"},
    {"core": "delay", "kernel": "lagrange", "order": 2, "max_delay": 40.5, "channels": 2},
    {**RATES, "kernel": "lagrange", **THREE},
    {"core": "upsampler", "factor": 5, "offset": 0.3, "shift": 0.75, "width": 6, **THREE},
    {"core": "decimator", "factor": 3, "order": 3, "channels": 2, "layout": "interleaved"},
    {"core": "filter", "response": "analog", "order": 2, "poles": "-0.5+0.8j,-0.5-0.8j"},
    UP,
    *LOOPS,
]


@cache
def verilog_of(**keys):
    return verilog(drafted(**keys))
