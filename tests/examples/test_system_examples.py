"""Runs the scripts behind the manual's plots, and holds their figures against closed forms and SciPy."""

from argparse import Namespace
from pathlib import Path
from runpy import run_path

import numpy as np
import pytest
from scipy import ndimage
from splinehdl.model import images


def run(name, folder, **constants):
    """The script's names, and what it measured with these `constants` in place of its own."""
    names = run_path(str(Path(__file__).parents[2] / f"examples/{name}.py"))["main"].__globals__
    assert constants.keys() <= names.keys()
    names.update(constants)
    figures = names["main"](folder)
    names["plt"].close()
    assert (folder / f"{name}.png").stat().st_size > 10_000
    return Namespace(**names), figures


def test_the_upsamplers_largest_spur_is_the_first_image(tmp_path):
    script, ranges = run("upsampler", tmp_path, ORDERS=(3, 4))
    f = script.FREQUENCIES
    for order, measured in ranges.items():
        expected = 20 * order * np.log10((1 - f) / f)
        assert measured[expected < 80] == pytest.approx(expected[expected < 80], abs=0.3)
        assert np.all(measured > np.minimum(expected - 3, 90))


def test_the_decimator_aliases_as_the_projection_on_splines_does(tmp_path):
    script, gains = run("decimator", tmp_path)
    f, aliases = script.FREQUENCIES, np.arange(-200, 201)

    def sampled(frequency, rate):
        """The spectrum of the cubic B-spline, with `rate` samples between its knots."""
        return (np.sinc(frequency[..., None] + rate * aliases) ** 4).sum(axis=-1)

    energy = (sampled(f[:, None] + np.arange(8), 8) ** 2).sum(axis=1)
    assert gains["least squares"] == pytest.approx(sampled(f, 8) * sampled(f, 1) / energy, abs=1e-4)
    assert gains["CIC"] == pytest.approx((np.sinc(f) / np.sinc(f / 8)) ** 4, abs=1e-4)
    assert gains["dropping"] == pytest.approx(1, abs=1e-4)


def test_the_error_of_a_smoothed_slope_is_the_noise_that_passes_and_the_signal_that_does_not(tmp_path):
    script, errors = run("smoothing", tmp_path, WEIGHTS=(0, 100))
    tone = 2 * np.pi * script.FREQUENCY
    omega = np.append(np.linspace(0, np.pi, 4000), tone)
    for smoothing, measured in errors.items():
        slope = np.sin(omega) / ((2 + np.cos(omega)) / 3 + smoothing * (2 - 2 * np.cos(omega)) ** 2)
        noise = 2 * script.NOISE**2 * np.mean(slope[:-1] ** 2) / (script.AMPLITUDE * tone) ** 2
        assert measured == pytest.approx(np.sqrt(noise + (slope[-1] / tone - 1) ** 2), rel=0.1)


def test_a_cubic_input_beats_the_bilinear_transform_and_the_dac_meets_its_samples(tmp_path):
    script, (errors, (plain, corrected)) = run("filter", tmp_path, ORDERS=(4,))
    assert np.all(errors["order 4"][script.FREQUENCIES <= 0.25] < errors["bilinear"][:25] / 20)
    assert corrected <= 2 and plain > 5000


def test_the_photograph_from_the_verilog_equals_the_model_and_is_near_ndimage(tmp_path):
    script, (pixels, zoomed) = run("zoom", tmp_path)
    model = images.zoom((pixels - 128) * script.SCALE, 4, centred=True, width=script.WIDTH)
    assert np.array_equal(zoomed, model / script.SCALE + 128)
    expected = ndimage.zoom(pixels, 4, mode="mirror", grid_mode=True)
    assert np.abs(zoomed - expected).max() <= 2 * (1 + 1.55) / script.SCALE
