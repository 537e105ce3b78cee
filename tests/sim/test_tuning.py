"""The ratio of a running core: tuning words and wide trims, through the Verilog."""

import re
import subprocess

import numpy as np
import pytest
from contract import noise, planned
from splinehdl.gateware import generate, verilog
from splinehdl.model import Model
from splinehdl.model.fixed.core import CheckedModel
from splinehdl.model.planning.worst_case import worst_cases
from splinehdl.sim import Fault, simulate, verify
from splinehdl.sim.checks.checker import Checker
from splinehdl.sim.simulators import harness
from splinehdl.sim.simulators.player import playing
from splinehdl.sim.stimulus.patterns import Patterns
from tuned_cores import DOWN, HIGHEST, LOWEST, ONE, PLAYER, RESPONSE, TUNED, UP, phases, wild_words

each_core = pytest.mark.parametrize("name", TUNED)
LEVEL = 1800
#: Of a tone at that level, in LSBs: the ripple, the rejection and the rounding.
TOLERANCE = LEVEL * (10 ** (0.1 / 20) - 1 + 10 ** (-45 / 20)) + 3
#: Samples of the slower side in which the start of a tone dies away.
ONSET = 16


def tone(times, frequency=0.3):
    """I and Q."""
    angles = 2 * np.pi * frequency * np.asarray(times)
    return LEVEL * np.column_stack([np.cos(angles), np.sin(angles)])


def assert_is_tone(y, times, frequency=0.3, tolerance=TOLERANCE):
    times = times[: len(y)]
    assert times[-1] > ONSET + 4
    assert np.abs(y - tone(times, frequency))[times > ONSET].max() < tolerance


def play(keys, x, words):
    """The Verilog's samples, which must be the model's."""
    design, x = planned(**keys), np.rint(x).astype(np.int64)
    y = simulate(design, x, words)
    assert np.array_equal(y, Model(design).process(x, words))
    return y


