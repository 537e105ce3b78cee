"""The cores that are mutated: for each, the keys of its spec and the parts that get mutants."""

from pkgutil import iter_modules

from splinehdl.gateware import stages

SMALL = {"width": 6, "mu_bits": 4}
RESAMPLER = {**SMALL, "core": "resampler", "shift": 0.75}
SEVEN_TO_THREE = {**RESAMPLER, "rate_in": 7, "rate_out": 3}
DESIGNED = {"core": "resampler", "width": 8, "rejection": 30, "ripple": 0.5}
SYNC = {
    **SMALL,
    "width": 8,
    "core": "symbol_sync",
    "samples_per_symbol": 2.5,
    "kernel": "lagrange",
    "loop_bandwidth": 0.015,
}

CORES = {
    "interpolator": ({}, "shift_adder network segment_select horner clamp"),
    "two lanes, two outputs, ecp5": (
        {
            "width": 8,
            "mu_bits": 6,
            "shift": 0,
            "channels": 2,
            "outputs": "value,derivative",
            "target": "ecp5",
        },
        "chain horner skid_buffer",
    ),
    "delay": ({**SMALL, "core": "delay", "shift": 0.75, "max_delay": 40.5}, "input_register history"),
    "tunable resampler": (
        {**RESAMPLER, "mu_bits": 8, "rate_in": 44100, "rate_out": 48000, "tunable": True},
        "resampling resampling.nco",
    ),
    "interleaved resampler, xilinx": (
        {**SEVEN_TO_THREE, "channels": 3, "layout": "interleaved", "target": "xilinx"},
        "network resampling horner",
    ),
    "upsampler, gowin": (
        {"core": "upsampler", "factor": 3, "shift": 0.75, "width": 6, "target": "gowin"},
        "requantiser sums zero_stuffer",
    ),
    "decimator, asic": (
        {"core": "decimator", "factor": 3, "width": 6, "target": "asic"},
        "padding downsampler",
    ),
    "filter, ice40": (
        {
            "core": "filter",
            "response": "analog",
            "order": 2,
            "poles": "-0.5+0.8j,-0.5-0.8j",
            "width": 6,
            "target": "ice40",
        },
        "network",
    ),
    "folded": (
        {**SEVEN_TO_THREE, "clocks_per_beat": 200, "channels": 2},
        "splitter fifo mac mac.nco joiner",
    ),
    "shared multiplier": ({**SMALL, "order": 3, "shift": 0.75, "clocks_per_beat": 2}, "horner"),
    "gearbox": (
        {**SEVEN_TO_THREE, "order": 2, "samples_per_beat": 3, "out_samples_per_beat": 2},
        "gearing gearing.nco",
    ),
    "tuning words, up": (
        {**DESIGNED, "rate_in": 4, "rate_out": 10, "min_rate_in": 1, "passband": 1.5},
        "serialiser resampling.nco",
    ),
    "tuning words, down": (
        {**DESIGNED, "rate_in": 10, "rate_out": 4, "min_rate_out": 1, "passband": 1},
        "powers powers.nco integrate_dump",
    ),
    "oversampled": (
        {**DESIGNED, "rate_in": 10, "rate_out": 11, "passband": 4, "tunable": True, "kernel": "bspline"},
        "window phase_select",
    ),
    "asrc": (
        {**DESIGNED, "core": "asrc", "rate_in": 900, "rate_out": 1000, "clock": 40000, "passband": 200},
        "rate_loop rate_loop.filter rate_loop.trims",
    ),
    "symbol_sync, gardner": ({**SYNC, "order": 2}, "symbol_loop symbol_loop.nco symbol_loop.detector"),
    "symbol_sync, derivative": ({**SYNC, "detector": "derivative"}, "symbol_loop.detector"),
}


def stages_left_out():
    """The files of gateware/stages that are no part of any core above."""
    listed = {part.partition(".")[0] for _, parts in CORES.values() for part in parts.split()}
    return sorted({module.name for module in iter_modules(stages.__path__)} - listed)
