"""Inputs that once gave a traceback, a hang, a huge allocation or a wrong result."""

import json
import struct
from fractions import Fraction
from io import BytesIO

import numpy as np
import pytest
from scipy.io import savemat
from splinehdl.boards.catalog import BOARDS, sites_to_drive
from splinehdl.explore.sweeping.journal import Journal
from splinehdl.model import Spec, SplineError, load_kernel, load_spec
from splinehdl.model.common.numbers import exact, exact_complex
from splinehdl.signals import open_signal, read_codes

from fuzz.documents import COUNTS, LEVELS
from fuzz.engine import check_refusal, guarded

LONG = 60_000
HEX = "0x" + "f" * 5000
MIF = "DEPTH=1;WIDTH=8;"


def refusal(action, *arguments, **keys):
    with pytest.raises(SplineError) as caught, guarded(2):
        action(*arguments, **keys)
    check_refusal(caught.value)
    return str(caught.value)


def cells_of_shape(rows, columns):
    file = BytesIO()
    savemat(file, {"c": np.array([1, "a", 2], object), "x": np.arange(4.0)})
    return file.getvalue().replace(struct.pack("<2i", 1, 3), struct.pack("<2i", rows, columns), 1)


FILES = {
    "a long number.csv": ("1\n2\n" + "1" * LONG + "x\n", "line 3, column 1"),
    "a word for the first sample.csv": (
        "time,v\n10:00:00,OVER\n10:00:01,5\n10:00:02,3\n",
        "line 2, column 2",
    ),
    "an open quote.csv": ('1\n2\n"' + "a" * 200_000 + "\n", "line 3, column 1"),
    "radixes under no names.csv": ("\f\nradix - HEX\n1\n", "no samples of a probe"),
    "a long number.coe": ("radix=10;coefdata=0.5," + "1" * LONG + "x;", "not a decimal number"),
    "open comments.mem": ("1 2\n" + "/* " * LONG, "line 2: '/*'"),
    "space after the end.mif": (f"{MIF}CONTENT BEGIN 0:1;END{' ' * LONG}x", "final END"),
    "many beginnings.mif": (MIF + "CONTENT BEGIN " * LONG, "final END"),
    "a header of 4 GB.npy": (b"\x93NUMPY\2\0\xff\xff\xff\xff{}", "damaged"),
    "a billion cells.mat": (cells_of_shape(30_000, 30_000), "damaged"),
    "a huge width.toml": (f"width = {HEX}", "width = a number of thousands of digits"),
    "a huge output.toml": (f"outputs = [{HEX}]", "outputs = "),
    "a huge exponent.toml": (f"shift = 1e{'9' * 20}", "exponent"),
    "a long kernel.toml": (f'kernel = "{"f" * 5000}"', "is not known"),
    "a key of two lines.toml": ('"a\\nb\\u001b" = 1', "a\\nb\\x1b is not a key"),
    "a key twice.json": ('{"format": 1, "spec": {"width": 8, "width": 12}}', '"width" comes twice'),
    "a huge exponent.kernel": (f'{{"format": 1, "scale": 1e{"9" * 20}}}', "exponent"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_is_refused_at_once(name, tmp_path):
    (contents, words), path = FILES[name], tmp_path / name
    path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
    readers = {".toml": load_spec, ".json": load_spec, ".kernel": load_kernel}
    assert words in refusal(readers.get(path.suffix, lambda path: read_codes(path, 16)), path)


def test_cells_beside_the_samples_are_passed_over(tmp_path):
    (tmp_path / "in.mat").write_bytes(cells_of_shape(3, 1))
    assert open_signal(tmp_path / "in.mat").frames == 4


@pytest.mark.parametrize("value", ["1" * LONG + "x1", "1" + " " * LONG + "x1", "1." + "1" * 6000], ids=len)
def test_a_setting_that_is_no_rate_gives_none(value, tmp_path):
    (tmp_path / "in.csv").write_text(f"Sample Rate,{value}\n\nleft,right\n1,5\n3,2\n")
    with guarded(2):
        signal = open_signal(tmp_path / "in.csv")
    assert (signal.rate, read_codes(signal, 8).tolist()) == (None, [[1, 5], [3, 2]])


@pytest.mark.parametrize(
    "text", ["1/2/3", "1e0_999999999", "1e٩٩٩٩٩٩٩٩٩", "1/1e-0_999999999", "1+" * LONG], ids=len
)
@pytest.mark.parametrize("read", [exact, exact_complex])
def test_what_only_looks_like_a_number_is_refused(read, text):
    with pytest.raises(ValueError, match="number"), guarded(2):
        read(text)


def test_both_terms_of_a_fraction_may_have_exponents():
    assert exact("1.5E3/2e-0_1") == 7500
    assert exact_complex("1e-3-1/4e+1j") == (Fraction(1, 1000), Fraction(-1, 40))


@pytest.mark.parametrize(("key", "text"), [("width", "8"), ("passband", "1/10"), ("multiplier", "18x18")])
def test_stored_filters_cannot_unset_a_key_that_no_design_chooses(key, text):
    keys = Spec(passband=0.1, rejection=20, width=8).to_dict()
    keys["filters"]["chosen"][key] = text
    assert f"no design chooses {key}" in refusal(Spec, **keys)


@pytest.mark.parametrize(
    "keys",
    [
        {"core": "symbol_sync", "samples_per_symbol": 4, "name": "locked"},
        {"core": "resampler", "rate_in": 2, "rate_out": 3, "min_rate_in": 1, "name": "s_axis_ratio_tdata"},
    ],
)
def test_a_module_cannot_have_the_name_of_its_own_port(keys):
    assert "name of a port" in refusal(Spec, **keys)
    assert Spec(name=keys["name"]).name == keys["name"]


def test_a_revision_of_thousands_of_digits_is_refused():
    board = next(board for board in BOARDS.values() if board.moved_pins)
    assert "does not say where" in refusal(sites_to_drive, board, "9" * 5000)


def test_a_point_that_lacks_a_figure_or_has_a_wrong_one_is_measured_again(tmp_path):
    whole = {"status": "ok"} | dict.fromkeys(COUNTS + LEVELS, 3)
    changes = [{}, {"snr_db": None}, {"lag": True}, {"enob": 1e300}, {"sfdr_bd": 50}, {"synth_logic": 9}]
    lines = [{"kind": "splinehdl sweep", "format": 1}]
    lines += [{"point": str(change), "result": whole | change} for change in changes]
    (tmp_path / "points.jsonl").write_text("\n".join(map(json.dumps, lines)))
    assert list(Journal(tmp_path / "points.jsonl").results) == ["{}"]