@pytest.mark.parametrize("word", [HIGHEST, 0x01234567])
def test_a_constant_word_lowers_the_rate_with_output_m_at_m_times_2_32_over_w(word):
    y = play(DOWN, tone(np.arange(60 * ONE // word) * word / ONE), word)
    assert_is_tone(y, np.arange(60))


@pytest.mark.parametrize(("word", "frames"), [(HIGHEST, 200), (0x01234567, 40)])
def test_a_constant_word_raises_the_rate_with_output_m_at_m_times_w_over_2_32(word, frames):
    y = play(UP, tone(np.arange(frames)), word)
    assert len(y) >= (frames - planned(**UP).lag) * ONE / word
    assert_is_tone(y, np.arange(len(y)) * word / ONE)


@pytest.mark.parametrize(("trim", "speed"), [(-ONE // 2, 0.5), (ONE, 2)])
def test_a_max_trim_of_1_plays_at_half_and_at_double_speed(trim, speed):
    y = play(PLAYER, tone(np.arange(200), 0.2), np.full(400, trim))
    assert len(y) >= (200 - planned(**PLAYER).lag) / speed
    assert_is_tone(y, np.arange(400) * speed, 0.2)


def test_a_step_of_0_repeats_one_sample_for_as_long_as_trims_come():
    trims = np.repeat([0, -ONE, -(2**39), 0], [30, 3000, 3000, 20])
    y = play(PLAYER, tone(np.arange(200), 0.2), trims)
    assert len(y) == len(trims) + 1
    assert (y[30:6031] == y[30]).all()
    assert_is_tone(y, np.concatenate([[0], np.cumsum(trims == 0)]), 0.2)


@pytest.mark.parametrize("name", ["down", "up"])
def test_words_outside_the_range_saturate(name):
    x, words = noise(planned(**TUNED[name]).spec, 500), wild_words(name, 500)
    y = play(TUNED[name], x, words)
    assert np.array_equal(y, play(TUNED[name], x, np.clip(words, LOWEST, HIGHEST)))
    assert not np.array_equal(y, play(TUNED[name], x, np.clip(words, 2 * LOWEST, HIGHEST - LOWEST)))


def test_a_word_of_0_gives_the_ratio_of_4096():
    # Either way the first outputs come only after some samples of the slower side.
    counts = [
        len(play(DOWN, np.zeros((2 * lows + 100, 2)), np.repeat([HIGHEST, 0], [100, 2 * lows])))
        for lows in (0, 4096)
    ]
    assert counts[1] - counts[0] == 2
    assert len(play(UP, np.zeros((planned(**UP).lag + 3, 2)), 0)) in range(3 * 4096, 4 * 4096)


def test_the_phase_of_a_rising_rate_has_no_jump_at_any_change():
    words = wild_words("up", 2000)
    assert_is_tone(play(UP, tone(np.arange(300)), words), phases(words))


def test_the_phase_of_a_falling_rate_has_no_jump_at_any_change():
    # The input is a tone in the time of the output. A word is also the weight of its input, so a change
    # errs by up to half of its size.
    rng = np.random.default_rng(0)
    words = rng.integers(ONE // 200, ONE // 50, 60).repeat(rng.integers(1, 200, 60))
    y = play(DOWN, tone(phases(words)[:-1]), words)
    assert_is_tone(y, np.arange(len(y)), tolerance=TOLERANCE + LEVEL / 100)


@each_core
def test_no_inner_signal_overflows_under_any_words(name):
    design = planned(**TUNED[name])
    low, high = (-ONE * 7 // 8, ONE) if name == "player" else (LOWEST, HIGHEST)
    n = np.arange(3000)
    rails = [np.where(n // half % 2, -2048, 2047) for half in (1, 2, 3, 5, 8, 13, 3000)]
    x = np.concatenate([*(np.trim_zeros(case.samples) for case in worst_cases(design)), *rails])[-60_000:]
    x = np.column_stack([x, ~x])
    count = len(x) if name == "down" else 8 * len(x)
    # The last two give all the weight to the samples of one sign.
    follow = np.resize(x[:, 0] > 0, count)
    bursts = np.where(np.arange(count) % 5000 < 4200, low, high)
    for words in (wild_words(name, count), bursts, np.where(follow, high, low), np.where(follow, low, high)):
        y = CheckedModel(design).process(x, words)
        assert np.array_equal(y, Model(design).process(x, words))
        assert np.abs(y).max() >= 2047


@each_core
def test_the_stimulus_has_both_ends_words_beyond_them_and_changes_at_any_moment(name):
    low, high, last = (-ONE, ONE, 2**39 - 1) if name == "player" else (LOWEST, HIGHEST, ONE - 1)
    patterns = Patterns(planned(**TUNED[name]), np.random.default_rng(0))
    words = np.concatenate([patterns.trims(2000) for _ in range(20)])
    assert {low - 1, low, high, high + 1, 0, last} <= set(words.tolist())
    holds = np.diff(np.flatnonzero(np.diff(words)))
    assert holds.min() == 1 and 50 < holds.max() <= 1000
    assert set(patterns.trims(9, steady=True).tolist()) == {0 if name == "player" else HIGHEST}


@each_core
def test_verify_passes(name):
    assert verify(planned(**TUNED[name]), samples=1000).outputs > 1000


def test_verify_finds_a_core_that_hangs_after_a_word_of_0(tmp_path):
    design = planned(**UP)
    stuck = """reg stuck;
      always @(posedge clk) stuck <= !rst && (stuck || s_axis_ratio_tvalid && s_axis_ratio_tdata == 0);
      assign core_word_valid = !stuck && """
    text, count = re.subn("assign core_word_valid = ", stuck, verilog(design))
    assert count == 1
    (tmp_path / "core.v").write_text(text)
    with pytest.raises(Fault, match="the core hangs"):
        verify(design, samples=1000, source=tmp_path / "core.v")


@each_core
def test_the_plain_bench_plays_the_words(name, tmp_path, needs):
    needs("iverilog")
    files = generate(planned(**TUNED[name]), tmp_path, bench=True)
    subprocess.run(
        ["iverilog", "-g2005", "-o", "tb", files["bench"], files["verilog"]], cwd=tmp_path, check=True
    )
    assert subprocess.run(["vvp", "tb"], cwd=tmp_path, capture_output=True).stdout.startswith(b"PASS")
    port = "s_axis_step" if name == "player" else "s_axis_ratio"
    assert re.search(rf"\.{port}_tdata +\(", files["datasheet"].read_text())


def tlast_delays(keys, words, first_output):
    """How many outputs after `first_output(n)` each TLAST comes."""
    design, frames = planned(**keys), 3000
    marked = np.arange(5, frames, 101)
    beats = Model(design).stream(noise(design.spec, frames), words, np.isin(np.arange(frames), marked))
    got = np.flatnonzero(beats.last[:, -1])
    assert len(got) > 20
    return set((got - first_output(marked)[: len(got)]).tolist())


def test_tlast_comes_with_the_first_output_from_its_time_on_under_any_words():
    down, up = wild_words("down", 3000), wild_words("up", 20_000)
    assert tlast_delays(DOWN, down, lambda n: np.ceil(phases(down)[n])) == {0}
    assert tlast_delays(UP, up, phases(up).searchsorted) == {0}


@pytest.mark.parametrize(
    ("rates", "delays"),
    [((48, 1, 0.4), {0}), ((1, 12, 0.4), {0}), ((10, 11, 4), {0}), ((61, 10, 4), {0, 1})],
    ids=str,
)
def test_tlast_may_be_one_output_late_only_after_a_decimator_ahead_of_the_farrow_filter(rates, delays):
    rate_in, rate_out, passband = rates
    keys = {**RESPONSE, "rate_in": rate_in, "rate_out": rate_out, "passband": passband}
    assert tlast_delays(keys, None, lambda n: -(-n * rate_out // rate_in)) == delays


def test_a_gap_between_trims_that_waits_in_an_idle_core_is_no_late_output(needs):
    needs("iverilog")
    design = planned(core="resampler", order=2, shift=0, width=4, rate_in=1, rate_out=7, tunable=True)
    checker, everything = Checker(design), harness.OFFER | harness.TAKE | harness.TRIM
    idle, no_trim = everything & ~harness.OFFER, everything & ~harness.TRIM
    with playing(design, "icarus") as player:
        checker.feed(player.reset())
        player.queue(noise(design.spec, 400), np.zeros(400, int), np.zeros(400, bool))
        player.trims = np.zeros(2000, np.int64)
        for gap in range(8):
            traffic = [everything] * 40 + [idle] * 30 + [everything] + [idle] * gap
            traffic += [no_trim & idle] + [idle] * 30 + [everything] + [idle] * 30
            checker.feed(*player.run([np.array(traffic, np.uint8)], drain=False))
    assert checker.tally.outputs > 100
