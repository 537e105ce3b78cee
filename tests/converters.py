"""Tiny cores that are designed to a specification, for the tests that read or prove their Verilog."""

DESIGNED = {"core": "resampler", "width": 8, "rejection": 30, "ripple": 0.5}
#: Its trims can stop the time.
STOPPING = {
    **DESIGNED,
    "rate_in": 10,
    "rate_out": 11,
    "passband": 4,
    "tunable": True,
    "max_trim": 1,
    "kernel": "bspline",
}
#: The two closed loops.
LOOPS = [
    {**DESIGNED, "core": "asrc", "rate_in": 900, "rate_out": 1000, "clock": 40000, "passband": 200},
    {"core": "symbol_sync", "samples_per_symbol": 2.5, "kernel": "lagrange", "detector": "derivative"},
]
