"""The keys of responses, speeds, targets and loops: the limits in the manual, and refusals past them."""

import json
import re
from fractions import Fraction
from pathlib import Path

import pytest
from contract import label, planned
from splinehdl.explore.sweeping.grid import Grid
from splinehdl.model import Spec, SplineError, manifest
from splinehdl.model.cores import designed

MANUAL = (Path(__file__).parents[3] / "docs/spec.md").read_text(encoding="utf-8")
DOWN = {"core": "resampler", "rate_in": 3, "rate_out": 2, "width": 6}
LINEAR = {**DOWN, "kernel": "lagrange", "order": 2}
UP = {**LINEAR, "rate_in": 2, "rate_out": 3}
DESIGNED = {**DOWN, "passband": 0.5, "rejection": 20}
ASRC = {**DESIGNED, "core": "asrc", "rate_in": 3000, "rate_out": 2000, "passband": 500, "clock": 10**6}
SYMBOLS = {"core": "symbol_sync", "samples_per_symbol": 4, "kernel": "keys"}
BIT = Fraction(1, 10**12)

#: The key, a spec that uses it, the manual's words, and the ends of its range.
RANGES = [
    ("passband", DESIGNED, "Above 0 and below half the lower rate", BIT, 0.99),
    ("passband", {}, "Above 0 and below half the lower rate", BIT, 0.499),
    ("stopband", DESIGNED, "from above `passband` up to that default", 0.51, 1.5),
    ("rejection", DESIGNED, "20 to 160 dB", 20, 160),
    ("ripple", DESIGNED, "0.000001 to 3 dB", 0.000001, 3),
    ("min_rate_out", DESIGNED, "from `rate_in`/4096 up to `rate_out`", Fraction(3, 4096), 2),
    ("min_rate_in", UP, "from `rate_out`/1024", Fraction(3, 1024), 2),
    ("max_trim", {**LINEAR, "tunable": True}, "2⁻³² to 16", Fraction(1, 2**32), 16),
    ("clocks_per_beat", {}, "1 to 65536", 1, 65536),
    ("clock", LINEAR, "at least the rate of beats on the faster side", 3, 10**60),
    ("clock", ASRC, "from 32 times the higher rate to 2²⁰ times the lower", 32 * 3000, 2**20 * 2000),
    ("samples_per_beat", {}, "1 to 32", 1, 32),
    ("samples_per_beat", {"channels": 16}, "up to 256", 1, 16),
    ("out_samples_per_beat", LINEAR, "1 to 32", 1, 32),
    ("out_samples_per_beat", {**LINEAR, "channels": 64}, "up to 256", 1, 4),
    ("adders_per_clock", {}, "1 to 8", 1, 8),
    ("tolerance", ASRC, "10 to 20000 ppm", 10, 20000),
    ("tolerance", SYMBOLS, "10 to 20000 ppm", 10, 20000),
    ("samples_per_symbol", SYMBOLS, "2 to 64", 2, 64),
    ("loop_bandwidth", SYMBOLS, "0.0001 to 0.05", 0.0001, 0.05),
    ("rolloff", SYMBOLS, "0.1 to 1", 0.1, 1),
    ("level", SYMBOLS, "−60 to −3 dBFS", -60, -3),
]
#: The values just past ends that do not belong to the range.
OPEN = {BIT: 0, 0.99: 1, 0.499: 0.5, 0.51: 0.5}
ABSURD = [
    *(0, -1000, float("nan"), float("inf"), "-inf", "1e400", "1e-400", "1e0_999999999", 10**70, 10**5000),
    *(True, "", "fast", "1/0", "4/2/1", b"4", [4], {"a": 4}, 4j),
]


class DesignBegan(Exception):
    pass


@pytest.fixture
def no_design(monkeypatch):
    def begin(job):
        raise DesignBegan

    monkeypatch.setattr(designed, "cheapest_chain", begin)


def check_refusal(key, keys):
    with pytest.raises(SplineError, match=key) as refusal:
        Spec(**keys)
    assert len(str(refusal.value).splitlines()) == 2


@pytest.mark.parametrize(
    ("key", "keys", "words", "low", "high"),
    RANGES,
    ids=[f"{key} {keys.get('core')}" for key, keys, *_ in RANGES],
)
def test_a_stated_range_is_taken_and_all_else_is_refused_before_any_design(
    key, keys, words, low, high, no_design
):
    passages = re.split(r"\n(?=\|)|\n\n", MANUAL)
    assert any(f"`{key}`" in passage and words in " ".join(passage.split()) for passage in passages)
    for end, way in (low, -1), (high, 1):
        try:
            assert getattr(Spec(**keys | {key: end}), key) == Fraction(str(end))
        except DesignBegan:
            assert "passband" in keys | {key: end}
        step = 1 if key.endswith(("per_beat", "per_clock")) else BIT
        check_refusal(key, keys | {key: OPEN.get(end, Fraction(str(end)) + way * step)})
    for value in ABSURD:
        check_refusal(key, keys | {key: value})


