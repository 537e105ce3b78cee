"""Specs: their defaults, their limits, and the files that hold them."""

import json
import shutil
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from contract import label, planned
from splinehdl.model import Spec, SplineError, load_spec, manifest
from splinehdl.model.filters.kernels.file import kernel_document

DATA = Path(__file__).parents[2] / "data"
AUDIO = {"core": "resampler", "rate_in": 44.1, "rate_out": 48}


def refusal(action, *arguments, **keys):
    """The message, which is two lines of a readable length."""
    with pytest.raises(SplineError) as caught:
        action(*arguments, **keys)
    lines = str(caught.value).splitlines()
    assert len(lines) == 2
    assert max(map(len, lines)) < 300
    return str(caught.value)


def test_the_defaults():
    assert Spec().to_dict().items() >= {
        "name": "spline_interpolator", "core": "interpolator", "kernel": "bspline", "order": 4, "shift": 0.25,
        "width": 16, "out_width": 16, "headroom": 0, "mu_bits": 16, "max_error": 2, "multiplier": "18x18",
        "prefilter": "auto", "channels": 1, "layout": "parallel", "outputs": ["value"],
    }.items()  # fmt: skip
    assert Spec(core="delay").max_delay == 16
    assert (Spec(**AUDIO).phase, Spec(**AUDIO).tunable, Spec(**AUDIO).name) == (0, False, "spline_resampler")


def test_defaults_follow_the_other_keys():
    assert [Spec(order=order).shift for order in range(2, 9)] == [0.25, 0.5] * 3 + [0.25]
    assert [Spec(kernel="lagrange", order=order).shift for order in (3, 4)] == [0.5, 0]
    assert Spec(kernel="german").order == 5
    assert Spec(headroom=2).replace(width=10).out_width == 12
    assert Spec(out_width=20).replace(width=10).out_width == 20


def test_decimals_are_read_as_written():
    assert Spec(**AUDIO).step == Fraction(147, 160)
    assert Spec(core="resampler", rate_in="30000/1001", rate_out="2.5e1").step == Fraction(1200, 1001)
    assert Spec(width=np.int64(12), shift=np.float32(0.75)) == Spec(width="12", shift="3/4")


def test_the_shift_is_rounded_to_the_mu_grid_and_the_change_reported():
    spec = Spec(shift=0.3, mu_bits=4)
    assert spec.shift == Fraction(5, 16)
    assert "0.3125" in spec.notes[0]
    assert Spec(shift=0.99, mu_bits=4).shift == 0
    assert not Spec(shift=0.75).notes


@pytest.mark.parametrize(
    ("key", "low", "high", "others"),
    [
        ("order", 2, 8, {}),
        ("width", 4, 32, {}),
        ("out_width", 4, 48, {}),
        ("headroom", 0, 32, {}),
        ("mu_bits", 1, 32, {"shift": 0}),
        ("guard_bits", 0, 32, {}),
        ("coef_bits", 1, 64, {}),
        ("lag", 0, 65536, {}),
        ("channels", 1, 256, {}),
        ("max_delay", 1, 65536, {"core": "delay"}),
        ("phase", -65536, 65536, AUDIO),
        ("factor", 2, 256, {"core": "upsampler"}),
        ("offset", -4096, 4096, {"core": "upsampler", "factor": 2}),
        ("smoothing", 0, 10**9, {}),
    ],
)
def test_a_limit_is_allowed_and_one_more_is_refused_before_planning(key, low, high, others):
    for value in (low, high):
        assert getattr(Spec(**others, **{key: value}), key) == value
    for value in (low - 1, high + 1, 10**30):
        assert f"{key} = {value} is out of range" in refusal(Spec, **others, **{key: value})


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"widht": 8}, "Did you mean width?"),
        ({"width": 8.5}, "not a whole number"),
        ({"width": True}, "not a number"),
        ({"shift": 1}, "out of range"),
        ({"shift": -0.25}, "out of range"),
        ({"max_error": 65537}, "out of range"),
        ({"shift": "nan"}, "not a finite number"),
        ({"shift": "1/0"}, "not a finite number"),
        ({"max_error": "1e999999999"}, "not a finite number"),
        ({"max_error": "1e-999"}, "max_error"),
        ({"core": "mixer"}, "interpolator"),
        ({"kernel": "bspine"}, "Did you mean bspline?"),
        ({"kernel": "missing.json"}, "cannot read missing.json"),
        ({"kernel": "a\0b"}, "a"),
        ({"kernel": "keys", "order": 6}, "has order 4"),
        ({"keys_a": -1}, "kernel = keys"),
        ({"name": "2fast"}, "not a Verilog identifier"),
        ({"name": "../up"}, "not a Verilog identifier"),
        ({"name": "a\n"}, "not a Verilog identifier"),
        ({"name": "splinehdl_harness"}, "harness"),
        ({"name": "logic"}, "reserved word"),
        ({"name": "clk"}, "name of a port"),
        ({"multiplier": "18"}, "18x18"),
        ({"width": 32, "headroom": 17}, "at most 48"),
        ({"outputs": []}, "derivative"),
        ({"outputs": "value,value"}, "repeats"),
        ({"outputs": "second_derivative", "order": 2}, "always 0"),
        ({"max_delay": 4}, "core = delay"),
        ({"core": "delay", "tunable": False}, "core = resampler"),
        ({"core": "delay", "max_delay": 65536, "channels": 256}, "limit"),
        ({"lag": 65536, "channels": 256, "layout": "interleaved"}, "limit"),
        ({"core": "resampler", "rate_in": 1}, "needs rate_out"),
        ({**AUDIO, "rate_out": 0}, "out of range"),
        ({**AUDIO, "rate_in": -1, "rate_out": -2}, "out of range"),
        ({**AUDIO, "rate_in": "2e999", "rate_out": "1e999"}, "rate_in"),
        ({**AUDIO, "rate_in": 1, "rate_out": 1025}, "1024 times"),
        ({**AUDIO, "rate_in": 1025, "rate_out": 1}, "1024 times"),
    ],
    ids=lambda value: ascii(label(value)) if isinstance(value, dict) else "",
)
def test_a_bad_key_is_refused_with_the_cause_and_a_way_out(keys, words):
    assert words in refusal(planned, **keys)


