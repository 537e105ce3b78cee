"""The time of each sample that `run` writes, against SciPy's cubic spline through the same samples."""

import tracemalloc
from fractions import Fraction
from functools import cache
from math import ceil

import numpy as np
import pytest
from scipy.interpolate import make_lsq_spline
from scipy.ndimage import map_coordinates, spline_filter1d
from splinehdl.explore import run
from splinehdl.explore.running import feed
from splinehdl.model import Model, Spec, SplineError, plan

X = np.random.default_rng(1).integers(-15000, 15000, (300, 2))
N = np.arange(len(X))
GRID = 2**16


@cache
def planned(**keys):
    return plan(Spec(**keys, effort="quick"))


def cubic(**keys):
    return planned(shift=0, **keys)


def spline(x, times):
    """SciPy pads by only 12 samples, so the silence around the signal is spelt out."""
    return map_coordinates(np.pad(x, 100).astype(float), [np.asarray(times) + 100], mode="grid-constant")


def on_grid(times):
    return np.array([(time * GRID // 1) / GRID for time in times], float)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def through(design, x, **options):
    np.save("in.npy", x)
    run(design, "in.npy", "out.npy", **options)
    return np.load("out.npy")


@pytest.fixture(params=["model", "ideal"])
def check(request, monkeypatch):
    """Runs in chunks shorter than the lag, and compares each channel with the spline at its times."""
    monkeypatch.setattr(feed, "CHUNK", 4)

    def compare(design, x, times, **options):
        y = through(design, x, engine=request.param, **options).reshape(-1, design.spec.channels)
        columns = zip(x.reshape(len(x), -1).T, np.broadcast_to(times, y.T.shape), strict=True)
        expected = np.stack([spline(column, at) for column, at in columns], axis=1)
        assert np.abs(y - expected).max() <= (2 if request.param == "model" else 1e-8)

    return compare


@pytest.mark.parametrize("mu", [None, 0.25, "3/4"])
def test_an_interpolator_gives_x_at_n_plus_mu(check, mu):
    check(cubic(), X[:, 0], N + float(Fraction(mu or 0)), mu=mu)


def test_mu_from_a_file_belongs_to_the_output_of_its_row(check):
    mu = np.random.default_rng(2).integers(GRID, size=len(X)) / GRID
    np.savetxt("mu.csv", mu)
    check(cubic(channels=2), X, N + mu, mu="mu.csv")


def test_interleaved_channels_each_take_their_own_mu(check):
    design, mu = (
        cubic(channels=2, layout="interleaved"),
        np.random.default_rng(3).integers(8, size=X.shape) / 8,
    )
    np.save("mu.npy", mu)
    check(design, X, N + mu.T, mu="mu.npy")
    check(design, X, [N + 0.5, N + 0.125], mu="0.5,0.125")


def test_a_delay_delays(check):
    check(cubic(core="delay"), X[:, 0], N - 2.25, delay=2.25)


def test_delays_from_a_file_saturate_and_the_user_is_told(check):
    delay = np.random.default_rng(4).integers(80, size=len(X)) / 4
    np.save("delay.npy", delay)
    check(cubic(core="delay"), X[:, 0], N - np.minimum(delay, 16), delay="delay.npy")
    (note,) = run(cubic(core="delay"), "in.npy", "out.npy", delay="delay.npy").notes
    assert f"sample {np.argmax(delay > 16)}" in note
    assert note.endswith(f": {(delay > 16).sum()}.")


@pytest.mark.parametrize("frames", [1, 147, 300])
@pytest.mark.parametrize(("rates", "phase"), [((147, 160), "0"), ((7, 2), "-2.5"), ((1, 3), "40/3")])
def test_a_resampler_gives_n_times_the_ratio_rounded_up(check, rates, phase, frames):
    design, step = cubic(core="resampler", rate_in=rates[0], rate_out=rates[1], phase=phase), Fraction(*rates)
    check(design, X[:frames, 0], on_grid(Fraction(phase) + m * step for m in range(ceil(frames / step))))


@pytest.mark.parametrize("count", [1, 50, 1000])
def test_trims_move_the_steps_and_the_last_is_held(check, count):
    trims = np.random.default_rng(5).integers(-100, 100, count) / 1024
    np.save("trim.npy", trims)
    times = [Fraction(0)]
    while times[-1] < len(X):
        times.append(times[-1] + Fraction(2, 3) + Fraction(trims[min(len(times), count) - 1]))
    design = cubic(core="resampler", rate_in=2, rate_out=3, tunable=True)
    check(design, X[:, 0], on_grid(times[:-1]), trim="trim.npy" if count > 1 else trims[0])


@pytest.mark.parametrize(("factor", "offset"), [(3, "0"), (4, "0.625"), (256, "0"), (2, "100.5")])
def test_an_upsampler_gives_n_times_the_factor(check, factor, offset):
    x = X[: 600 // factor, 0]
    times = np.arange(len(x) * factor) / factor - float(offset)
    check(cubic(core="upsampler", factor=factor, offset=offset), x, times)


@pytest.mark.parametrize("engine", ["model", "ideal"])
@pytest.mark.parametrize(("factor", "frames"), [(2, 300), (7, 295), (7, 1)])
def test_a_decimator_gives_the_least_squares_spline_at_its_knots(engine, factor, frames):
    x, silence = X[:frames, 0], 40 * factor
    n = np.arange(-silence, frames + silence)
    knots = np.arange(-silence - 3 * factor, n[-1] + 4 * factor, factor)
    fitted = make_lsq_spline(n, np.pad(x, silence), knots, k=3)
    y = through(planned(core="decimator", factor=factor), x, engine=engine)
    assert y == pytest.approx(fitted(np.arange(0, frames, factor)), abs=2 if engine == "model" else 1e-6)


@pytest.mark.parametrize("engine", ["model", "ideal"])
def test_a_filter_has_its_lag_taken_out(engine):
    coefficients = spline_filter1d(np.pad(X[:, 0], 100).astype(float))[100:-100]
    y = through(planned(core="filter", response="coefficients"), X[:, 0], engine=engine)
    assert y == pytest.approx(coefficients, abs=2 if engine == "model" else 1e-8)


def test_raw_leaves_the_lag_in_and_mu_with_its_input(check):
    mu = np.random.default_rng(6).integers(GRID, size=len(X)) / GRID
    np.save("mu.npy", mu)
    check(cubic(), X[:, 0], N - cubic().lag + mu, mu="mu.npy", raw=True)


def test_raw_is_what_the_port_of_a_resampler_gives():
    design = cubic(core="resampler", rate_in=147, rate_out=160, phase="0")
    y = through(design, X[:, 0], raw=True)
    assert len(y) == ceil((len(X) - design.lag) * Fraction(160, 147))
    assert np.array_equal(y, Model(design).process(X[:, 0]))
    assert through(design, X[:3, 0], raw=True).shape == (0,)


def test_clipping_is_counted_and_located():
    x = np.r_[np.zeros(40), np.tile([32767, 32767, -32768, -32768], 10), np.zeros(40)].astype(int)
    beyond = np.abs(spline(x, np.arange(len(x)) + 0.5)) > 32768
    np.save("in.npy", x)
    result = run(cubic(), "in.npy", "out.npy", mu=0.5)
    assert result.output.clipped == beyond.sum() == 20
    assert f"first at sample {beyond.argmax()}" in result.notes[0]
    assert set(np.load("out.npy")[beyond]) == {-32768, 32767}


@pytest.mark.parametrize(
    ("keys", "options", "words"),
    [
        ({}, {"mu": 1}, "mu = 1 is not from 0 to below 1"),
        ({}, {"mu": -0.1}, "mu = -0.1"),
        ({}, {"mu": "nan"}, "neither a finite number nor a file"),
        ({}, {"mu": "missing.csv"}, "neither a finite number nor a file"),
        ({}, {"mu": [0.1, 0.2]}, "layout = interleaved"),
        ({}, {"mu": "short.npy"}, "299 values of mu, and the input has 300"),
        ({}, {"mu": "late.npy"}, "sample 299, column 1: 1.5"),
        ({}, {"delay": 1}, "Use --mu"),
        ({"core": "delay"}, {"delay": 16.5}, "--max-delay"),
        ({"core": "delay"}, {"delay": -1}, "from 0 to 16"),
        ({"core": "resampler", "rate_in": 2, "rate_out": 3, "tunable": True}, {"trim": 0.6}, "trim = 0.6"),
        ({"core": "upsampler", "factor": 2}, {"mu": 0.5}, "Leave it out"),
        ({"core": "delay"}, {"trim": 0}, "--tunable"),
        ({}, {"engine": "rlt"}, "Did you mean rtl"),
        ({}, {"engine": "board"}, "--port"),
        ({}, {"port": "board"}, "--engine board"),
        ({}, {"simulator": "icarus"}, "--engine rtl"),
    ],
)
def test_a_bad_setting_is_refused_before_anything_is_written(tmp_path, keys, options, words):
    np.save("short.npy", np.zeros(299))
    np.save("late.npy", np.r_[np.zeros(299), 1.5])
    with pytest.raises(SplineError) as error:
        through(cubic(**keys), X[:, 0], **options)
    assert words in str(error.value)
    assert len(str(error.value).splitlines()) == 2
    assert not (tmp_path / "out.npy").exists()


@pytest.mark.parametrize(
    ("keys", "engine", "suffix", "frames"),
    [
        ({}, "model", "npy", 400_000),
        ({"core": "delay"}, "ideal", "wav", 400_000),
        ({"core": "resampler", "rate_in": 1, "rate_out": 1000}, "model", "wav", 400),
    ],
)
def test_memory_does_not_grow_with_the_file(keys, engine, suffix, frames):
    def peak(frames):
        np.save("in.npy", np.resize(X[:, 0], frames).astype(np.int16))
        tracemalloc.start()
        run(cubic(**keys), "in.npy", f"out.{suffix}", engine=engine, rate=8000)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    through(cubic(**keys), np.resize(X[:, 0], frames // 2), engine=engine)  # loads the compiled loops too
    assert peak(4 * frames) - peak(frames) < 400_000  # a third of a byte for each further output
