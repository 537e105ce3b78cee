"""`kernel import`: finding the convention of a Farrow matrix."""

import json
import re
import shlex
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from farrow_matrices import B_SPLINE, CATMULL_ROM, CONVENTIONS, CUBIC, lagrange, least_squares, snr, written
from scipy.ndimage import map_coordinates
from splinehdl.model import Model, Spec, SplineError, import_kernel, load_kernel, plan

MATRICES = {
    "Lagrange 3": lagrange(3),
    "Lagrange 4": lagrange(4),
    "Keys": CATMULL_ROM,
    "4 by 4": least_squares(4, 4, 0.4),
    "3 by 6": least_squares(3, 6, 0.2),
    "6 by 4": least_squares(6, 4, 0.3),
    "4 by 11": least_squares(4, 11, 0.35),
}
#: A cubic through the samples that is exact for parabolas, and is not its own mirror image.
LOPSIDED = np.array(CUBIC, float) + np.outer([0, 1, -2, 1], [1, -3, 3, -1]) / 8


def taps_of(imported):
    return np.array(imported.kernel.branches(), float)


@pytest.mark.parametrize("name", MATRICES)
def test_every_convention_is_found_from_the_numbers(name):
    """Each matrix takes a third of the conventions, so each convention meets two or three."""
    for convention in CONVENTIONS[list(MATRICES).index(name) % 3 :: 3]:
        imported = import_kernel(written(MATRICES[name], **convention))
        assert taps_of(imported) == pytest.approx(MATRICES[name], abs=1e-12), convention
        assert imported.options == {**convention, "scale": "1"}


def test_linear_interpolation_is_one_filter_however_it_is_written():
    for convention in CONVENTIONS:
        assert taps_of(import_kernel(written(lagrange(2), **convention))).tolist() == [[0, 1], [1, -1]]


def test_rounded_designs_of_any_size_are_read_right():
    rng = np.random.default_rng(6)
    for _ in range(12):
        matrix = least_squares(rng.integers(3, 8), rng.integers(4, 17), rng.uniform(0.3, 0.42))
        convention = CONVENTIONS[rng.integers(len(CONVENTIONS))]
        imported = import_kernel(written(matrix, **convention).round(5))
        again = written(taps_of(imported), **convention)
        assert again == pytest.approx(written(matrix, **convention).round(5), abs=1e-12)


def test_rounding_errors_do_not_mirror_a_very_accurate_design():
    matrix = least_squares(8, 20, 0.298)
    for convention in CONVENTIONS[-4:]:
        assert import_kernel(written(matrix, **convention).round(6)).options == {**convention, "scale": "1"}


def test_the_command_says_what_it_took_and_prints_the_snr(cli):
    matrix = least_squares(4, 8, 0.25)
    np.savetxt("ls.csv", written(matrix, "taps", "falling", "oldest-first", "2mu-1"), delimiter=",")
    text = cli("kernel", "import", "ls.csv", "-o", "k.json", "--band", 0.25).out
    assert "one row for each tap, highest power first, oldest sample first, in powers of 2μ − 1" in text
    assert float(re.search(r"SNR, dB +(\S+)", text)[1]) == pytest.approx(snr(matrix, 0.25), abs=0.06)
    assert float(re.search(r"worst tone, dB +(\S+)", text)[1]) < snr(matrix, 0.25) - 3
    assert np.array(load_kernel("k.json").branches(), float) == pytest.approx(matrix, abs=1e-12)

    flags = shlex.split(re.search(r"as options +(.*)", text)[1])
    found = json.loads(cli("kernel", "import", "ls.csv", "-o", "again.json", *flags, "--json").out)
    assert Path("again.json").read_text() == Path("k.json").read_text()
    assert found["options"]["variable"] == "2mu-1" and found["notes"] == []


@pytest.mark.parametrize("taps", range(3, 9))
@pytest.mark.parametrize("form", ["%.4f", "%g", "%.18e"])
def test_rounded_lagrange_is_exact_again(taps, form, tmp_path):
    np.savetxt(tmp_path / "m.txt", written(lagrange(taps), "taps", variable="mu-0.5"), form)
    imported = import_kernel(tmp_path / "m.txt")
    assert imported.kernel.segments == Spec(kernel="lagrange", order=taps).basis.segments
    assert imported.same_as == "lagrange"


def test_the_fractions_of_a_kernel_with_no_name_are_found_too():
    hermite = [[0, 0, 0, 12, 0, 0], [0, -1, 8, 0, -8, 1], [1, -6, 20, -28, 15, -2], [-1, 7, -16, 16, -7, 1]]
    imported = import_kernel((np.array(hermite) / 12).round(4))
    assert [[12 * tap for tap in row] for row in imported.kernel.branches()] == hermite
    assert "exact fractions" in imported.notes[0] and imported.same_as is None


def test_decimals_can_be_kept_as_written():
    imported = import_kernel(lagrange(4).round(4), as_written=True)
    assert imported.kernel.branches()[3][0] == Fraction(1667, 10000) and imported.notes == ()
    imported = import_kernel(np.array(CUBIC, float), as_written=True)
    assert imported.kernel.branches()[3][0] == Fraction("0.16666666666666666")


@pytest.mark.parametrize(("matrix", "factor"), [(lagrange(6), 120), (least_squares(4, 8, 0.25), 2**15)])
def test_a_table_of_whole_numbers_gets_its_scale(matrix, factor):
    whole = (matrix * factor).round().astype(int)
    imported = import_kernel(whole)
    assert [[factor * tap for tap in row] for row in imported.kernel.branches()] == whole.tolist()
    assert f"scaled by 1/{factor}" in imported.notes[0]