def test_the_stored_spec_opens():
    assert load_spec(DATA / "spec.toml") == Spec(
        **AUDIO, name="audio", kernel="omoms", width=12, channels=2, phase="1/3", outputs="value,derivative"
    )


def test_the_stored_manifest_opens_and_its_keys_live_on():
    stored = json.loads((DATA / "manifest.json").read_text())
    assert load_spec(DATA / "manifest.json") == load_spec(DATA / "spec.toml")
    now = manifest(planned(**stored["spec"], effort="quick"))
    assert now.keys() >= stored.keys()
    assert now["outputs"][0].keys() >= stored["outputs"][0].keys()
    assert now["ports"] == stored["ports"]
    for key in ("name", "channel", "offset", "width", "lsb"):
        assert [output[key] for output in now["outputs"]] == [output[key] for output in stored["outputs"]]


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"shift": 0.1, "mu_bits": 32},
        {"kernel": "keys", "keys_a": "-2/3"},
        {"core": "delay", "max_delay": 2.3},
        AUDIO,
    ],
    ids=label,
)
def test_a_spec_survives_json(keys):
    spec = Spec(**keys)
    for defaults in (True, False):
        assert Spec(**json.loads(json.dumps(spec.to_dict(defaults=defaults)))) == spec


def test_a_manifest_has_only_the_keys_that_the_core_uses():
    assert not manifest(planned(width=4))["spec"].keys() & {
        "guard_bits",
        "coef_bits",
        "lag",
        "max_delay",
        "rate_in",
    }


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_spec_opens_as_editors_save_it(tmp_path, encoding):
    (tmp_path / "s.toml").write_bytes("# μ\r\nwidth = 12\r\norder = 6\r\n".encode(encoding))
    assert load_spec(tmp_path / "s.toml", order=3) == Spec(width=12, order=3)


def test_a_kernel_file_is_found_beside_the_spec_and_embedded_in_the_manifest(tmp_path):
    folder, kernel = tmp_path / "dé jà", Spec(kernel="keys").basis
    folder.mkdir()
    (folder / "k.json").write_text(json.dumps(kernel_document(kernel)))
    (folder / "s.toml").write_text('kernel = "k.json"')
    spec = load_spec(folder / "s.toml")
    (tmp_path / "m.json").write_text(json.dumps(manifest(planned(kernel=spec.kernel))))
    shutil.rmtree(folder)
    assert load_spec(tmp_path / "m.json") == spec
    assert spec.basis.segments == kernel.segments


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"width = 12\norder = \n", "line 2"),
        (b"width = 12\nwidth = 13\n", "not valid TOML"),
        (b"[core]\nwidth = 12\n", "core = "),
        (b"width = 2024-01-01\n", "not a finite number"),
        (b"shift = inf\n", "not a finite number"),
        (b"x = " + b"[" * 5000, "not valid TOML"),
        (b"width = 12\n# \xff\n", "line 2: this is not Unicode"),
        (b'{"format": 1, "spec": {"width": 1', "not valid JSON"),
        (b'{"width": 12}', "not a manifest"),
        (b'{"format": 2, "spec": {}}', "Upgrade"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused(tmp_path, content, words):
    (tmp_path / "s").write_bytes(content)
    assert words in refusal(load_spec, tmp_path / "s")


def test_a_folder_a_missing_file_and_a_huge_one_are_refused(tmp_path):
    assert "cannot read" in refusal(load_spec, tmp_path)
    assert "cannot read" in refusal(load_spec, tmp_path / "missing.toml")
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(1 << 30)
    assert "too large" in refusal(load_spec, tmp_path / "huge")
