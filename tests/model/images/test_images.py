"""Images, against scipy.ndimage and dense solves."""

from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from scipy import ndimage
from scipy.interpolate import BSpline, make_smoothing_spline
from splinehdl.model import Model, SplineError, images

IMAGE = np.random.default_rng(0).integers(-8000, 8000, (13, 18))
MODES = {"mirror": "mirror", "zero": "grid-constant"}
PADS = {"mirror": "reflect", "zero": "constant"}
each_edge = pytest.mark.parametrize("edges", MODES)


def scipy_at(down, across, order, edges):
    """ndimage pads with only 12 zeros, which is too few for these tolerances."""
    pad = 60 * (edges == "zero")
    points = np.meshgrid(down + pad, across + pad, indexing="ij")
    return ndimage.map_coordinates(np.pad(IMAGE, pad), points, float, order - 1, MODES[edges])


def close(expected, tolerance=1e-7):
    return pytest.approx(expected, abs=tolerance)


@each_edge
@pytest.mark.parametrize("order", range(2, 7))
def test_zoom_equals_ndimage(order, edges):
    result = images.zoom(IMAGE, (3, 2), order=order, edges=edges, engine="ideal")
    assert result == close(scipy_at(np.arange(39) / 3, np.arange(36) / 2, order, edges))


