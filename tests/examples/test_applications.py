"""Runs the examples on simulated Verilog, and holds their figures against closed forms and SciPy."""

from pathlib import Path
from runpy import run_path
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.interpolate import make_interp_spline
from scipy.optimize import brentq
from splinehdl.signals import snr

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def example(tmp_path):
    """Gives the names of a script, and what its `main` measured with `constants` in place of its own."""

    def run(name, **constants):
        names = run_path(str(EXAMPLES / f"{name}.py"))["main"].__globals__
        assert constants.keys() <= names.keys()
        names.update(constants)
        script = SimpleNamespace(**names)
        measured = script.main(tmp_path)
        assert plt.imread(tmp_path / f"{name}.png").std() > 0
        return script, measured

    yield run
    plt.close("all")


def test_deskewing_reaches_the_limit_of_the_kernel(example):
    script, (truth, skewed, aligned) = example("deskew")
    skew = np.arange(7, 0, -1) / 8
    lost_to_skew = -10 * np.log10(2 - 2 * np.sinc(2 * script.BAND * skew))
    assert [snr(truth[:, k], skewed[:, k]) for k in range(7)] == pytest.approx(lost_to_skew, abs=0.1)
    assert min(snr(truth[:, k], aligned[:, k]) for k in range(8)) > 72
    # The shifted cubic has 75.8 dB at this band. Rounding to 16 bits, 86 dB, happens on the way in and out.
    limit = -10 * np.log10(10**-7.58 + 2 * 10**-8.6)
    assert snr(truth, aligned) == pytest.approx(limit, abs=0.3)


def test_thd_n_is_the_images_of_the_kernel_above_the_noise_of_16_bits(example):
    script, curves = example("audio", TONES=[101, 997, 2999, 7993, 19997])
    spectra = {
        "cubic Lagrange": lambda f, w: np.sinc(f) ** 4 * (1 + w**2 / 6),
        "cubic B-spline": lambda f, w: np.sinc(f) ** 4,
        "order 6 O-MOMS": lambda f, w: np.sinc(f) ** 6 * (1 - w**2 / 33 + w**4 / 7920),
    }
    lines = np.array(script.TONES) / 44100 + np.r_[0, 1:50, -49:0][:, None]
    step_over_tone = 2.0**-30 / 10 ** (script.LEVEL / 10)
    for name, spectrum in spectra.items():
        power = spectrum(lines, 2 * np.pi * lines) ** 2
        images = power[1:].sum(axis=0) / power[0]
        # The input's rounding, and the core's: at least one more rounding, and at most 0.5 steps rms.
        least, most = (10 * np.log10(images + (1 / 12 + core) * step_over_tone) for core in (1 / 12, 1 / 4))
        assert np.all((curves[name] > least - 0.5) & (curves[name] < most + 0.1)), name


def test_the_derivative_finds_the_delay(example):
    script, estimates = example("time_delay")
    assert np.abs(estimates["spline"] - script.DELAYS).max() < 0.0015
    assert np.abs(estimates["parabola"] - script.DELAYS).max() == pytest.approx(0.025, abs=0.001)
    lags = np.arange(-script.REACH, script.REACH + 1)
    slopes = [make_interp_spline(lags, script.correlation(d), k=5).derivative() for d in script.DELAYS]
    assert estimates["spline"] == pytest.approx([brentq(slope, 2.5, 4.5) for slope in slopes], abs=0.0003)
