"""The stimuli and measures of the closed loops, against closed forms."""

from fractions import Fraction
from math import ceil

import numpy as np
import pytest
from splinehdl.model import SplineError
from splinehdl.signals import beat_clocks, beat_times, mer, notched_thd_n, psk


def test_pulses_are_the_textbook_raised_cosine_at_any_time():
    signal = psk(200, 2.7, 0.35, offset_ppm=900, drift_ppm=300, phase=0.31)
    t = signal.times[:, None] - np.arange(200)
    expected = np.sinc(t) * np.cos(np.pi * 0.35 * t) / (1 - (0.7 * t) ** 2) @ signal.symbols
    assert np.abs(signal.samples @ [1, 1j] - expected).max() < 2e-4
    assert np.diff(signal.times)[[0, -1]] * 2.7 == pytest.approx([1.0009, 1.0012], abs=2e-6)


def test_level_is_the_rms_of_each_rail():
    samples = psk(20000, 3, 0.5, level=-15, carrier=0.01).samples
    assert 10 * np.log10(np.mean(samples**2, axis=0)) == pytest.approx([-15, -15], abs=0.05)


def test_perfect_timing_gives_an_mer_of_es_n0():
    signal = psk(30000, 4, es_n0=10, carrier=0.002)
    result = mer(signal.symbols, signal.samples[::4][7:] * 3)
    assert (result.db, result.slips, result.offset) == (pytest.approx(10, abs=0.1), 0, 7)


def test_a_lost_and_a_repeated_symbol_are_two_slips():
    sent = psk(3000, 2).symbols
    received = np.concatenate([sent[:900], sent[901:2000], sent[1999:]])
    assert mer(sent, received).slips == 2
    assert mer(sent, received, skip=2100).slips == 0
    assert mer(sent, 0 * received).db == -np.inf


def test_beats_move_on_the_first_clock_after_their_instant():
    period = Fraction(24576000, 44100) / Fraction(1000250, 10**6)
    clocks = beat_clocks(5000, 44100, 24576000, offset_ppm=250, first=10)
    assert clocks.tolist() == [ceil(n * period) for n in range(10, 5010)]
    assert set(np.diff(beat_clocks(200000, 48000, 24576000))) == {512}


def test_drift_and_jitter():
    times = beat_times(2001, 1000, 1e6, drift_ppm=100)
    assert 1000 / np.diff(times)[-1] == pytest.approx(1.0002, abs=1e-6)
    assert set(beat_clocks(999, 1, 10, jitter=3) - 10 * np.arange(999)) == {1, 2, 3}
    assert np.diff(beat_clocks(999, 1, 2, jitter=9)).min() == 1


@pytest.mark.parametrize(("spur", "counts"), [(3000, True), (1120, True), (1001, False), (21000, False)])
def test_the_analyser_counts_what_is_in_the_band_and_outside_the_notch(spur, counts):
    t = np.arange(7200) / 48000
    samples = 0.1 + np.sin(2 * np.pi * 1000.3 * t) + 1e-7 * np.sin(2 * np.pi * spur * t)
    measured = notched_thd_n(samples, 48000, 1000.3, band=20000)
    assert measured == pytest.approx(-140, abs=0.05) if counts else measured < -170


def test_the_analyser_refuses_a_record_too_short_for_its_notch():
    with pytest.raises(SplineError, match="7200 samples"):
        notched_thd_n(np.ones(7000), 48000, 1000, band=20000)