@each_edge
def test_zoom_by_fractions_equals_ndimage_on_the_mu_grid(edges):
    down, across = (np.arange(n) * 2**16 * a // b / 2**16 for n, a, b in ((20, 2, 3), (13, 7, 5)))
    result = images.zoom(IMAGE, (1.5, "5/7"), edges=edges, engine="ideal")
    assert result == close(scipy_at(down, across, 4, edges))


@pytest.mark.parametrize("factor", [2, (3, 1.5), (1, 0.5)], ids=str)
def test_a_centred_zoom_is_the_grid_mode_of_ndimage(factor):
    expected = ndimage.zoom(IMAGE, factor, float, mode="mirror", grid_mode=True)
    keys = {} if factor == 2 else {"mu_bits": 32}
    assert images.zoom(IMAGE, factor, centred=True, engine="ideal", **keys) == close(expected, 1e-4)


@each_edge
@pytest.mark.parametrize("by", [(0.25, -1.75), (0, 3), (-40.5, 17.125)], ids=str)
def test_shift_equals_ndimage(by, edges):
    expected = scipy_at(np.arange(13) - by[0], np.arange(18) - by[1], 4, edges)
    assert images.shift(IMAGE, by, edges=edges, engine="ideal") == close(expected)


def test_shift_moves_the_way_ndimage_does_however_far():
    expected = ndimage.shift(IMAGE, (0.5, 2.25), float, mode="mirror")
    assert images.shift(IMAGE, (0.5, Fraction(9, 4) + 34 * 10**30), engine="ideal") == close(expected)
    assert not images.shift(IMAGE, -(10**30), edges="zero", engine="ideal").any()


def scipy_smooth(image, amounts, edges="mirror"):
    for smoothing in amounts:
        padded = np.pad(image, ((150, 150), (0, 0)), PADS[edges])
        n = np.arange(len(padded))
        image = np.array([make_smoothing_spline(n, line, lam=smoothing)(n[150:-150]) for line in padded.T])
    return image


def dense_reduce(image, factors, edges="mirror"):
    for factor in factors:
        padded = np.pad(image, ((60 * factor, 60 * factor), (0, 0)), PADS[edges])
        t = np.arange(len(padded)) / factor
        basis = BSpline.design_matrix(t, np.arange(-3, t[-1] + 5), 3).toarray()
        image = (basis @ np.linalg.lstsq(basis, padded)[0])[60 * factor : -60 * factor : factor].T
    return image


@each_edge
def test_smooth_equals_scipys_smoothing_spline_along_each_axis(edges):
    expected = scipy_smooth(IMAGE, (0.5, 20), edges)
    assert images.smooth(IMAGE, (0.5, 20), edges=edges, engine="ideal") == close(expected, 1e-6)


@each_edge
def test_reduce_equals_a_dense_least_squares_solve_along_each_axis(edges):
    expected = dense_reduce(IMAGE, (2, 3), edges)
    assert images.reduce(IMAGE, (2, 3), edges=edges, engine="ideal") == close(expected, 1e-6)


SMALL = {"width": 8, "effort": "quick"}
OPERATIONS = [
    (images.zoom, 2, {}),
    (images.zoom, (3, "5/7"), {"centred": True, "kernel": "keys"}),
    (images.zoom, 1.5, {"centred": True, "shift": 0.75}),
    (images.shift, (0.3, -7.6), {}),
    (images.smooth, 20, {}),
    (images.reduce, (2, 3), {"order": 3}),
]
each_operation = pytest.mark.parametrize(("operation", "amount", "keys"), OPERATIONS)


@each_edge
@each_operation
def test_the_model_is_near_the_ideal(operation, amount, keys, edges):
    model, ideal = (
        operation(IMAGE // 128, amount, edges=edges, engine=e, **SMALL, **keys) for e in ("model", "ideal")
    )
    assert model.dtype == np.int64
    assert np.abs(model - ideal).max() <= 2 * (1 + 2.1)  # no core here has a peak gain above 2.1
    assert np.std(model - ideal) < 0.7


@each_operation
def test_colours_are_separate_images(operation, amount, keys):
    result = operation(np.stack([IMAGE, -IMAGE[::-1]], axis=2), amount, engine="ideal", **keys)
    assert result[..., 1] == close(operation(-IMAGE[::-1], amount, engine="ideal", **keys))


@each_operation
@pytest.mark.parametrize("shape", [(1, 1), (2, 5)], ids=str)
def test_mirror_edges_keep_even_a_tiny_image_flat(operation, amount, keys, shape):
    flat = np.full(shape, 100, np.uint8)
    assert operation(flat, amount, engine="ideal", **keys) == close(100)
    assert np.abs(operation(flat, amount, **SMALL, **keys) - 100).max() <= 1


def test_overshoot_is_clamped_and_does_not_wrap():
    edge = np.where(np.arange(12) < 6, -128, 127)[None]
    ideal = images.zoom(edge, 2, engine="ideal")
    assert ideal.max() > 140
    assert np.abs(images.zoom(edge, 2, **SMALL) - ideal.clip(-128, 127)).max() <= 4


def scipy_zoom(image, factor):
    return ndimage.zoom(image, factor, float, mode="mirror", grid_mode=True)


#: Each function, and what SciPy makes of one colour.
AGAINST_SCIPY = {
    "upsampler": (partial(images.zoom, factor=3, centred=True), partial(scipy_zoom, factor=3)),
    "resampler": (partial(images.zoom, factor=1.5, centred=True), partial(scipy_zoom, factor=1.5)),
    "shift": (partial(images.shift, by=0.5), partial(ndimage.shift, shift=0.5, mode="mirror")),
    "smooth": (partial(images.smooth, smoothing=0.05), partial(scipy_smooth, amounts=(0.05, 0.05))),
    "reduce": (partial(images.reduce, factor=2), partial(dense_reduce, factors=(2, 2))),
}


def check_black_and_white(name, black, white, dtype, width):
    ours, scipys = AGAINST_SCIPY[name]
    image = np.random.default_rng(3).choice(np.array([black, white], dtype), (20, 22, 3))
    expected = np.dstack([scipys(image[..., colour].astype(float)) for colour in range(3)])
    limit, result = 2 ** (width - 1), ours(image, width=width, effort="quick")
    assert expected.max() > limit + 10
    assert -limit <= result.min() < result.max() < limit
    assert np.abs(result - expected.clip(-limit, limit - 1)).max() <= 2 * (1 + 2.1)
    assert np.abs(ours(image[..., 1], width=width, effort="quick") - result[..., 1]).max() <= 1


@pytest.mark.parametrize("name", AGAINST_SCIPY)
def test_black_and_white_pixels_are_clamped_only_at_the_end(name):
    check_black_and_white(name, -128, 127, np.int8, 8)


def test_unsigned_pixels_are_clamped_only_at_the_end():
    check_black_and_white("shift", 0, 255, np.uint8, 9)


def test_the_widest_pixels_keep_their_overshoot_too():
    check_black_and_white("shift", -(2**31), 2**31 - 1, np.int32, 32)


def test_the_cores_have_the_headroom_that_their_kernel_needs():
    formats = []

    def engine(design, x, mu):
        formats.append((design.spec.width, design.spec.headroom, design.spec.out_width))
        return Model(design).process(x, mu)

    for keys in ({"order": 2}, {}, {"shift": 0.25}):  # peak gains of 1, 1.55 and 2.02
        images.shift(IMAGE // 64, 0.5, **SMALL, engine=engine, **keys)
    assert formats[2:] == [(8, 1, 9), (9, 0, 9), (8, 2, 10), (10, 0, 10)]
    assert formats[:2] == [(8, 0, 8)] * 2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("computed", "meant"),
    [(1 / 3, "1/3"), (np.float32(5 / 7), "5/7"), (np.array(1080 / 486), "20/9"), (0.1 * 3, "3/10")],
    ids=str,
)
def test_a_computed_factor_zooms_as_its_fraction(computed, meant):
    assert np.array_equal(*(images.zoom(IMAGE, factor, engine="ideal") for factor in (computed, meant)))


def test_a_third_takes_every_third_pixel():
    assert images.zoom(IMAGE, 1 / 3, engine="ideal") == close(IMAGE[::3, ::3])
    assert np.abs(images.zoom(IMAGE, 1 / 3, order=2) - IMAGE[::3, ::3]).max() <= 2 * (1 + 1)


def test_an_irrational_factor_takes_the_nearest_ratio_and_warns_of_its_error():
    with pytest.warns(UserWarning, match=r"3363/2378. That is too large by 4.4e-08") as caught:
        result = images.zoom(IMAGE, 2**0.5, engine="ideal", mu_bits=32)
    assert [warning.filename for warning in caught] == [__file__]
    assert result == close(scipy_at(*(np.arange(n) * 2378 / 3363 for n in (19, 26)), 4, "mirror"), 1e-4)


def test_zoom_can_read_the_smoothing_spline():
    zoomed = images.zoom(IMAGE, 2, smoothing=3, engine="ideal")
    assert zoomed[::2, ::2] == close(images.smooth(IMAGE, 3, engine="ideal"))


def test_a_large_image_equals_ndimage():
    large = np.resize(IMAGE, (1500, 1400))
    error = images.shift(large, (0.5, 0.25), engine="ideal") - ndimage.shift(
        large, (0.5, 0.25), float, mode="mirror"
    )
    assert np.abs(error).max() < 1e-7


def test_a_factor_of_1_reduces_nothing():
    assert np.array_equal(images.reduce(IMAGE, 1), IMAGE)
    assert images.reduce(IMAGE, (1, 4), engine="ideal").shape == (13, 5)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: images.zoom(IMAGE[0], 2), "shape"),
        (lambda: images.zoom(IMAGE[:0], 2), "shape"),
        (lambda: images.zoom(IMAGE * 1j, 2), "real numbers"),
        (lambda: images.zoom(IMAGE * np.nan, 2, engine="ideal"), "not finite"),
        (lambda: images.zoom(IMAGE / 7, 2), "16-bit integers"),
        (lambda: images.zoom(IMAGE, 2, width=8), "8-bit integers"),
        (lambda: images.zoom(IMAGE, 0), "factor"),
        (lambda: images.zoom(IMAGE, 1e-9), "1/1024 to 1024"),
        (lambda: images.zoom(IMAGE, (1, 2, 3)), "one finite number or two"),
        (lambda: images.zoom(np.zeros((200, 200)), 256), "part of the image"),
        (lambda: images.zoom(IMAGE, 2, edges="miror"), "mirror"),
        (lambda: images.zoom(IMAGE, 2, engine="rtl"), "engine"),
        (lambda: images.zoom(IMAGE, 2, channels=3), "channels"),
        (lambda: images.zoom(IMAGE, 2, oder=3), "order"),
        (lambda: images.shift(IMAGE, np.inf), "finite"),
        (lambda: images.smooth(IMAGE, -1), "smoothing"),
        (lambda: images.reduce(IMAGE, 2.5), "factor"),
    ],
)
def test_bad_arguments_are_refused(call, words):
    with pytest.raises(SplineError, match=words):
        call()