@pytest.mark.parametrize(
    ("key", "keys", "choices"),
    [
        ("target", {}, ["generic", "ecp5", "ice40", "gowin", "xilinx", "asic"]),
        ("detector", SYMBOLS, ["gardner", "derivative"]),
        ("filters", DESIGNED, []),
    ],
)
def test_what_is_not_among_the_choices_is_refused_before_any_design(key, keys, choices, no_design):
    (row,) = re.findall(rf"(?m)^\| `{key}` \|.*", MANUAL)
    for choice in choices:
        assert f"`{choice}`" in row
        assert getattr(Spec(**keys, **{key: choice}), key) == choice
    for value in (*ABSURD, *map(str.upper, choices)):
        check_refusal(key, keys | {key: value})


@pytest.mark.parametrize(
    "chain",
    [
        [{"type": "cic", "up": False, "factor": 3, "sums": 2}] * 17,
        [{"type": "fir", "up": True, "factor": 2, "scale": "1", "taps": [1] * 1025}],
        *(
            [
                {"type": "farrow", "kernel": "k", "mu_bits": 8, "shift": "0", "prefilter": None, "scale": "1"}
                | rows
            ]
            for rows in ({"branches": [[1, 1]] * 13}, {"branches": [[1] * 129] * 2})
        ),
    ],
    ids=["stages", "taps", "branches", "taps of a branch"],
)
def test_filters_past_their_limits_are_refused(chain, no_design):
    assert "up to 16 stages, of up to 1024 taps or 12 branches of 128" in MANUAL
    check_refusal(
        "filters is damaged: .* at most", DESIGNED | {"filters": {"job": {}, "chosen": {}, "chain": chain}}
    )


@pytest.mark.parametrize(
    "keys",
    [
        {**DESIGNED, "stopband": f"0.5{'0' * 40}1"},
        {**DESIGNED, "passband": f"0.{'9' * 40}"},
        {**DESIGNED, "passband": "1e-59", "stopband": "2e-59"},
        {"passband": f"0.4{'9' * 40}"},
    ],
    ids=range(4),
)
def test_a_transition_band_of_next_to_nothing_is_refused_before_any_design(keys, no_design):
    check_refusal("transition band", keys)


@pytest.mark.parametrize(
    "keys",
    [
        {**LINEAR, "passband": "1e-59", "ripple": 3},
        {"core": "delay", "passband": "1e-12", "rejection": 160, "width": 4},
        {**LINEAR, "rate_in": 1, "rate_out": 1024, "tunable": True, "max_trim": 16},
        {**LINEAR, "tunable": True, "max_trim": Fraction(1, 2**32), "clock": 10**59},
        {**UP, "rate_in": "2.9999999999999999", "min_rate_in": Fraction(3, 1024)},
        {**LINEAR, "samples_per_beat": 32, "channels": 8},
        {**LINEAR, "rate_in": 2048, "out_samples_per_beat": 32},
        {
            **LINEAR,
            "rate_out": 3072,
            "samples_per_beat": 32,
            "out_samples_per_beat": 1,
            "clocks_per_beat": 65536,
        },
        {**LINEAR, "clocks_per_beat": 65536, "channels": 256, "adders_per_clock": 8, "target": "asic"},
        {**ASRC, "tolerance": 20000, "clock": 2**20 * 2000},
        {
            **SYMBOLS,
            "samples_per_symbol": 64,
            "loop_bandwidth": 0.0001,
            "rolloff": 0.1,
            "level": -60,
            "tolerance": 10,
        },
    ],
    ids=label,
)
def test_extremes_together_give_a_core_within_its_bound(keys):
    written = json.loads(json.dumps(manifest(planned(**keys, effort="quick")), allow_nan=False))
    assert all(0 < output["max_error"] <= 2 for output in written["outputs"])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({**DOWN, "rate_in": "96k"}, "no unit or prefix"),
        ({**DOWN, "clock": "122.88 MHz"}, "no unit or prefix"),
        ({**DOWN, "clock": 2.5}, r"needs a clock of 3\.\n.* or samples_per_beat = 2\.$"),
        ({**DOWN, "clock": 0.5}, "samples_per_beat = 6 and out_samples_per_beat = 4"),
        ({**DOWN, "clock": 0.05}, r"use a faster one\.$"),
        ({"core": "delay", "clock": 100}, "Use clocks_per_beat"),
        ({**SYMBOLS, "rate_in": 100}, "Use samples_per_symbol"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_usual_slip_is_told_what_to_write(keys, words):
    check_refusal(words, keys)


def test_a_passband_that_may_be_in_another_unit_gets_a_note():
    assert "unit of the rates" in Spec(**LINEAR, passband=0.003, rejection=20).notes[0]
    assert not Spec(**LINEAR, passband=0.005, rejection=20).notes


@pytest.mark.parametrize("text", ["10..14", "10-14", "8,10 to 14"])
def test_a_range_in_another_form_is_refused_with_the_right_one(text):
    with pytest.raises(SplineError, match="Write first:last"):
        Grid({"width": text})