def test_a_scale_that_the_numbers_do_not_tell_is_asked_for():
    matrix = least_squares(4, 8, 0.25)
    with pytest.raises(SplineError, match=r"--scale 0\.02"):
        import_kernel(matrix * 43.5)
    assert taps_of(import_kernel(matrix * 43.5, scale="2/87")) == pytest.approx(matrix)


def test_a_matrix_that_is_not_symmetric_needs_the_order_of_its_taps(cli):
    np.save("m.npy", LOPSIDED)
    outcome = cli("kernel", "import", "m.npy", "-o", "k.json")
    outcome.refused("ambiguous", "--taps newest-first", "--taps oldest-first")
    assert not Path("k.json").exists()

    assert taps_of(import_kernel(LOPSIDED, taps="newest-first")) == pytest.approx(LOPSIDED)
    mirrored = import_kernel(LOPSIDED, taps="oldest-first")
    weights = 0.25 ** np.arange(4) @ taps_of(mirrored)
    assert weights == pytest.approx(0.75 ** np.arange(4) @ LOPSIDED[:, ::-1])
    assert "delay" in mirrored.convention


@pytest.mark.parametrize(("taps", "centre"), [(5, 2), (5, 3), (6, 2)])
def test_a_core_keeps_the_time_of_a_matrix_that_is_not_centred(taps, centre):
    matrix = least_squares(4, taps, 0.2, centre)
    imported = import_kernel(matrix, taps="newest-first")
    assert "not in the middle" in imported.notes[0]
    design = plan(Spec(kernel=imported.kernel, width=8, mu_bits=2, max_error=1, effort="quick"))
    x = np.random.default_rng(0).integers(-60, 60, 60)
    expected = np.convolve(x, 0.25 ** np.arange(4) @ matrix)[centre:]
    assert np.abs(Model(design).process(x, 1)[design.lag :] - expected[: 60 - design.lag]).max() <= 1


def test_a_variable_that_is_in_doubt_is_asked_for():
    matrix = least_squares(4, 4, 0.2, centre=1)
    with pytest.raises(SplineError, match=r"Give --variable mu or --variable mu-0\.5"):
        import_kernel(matrix, taps="newest-first")
    assert taps_of(import_kernel(matrix, taps="newest-first", variable="mu")) == pytest.approx(matrix)


@pytest.mark.parametrize(("order", "band"), [(2, 0.45), (4, 0.5)])
def test_a_filter_too_poor_to_tell_its_variable_is_not_guessed_at(order, band):
    matrix = least_squares(order, 3, band)
    with pytest.raises(SplineError, match="ambiguous"):
        import_kernel(written(matrix, variable="2mu-1"))
    assert taps_of(import_kernel(written(matrix, variable="2mu-1"), **CONVENTIONS[2])) == pytest.approx(
        matrix
    )


def test_the_matrix_of_a_spline_is_offered_its_prefilter():
    assert "--prefilter interpolating" in import_kernel(B_SPLINE).notes[-1]
    spline = import_kernel(B_SPLINE[::-1], prefilter="interpolating")
    x = np.random.default_rng(1).integers(-60, 60, 100)
    design = plan(Spec(kernel=spline.kernel, width=8, mu_bits=1, max_error=1, effort="quick"))
    expected = map_coordinates(x.astype(float), [np.arange(100) - design.lag + 0.5], mode="grid-constant")
    assert np.abs(Model(design).process(x, 1) - expected)[design.lag :].max() <= 1


def test_a_kernel_file_keeps_its_name_and_prefilter(tmp_path):
    path = Path(__file__).parents[3] / "data" / "kernel.json"
    document = json.loads(path.read_text())
    document["branches"] = [*zip(*document["branches"], strict=True)]
    (tmp_path / "k.json").write_text(json.dumps(document))
    assert import_kernel(tmp_path / "k.json").kernel == load_kernel(path)


def test_options_that_force_a_wrong_reading_get_the_warning():
    forced = import_kernel(written(lagrange(4), variable="2mu-1"), **CONVENTIONS[1])
    assert "plainly no interpolator" in forced.notes[-1]


@pytest.mark.parametrize(
    ("matrix", "options", "words"),
    [
        (np.random.default_rng(2).normal(size=(4, 6)), {}, "under no convention"),
        (np.zeros((4, 4)), {}, "under no convention"),
        (CUBIC, {"powers": "falling"}, "that the options leave"),
        (least_squares(3, 10, 0.3), {"rows": "taps"}, "more than 8 powers"),
        (CUBIC, {"rows": "tap"}, "Did you mean taps"),
        (CUBIC, {"scale": 0}, "out of range"),
        (CUBIC, {"scale": 3}, "gain at DC is 3"),
        (CUBIC, {"name": "a|b"}, "not plain text"),
        (np.ones((9, 9)), {}, "9 by 9"),
        (np.ones(16), {}, "shape"),
        (np.full((2, 2), np.nan), {}, "not a finite number"),
        (np.full((2, 2), 1j), {}, "not a finite number"),
        ([[0, 1], [1]], {}, "Pad short rows"),
        (None, {}, "not a list of rows"),
    ],
)
def test_what_is_no_farrow_matrix_is_refused(matrix, options, words):
    with pytest.raises(SplineError, match=words):
        import_kernel(matrix, **options)


def test_the_matrix_is_not_overwritten(cli):
    Path("m.json").write_text("[[0, 1], [1, -1]]")
    cli("kernel", "import", "m.json", "-o", "m.json").refused("is an input")
    assert Path("m.json").read_text() == "[[0, 1], [1, -1]]"