def waves(y, x):
    """Its mirror images go on smoothly beyond 41 by 61 pixels."""
    return 900 * np.cos(np.pi * y / 10) * np.cos(np.pi * x / 12)


DESIGNED = {"rejection": 50, "width": 12, "effort": "quick"}
#: In each of two passes: the rejection, the ripple, and the roundings.
DESIGNED_ERROR = 2 * (900 * (10 ** (-50 / 20) + 0.0012) + 2)


@pytest.mark.parametrize("engine", ["model", "ideal"])
def test_a_zoom_with_a_passband_removes_what_would_alias(engine):
    y, x = np.mgrid[:41, :61]
    picture = np.rint(waves(y, x) + 900 * np.cos(np.pi * x / 2))
    small = images.zoom(picture, "2/7", centred=True, passband=0.08, engine=engine, **DESIGNED)
    assert np.abs(small - waves(*(np.mgrid[:12, :18] + 0.5) * 3.5 - 0.5)).max() <= DESIGNED_ERROR


def test_a_shift_with_a_passband_moves_the_true_picture():
    y, x = np.mgrid[:41, :61]
    moved = images.shift(np.rint(waves(y, x)), (0.3, -2.6), passband=0.2, **DESIGNED)
    assert np.abs(moved - waves(y - 0.3, x + 2.6)).max() <= DESIGNED_ERROR
