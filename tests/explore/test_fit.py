from dataclasses import replace
from math import log10, pi

import pytest
from splinehdl.explore import fit, sweep
from splinehdl.explore.fitting.kernels import least_noise
from splinehdl.explore.sweeping import workers
from splinehdl.model import design_kernel, load_spec

#: With these given, a fit plans each kernel once.
WORDS = {"width": 12, "out_width": 12, "mu_bits": 10, "max_error": 2, "effort": "quick"}


def test_the_winner_is_about_as_cheap_as_the_best_of_a_whole_grid():
    keys = {"kernel": "keys", "width": 12, "max_error": 2}
    best = fit(keys, band=0.125, snr=47, jobs=1).best
    grid = sweep(keys, {"out_width": "8:12", "mu_bits": "6:10"}, band=0.125, samples=4096, jobs=1)
    enough = [row["adder_bits"] for row in grid if row["snr_db"] >= 47.25]
    assert 0 < len(enough) < len(grid)
    assert best.snr_db >= 47
    assert best.adder_bits <= 1.03 * min(enough)


def test_given_keys_are_kept_and_the_lowest_order_that_can_wins(tmp_path):
    keys = {
        "core": "delay",
        "kernel": "lagrange",
        "out_width": 16,
        "channels": 2,
        "name": "late",
        "effort": "quick",
    }
    result = fit(keys, band=0.125, snr=50, jobs=1, output=tmp_path / "core.toml")
    assert keys.items() <= result.best.spec.to_dict().items()
    assert (result.best.spec.order, result.best.multipliers) == (4, 6)  # a cubic has 53.8 dB
    assert load_spec(tmp_path / "core.toml") == result.best.spec
    assert list(result.files) == ["spec"]


def test_a_limit_on_the_lag_is_kept():
    keys = {"order": 2, **WORDS}
    free = fit(keys, band=0.25, snr=26.5, jobs=1)
    longest = max(each.lag for each in (free.best, *free.runners_up))
    limited = fit(keys, band=0.25, snr=26.5, max_lag=longest - 1, jobs=1)
    assert limited.met
    assert all(each.lag < longest for each in (limited.best, *limited.runners_up))


@pytest.mark.parametrize(
    ("keys", "options", "words", "reachable"),
    [
        ({"kernel": "keys"}, {"band": 0.25}, "kernel = keys", 30.1),
        ({"kernel": "german", "width": 8}, {}, "width = 8", 6.02 * 8 + 4.77 - 15),
        ({"kernel": "german", "mu_bits": 4}, {}, "μ of 4 bits", 20 * log10(3 * 2**4 / (2 * pi * 0.05))),
        ({"kernel": "lagrange"}, {"max_multipliers": 1}, "multipliers at most 1", 47.9),
        ({"kernel": "lagrange"}, {"max_lag": 1}, "lag may be at most 1", 47.9),
        (
            {"kernel": "keys", "max_error": 2, "out_width": 16, "width": 16, "mu_bits": 16},
            {"level": -6},
            "clips at -6 dBFS",
            None,
        ),
    ],
    ids=["kernel", "width", "mu", "multipliers", "lag", "level"],
)
def test_an_unreachable_target_names_its_limit_and_what_can_be_reached(keys, options, words, reachable):
    result = fit({**keys, "effort": "quick"}, snr=60, jobs=1, **{"band": 0.05, **options})
    assert not result.met
    assert words in result.limit
    assert result.best.snr_db < 25 if reachable is None else abs(result.best.snr_db - reachable) < 1


@pytest.mark.parametrize(
    "keys",
    [
        {"core": "upsampler", "factor": 3, "kernel": "keys"},
        {"core": "resampler", "rate_in": 2, "rate_out": 3, "kernel": "keys"},
        {"core": "decimator", "factor": 2, "order": 2, "max_error": 2},
        {"core": "filter", "response": "analog", "poles": "-1", "order": 1, "max_error": 2},
        {"smoothing": 1, "order": 2, "max_error": 2},
    ],
    ids=lambda keys: keys.get("core", "smoothing"),
)
def test_every_core_gets_words_that_just_do(keys):
    best = fit({**keys, "effort": "quick"}, band=0.05, snr=45, jobs=1).best
    assert 45 <= best.snr_db < 52
    assert best.spec.out_width < 14
    assert best.spec.kind.interpolates or (best.spec.width, best.spec.mu_bits) == (16, 16)


def test_a_winner_that_fails_on_other_noise_is_not_written(monkeypatch, tmp_path):
    measure = workers.measure

    def worse_on_other_noise(keys, bench, device):
        return measure(keys, replace(bench, level=-4) if bench.seed else bench, device)

    monkeypatch.setattr(workers, "measure", worse_on_other_noise)
    result = fit({"kernel": "keys", **WORDS}, band=0.05, snr=45, jobs=1, output=tmp_path / "core.toml")
    assert not result.met
    assert result.best.snr_db < 45
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("band", "order"), [(0.25, 4), (0.1, 2)])
def test_the_ceiling_of_an_order_is_what_a_long_least_squares_filter_reaches(band, order):
    longest = design_kernel(order, band, support=16, pole_pairs=0, quick=True).best_snr
    assert longest - 0.001 < -10 * log10(least_noise(band, order)) < longest + 0.1
