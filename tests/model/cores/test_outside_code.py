"""The ideal and the bit-accurate model of each system agree with SciPy and NumPy."""

import numpy as np
import pytest
from contract import drafted, label, noise, scipy_spline
from scipy import ndimage, signal
from scipy.interpolate import BSpline, make_smoothing_spline
from splinehdl.model import Model, ideal_output

RESONANT = [-0.3 + 0.9j, -0.3 - 0.9j]


def burst(design, count=120, before=0, after=0):
    """Noise that cannot clip, then silence until the lag has passed."""
    return np.pad(noise(design.spec, count, 0.15)[:, 0], (before, after + design.lag))


def both(design, x, control=None):
    """The ideal and the model, in input LSBs and with the lag taken out."""
    skip = 0 if design.spec.kind.changes_rate else design.lag
    steps = np.array([output.lsb for output in design.outputs]).squeeze()
    return [y[skip:] * steps for y in (ideal_output(design, x, control), Model(design).process(x, control))]


def assert_agrees(design, x, expected, control=None, part=slice(None), tolerance=1e-6):
    ideal, model = (y[part] for y in both(design, x, control))
    bounds = np.array([output.max_error * output.lsb for output in design.outputs])
    assert len(ideal) > 20
    assert np.abs(ideal - expected[: len(ideal)]).max() < tolerance
    assert np.all(np.abs(model - expected[: len(ideal)]) <= bounds + tolerance)


def centred_b_spline(order, t):
    return np.nan_to_num(BSpline.basis_element(np.arange(order + 1) - order / 2, extrapolate=False)(t))


def prototype(poles, zeros=(), gain=None):
    """As SciPy takes it."""
    top, bottom = np.atleast_1d(np.poly(zeros)).real, np.poly(poles).real
    return top * (bottom[-1] / top[-1] if gain is None else gain), bottom


def lsim(system, u, interp=False, step=1):
    return signal.lsim(system, u, np.arange(len(u)) * step, interp=interp)[1]


def lsim_of_spline(system, spline, count):
    """Exact, as the input is what integrators make of the spline's highest derivative, which is held."""
    held = spline(np.arange(2 * count) / 2 + 0.25, spline.k)
    a, b, c, d = signal.tf2ss(*system)
    chain = np.eye(len(a) + spline.k, k=1)
    chain[: len(a), : len(a) + 1] = np.hstack([a, b])
    reader = np.hstack([c, d, np.zeros((1, spline.k - 1))])
    whole, state, y = (chain, np.eye(len(chain))[:, -1:], reader, 0), np.zeros(len(chain)), []
    for n in range(count):  # the integrators start afresh each sample, or they would drift
        state[len(a) :] = [spline(n, k) for k in range(spline.k)]
        _, outputs, states = signal.lsim(whole, [*held[2 * n : 2 * n + 2], 0], [0, 0.5, 1], state, False)
        y.append(outputs[0])
        state = states[-1]
    return np.array(y)


@pytest.mark.parametrize(
    "keys",
    [
        {"factor": 2},
        {"factor": 3, "order": 3, "offset": "1/3"},
        {"factor": 5, "order": 6, "shift": 0, "offset": 2.37},
        {"factor": 256},
    ],
    ids=label,
)
def test_the_upsampler_samples_scipys_spline(keys):
    design = drafted(core="upsampler", **keys)
    spec, x = design.spec, burst(design, 60)
    t = np.arange(len(x) * spec.factor) / spec.factor - float(spec.offset)
    assert_agrees(design, x, scipy_spline(x, spec.order, spec.shift)(t))


@pytest.mark.parametrize(("order", "factor"), [(4, 2), (2, 3), (3, 4), (4, 16)])
def test_the_decimator_is_a_dense_least_squares_solve(order, factor):
    design = drafted(core="decimator", order=order, factor=factor)
    x = burst(design, 30 * factor)
    knots = np.arange(-70, 100)
    n = np.arange(knots[0] * factor, knots[-1] * factor)
    basis = centred_b_spline(order, n[:, None] / factor - knots)
    padded = np.pad(x[: 30 * factor], (-n[0], n[-1] + 1 - 30 * factor))
    fit = basis @ np.linalg.lstsq(basis, padded)[0]
    assert_agrees(design, x, fit[-n[0] :: factor])


@pytest.mark.parametrize("smoothing", [0.01, 100])
def test_smoothing_and_its_derivatives_are_scipys_away_from_the_ends(smoothing):
    design = drafted(smoothing=smoothing, outputs=("value", "derivative", "second_derivative"))
    x = noise(design.spec, 800 + design.lag, 0.4)[:, 0]
    mu = np.random.default_rng(1).integers(0, 2**16, len(x))
    spline = make_smoothing_spline(np.arange(len(x)), x, lam=smoothing)
    t = (np.arange(800) + mu[design.lag :] / 2**16)[350:450]
    assert_agrees(design, x, np.column_stack([spline(t, k) for k in range(3)]), mu, slice(350, 450))


def test_the_delay_and_the_resampler_read_the_same_smoothing_spline():
    x = np.random.default_rng(0).integers(-9000, 9000, 600)
    spline, part = make_smoothing_spline(np.arange(600), x, lam=4), slice(200, 300)
    t = np.arange(200, 300)
    assert_agrees(drafted(core="delay", smoothing=4), x, spline(t - 2.25), 9 << 14, part)
    assert_agrees(
        drafted(core="resampler", rate_in=3, rate_out=4, smoothing=4), x, spline(t * 0.75), None, part
    )


