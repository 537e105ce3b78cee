"""Closed loops that are quick to simulate."""

ASRC = {"core": "asrc", "rate_in": 900, "rate_out": 1000, "clock": 40000, "passband": 200, "rejection": 30}
ASRC |= {"width": 8, "channels": 2}
SYNC = {"core": "symbol_sync", "samples_per_symbol": 2.5, "width": 10, "loop_bandwidth": 0.01}
