"""Symbol timing recovery on raised-cosine pulses that are summed here from their closed form."""

import json

import numpy as np
import pytest
from contract import drafted
from splinehdl.model import Model, Spec, SplineError, load_spec, manifest, plan

SYNC = {"core": "symbol_sync", "samples_per_symbol": 2}
#: That of I and Q at −12 dBFS, before the pulses take a quarter of the roll-off of its power.
AMPLITUDE = 2**15 * 10 ** (-12 / 20) / np.sqrt(1 - 0.35 / 4)
each_detector = pytest.mark.parametrize("detector", ["gardner", "derivative"])


def shaped(symbols, samples, ppm=0, phase=0.3):
    times = np.arange(int(samples * (len(symbols) - 20))) / samples * (1 + ppm / 1e6) + phase
    near = times.astype(int)[:, None] + np.arange(-14, 15)
    t = times[:, None] - near + 1e-9
    pulses = np.sinc(t) * np.cos(np.pi * 0.35 * t) / (1 - (0.7 * t) ** 2)
    return (pulses * symbols[near % len(symbols)]).sum(axis=1)


def codes(signal):
    return np.rint(AMPLITUDE * np.c_[signal.real, signal.imag]).clip(-32768, 32767).astype(int)


def qpsk(count):
    return np.random.default_rng(count).choice([-1, 1], (count, 2)) @ [1, 1j]


def gaussian(count):
    return np.random.default_rng(count).normal(size=(count, 2)) @ [1, 1j]


def mer(beats, symbols, first):
    """At the best of all alignments, which one slip would spoil."""
    y = (beats.samples[first:, :, 0] @ [1, 1j])[:700] / AMPLITUDE
    errors = (np.mean(np.abs(y - symbols[at : at + len(y)]) ** 2) for at in range(len(symbols) - len(y)))
    return 10 * np.log10(2 / min(errors))


@each_detector
@pytest.mark.parametrize(
    ("samples", "ppm", "phase"),
    [(2, 0, 0), (2, 0, 0.14), (2, 1000, 0.5), (2, -2000, 0.3), (2.7, 2000, 0), (9, -700, 0.5)],
)
def test_the_symbols_come_back_with_35_db_after_2000(detector, samples, ppm, phase):
    design, symbols = drafted(**SYNC | {"samples_per_symbol": samples, "detector": detector}), qpsk(3300)
    beats = Model(design).stream(codes(shaped(symbols, samples, ppm, phase)))

    assert mer(beats, symbols, 2000) >= 35
    assert beats.locked[-1] and not beats.locked[:2000].any()


@each_detector
def test_it_needs_no_carrier_lock(detector):
    x = shaped(qpsk(3300), 2, 500)
    beats = Model(drafted(**SYNC, detector=detector)).stream(codes(x * np.exp(0.01j * np.arange(len(x)))))
    sizes = np.hypot(*beats.samples[2000:, :, 0].T)

    assert beats.locked[-1]
    assert sizes.std() < 0.02 * sizes.mean()


@pytest.mark.parametrize("samples", [2, 3])
@pytest.mark.parametrize("kind", ["silence", "white noise", "filtered noise", "a tone"])
def test_locked_is_low_without_symbols(kind, samples):
    count = 7000 * samples
    signals = {
        "silence": lambda: np.zeros(count, complex),
        "white noise": lambda: gaussian(count),
        "filtered noise": lambda: _filtered(count, samples),
        "a tone": lambda: np.exp(0.3j * np.arange(count)),
    }
    assert (
        not Model(drafted(**SYNC | {"samples_per_symbol": samples}))
        .stream(codes(signals[kind]()))
        .locked.any()
    )


def _filtered(count, samples):
    """With the spectrum of the matched filter, and no symbol rate in it."""
    edge = np.clip((np.abs(np.fft.fftfreq(count)) * samples - 0.325) / 0.35, 0, 1)
    return np.fft.ifft(np.fft.fft(gaussian(count)) * np.cos(np.pi / 2 * edge)) * np.sqrt(samples)


@each_detector
@pytest.mark.parametrize("ppm", [-2000, 2000])
def test_it_recovers_from_input_that_drives_it_to_the_other_rail(detector, ppm):
    design, symbols = drafted(**SYNC, detector=detector), qpsk(6500)
    model, rng = Model(design), np.random.default_rng(0)
    model.stream(rng.choice([-32768, 32767], (2000, 2)))
    wrong = model.stream(codes(4 * shaped(qpsk(3000), 2, -2 * ppm)))
    beats = model.stream(codes(shaped(symbols, 2, ppm)))

    assert abs(len(wrong.samples) / 2980 - 1) < 0.05
    assert beats.locked[design.loop.lock_symbols :].all()
    assert mer(beats, symbols, 5500) >= 35
    assert not model.stream(np.zeros((4400, 2), int)).locked[-1]


def test_any_chunking_gives_the_same_beats():
    design, rng = drafted(**SYNC), np.random.default_rng(0)
    x, model = codes(shaped(qpsk(2400), 2, 1500)), Model(design)
    last, cuts = rng.random(len(x)) < 0.1, np.sort(np.r_[rng.integers(0, len(x), 80), 0, 1, 2, 3])
    parts = [model.stream(a, None, b) for a, b in zip(np.split(x, cuts), np.split(last, cuts), strict=True)]
    whole = Model(design).stream(x, None, last)

    assert whole.locked.any()
    for name in ("samples", "last", "clipped", "locked"):
        assert np.array_equal(np.concatenate([getattr(part, name) for part in parts]), getattr(whole, name))


@each_detector
def test_it_takes_at_most_ten_dsp_blocks_and_its_manifest_gives_the_same_core(detector, tmp_path):
    design = drafted(**SYNC, detector=detector)
    (tmp_path / "a.json").write_text(json.dumps(manifest(design)))

    assert design.dsp_blocks <= 10
    assert plan(load_spec(tmp_path / "a.json")).stages == design.stages


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"samples_per_symbol": None}, "needs samples_per_symbol"),
        ({"samples_per_symbol": 1.99}, "out of range"),
        ({"channels": 1}, "takes I and Q"),
        ({"order": 3}, "even order"),
        ({"width": 6, "level": -20}, "3.2 codes rms"),
        ({"loop_bandwidth": 0.03}, "too wide"),
        ({"tolerance": 20000}, "can pull in"),
    ],
)
def test_a_loop_that_would_not_work_is_refused(keys, cause):
    with pytest.raises(SplineError, match=cause):
        plan(Spec(**SYNC | keys))