@pytest.mark.parametrize("order", [2, 6])
def test_smoothing_of_any_even_order_minimises_the_criterion(order):
    design = drafted(order=order, smoothing=3)
    x, knots = burst(design, 40), np.arange(-130, 170)
    nodes, weights = np.polynomial.legendre.leggauss(order // 2)
    basis = BSpline(np.arange(len(knots) + order) + knots[0] - order / 2, np.eye(len(knots)), order - 1)
    n = knots[order:-order]
    rough = basis((n[:, None] + (nodes + 1) / 2).ravel(), order // 2)
    rough *= np.sqrt(3 * np.tile(weights, len(n)) / 2)[:, None]
    wanted = np.pad(x[:40], (-n[0], n[-1] - 39 + len(rough)))
    c = np.linalg.lstsq(np.vstack([basis(n), rough]), wanted)[0]
    assert_agrees(design, x, basis(np.arange(40) + 0.25) @ c, 1 << 14)


@pytest.mark.parametrize("order", range(3, 7))
def test_coefficients_are_those_of_ndimage(order):
    design = drafted(core="filter", response="coefficients", order=order)
    x = burst(design)
    assert_agrees(design, x, ndimage.spline_filter1d(np.pad(x, 100).astype(float), order - 1)[100:])


@pytest.mark.parametrize(("order", "taps_order"), [(4, 4), (3, 2), (2, 1)])
def test_convolve_is_the_integral_of_the_two_splines(order, taps_order):
    taps = (0.5, -1, 0, 0.25)
    design = drafted(core="filter", response="convolve", order=order, taps=taps, taps_order=taps_order)
    x = burst(design)
    nodes, weights = np.polynomial.legendre.leggauss(5)
    u = (np.arange(-8, 16)[:, None] / 2 + (nodes + 1) / 4).ravel()
    other = centred_b_spline(taps_order, u[:, None] - np.arange(4)) @ taps * np.tile(weights, 24) / 4
    assert_agrees(design, x, scipy_spline(x, order, order % 2 / 2)(np.arange(len(x))[:, None] - u) @ other)


ANALOG = [
    {"poles": [-0.5]},
    {"poles": [-1, *RESONANT], "zeros": [2j, -2j]},
    {"poles": [-0.4, -0.4, -0.4], "zeros": [0.3]},
    {"poles": RESONANT * 2, "zeros": [0], "gain": 0.25},
    {"poles": [-0.2], "zeros": [0], "gain": 1},
]


@pytest.mark.parametrize(
    ("order", "keys"),
    [(order, ANALOG[i]) for order, i in ((1, 2), (1, 3), (1, 4), (2, 0), (2, 1), (3, 4), (4, 0))],
    ids=lambda value: label(value) if isinstance(value, dict) else None,
)
def test_analog_is_lsim_of_the_input_spline(order, keys):
    design = drafted(core="filter", response="analog", order=order, **keys)
    x, system = burst(design, 50, before=70), prototype(**keys)
    if order > 2:
        expected = lsim_of_spline(system, scipy_spline(x, order, order % 2 / 2), 120)
    else:
        expected = lsim(system, x, interp=order == 2)
    assert_agrees(design, x, expected)


@pytest.mark.parametrize("keys", ANALOG[:3], ids=label)
def test_analog_of_order_0_is_impulse_invariance(keys):
    design = drafted(core="filter", response="analog", order=0, **keys)
    x = burst(design)
    assert_agrees(design, x, np.convolve(x, signal.impulse(prototype(**keys), T=np.arange(120.0))[1]))


def assert_restores(design, x, path, gain):
    """`path` makes the samples x again of the correction's output. It has an ℓ1 norm of at most `gain`."""
    ideal, model = both(design, x)
    output = design.outputs[0]
    assert np.abs(path(ideal) - x[: len(ideal)]).max() < 1e-6
    assert np.abs(path(model) - x[: len(model)]).max() <= gain * output.max_error * output.lsb


def step_norm(system):
    return np.abs(lsim(system, np.arange(300) == 0)).sum()


@pytest.mark.parametrize(
    "keys",
    [
        {"poles": [-1, -2]},
        {"poles": [-2, -1 + 1.7j, -1 - 1.7j]},
        {"poles": [-1, -1], "zeros": [2], "gain": -1},
    ],
    ids=label,
)
def test_the_output_of_dac_held_and_filtered_passes_through_the_samples(keys):
    design, system = drafted(core="filter", response="dac", **keys), prototype(**keys)
    assert_restores(design, burst(design, before=200), lambda y: lsim(system, y), step_norm(system))


def test_the_output_of_hifi_measures_the_same_again():
    poles = [-1.5 + 1.5j, -1.5 - 1.5j]
    design = drafted(core="filter", response="hifi", poles=poles, out_poles=[-2, -3], out_zeros=[-5])
    system = prototype([*poles, -2, -3], [-5])
    assert_restores(design, burst(design, before=200), lambda y: lsim(system, y), step_norm(system))


@pytest.mark.parametrize("order", [2, 4])
def test_adc_finds_the_spline_that_was_filtered_and_sampled(order):
    design, system = drafted(core="filter", response="adc", order=order, poles=[-1, -2]), prototype([-1, -2])

    def measure(c):
        spline = BSpline(np.arange(-order, len(c) + order), np.pad(c, (order, 0)), order - 1)
        return lsim_of_spline(system, spline, len(c))

    assert_restores(design, burst(design, 40, before=200), measure, 1)
