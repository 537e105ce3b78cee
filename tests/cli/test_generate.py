import json
import re
import sys
from io import BytesIO, TextIOWrapper
from math import acos, pi
from pathlib import Path

import pytest
from splinehdl.cli import main
from splinehdl.model.spec.kind import all_keys

QUICK = ("--order", 2, "--shift", 0.75, "--effort", "quick")
ONE_BIT = {
    "clk",
    "rst",
    "clipped",
    *(f"{side}_axis_t{name}" for side in "sm" for name in ("last", "valid", "ready")),
}


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_the_default_core(cli):
    done = cli("generate", "-o", "new/dé jà")
    files = contents("new/dé jà")
    manifest, sheet = json.loads(files["spline_interpolator.json"]), files["spline_interpolator.md"].decode()

    assert (done.status, done.err) == (0, "")
    assert files.keys() == {f"spline_interpolator.{suffix}" for suffix in ("v", "json", "md", "core")}
    assert (manifest["format"], manifest["multipliers"], manifest["dsp_blocks"]) == (1, 3, 3)
    assert re.fullmatch(r"splinehdl \d+\.\d+\.\d+", manifest["generator"])
    assert {name: port["width"] for name, port in manifest["ports"].items()} == {
        **dict.fromkeys(ONE_BIT, 1),
        **dict.fromkeys(("s_axis_tdata", "s_axis_tuser", "m_axis_tdata"), 16),
    }
    for text in (done.out, sheet):
        assert f"y[n] = x(n − {manifest['lag']} + μ[n])" in text
        assert re.search(r"peak is 2\.0[12].*headroom = 2", text)
    assert all(f".{name} " in sheet for name in manifest["ports"])
    assert "| kernel, noise | 110.0 | 75.8 | 46.3 | 22.7 |" in sheet
    assert re.search(r"\| kernel, worst tone \| \S+ \| \S+ \| 33\.\d \|", sheet)
    # At 0.25 cycles per sample, one LSB of μ turns a tone by 2π·2⁻¹⁸.
    assert re.search(r"\| μ of 16 bits, worst tone \| \S+ \| \S+ \| 92\.4 \|", sheet)


def test_json_is_all_of_standard_output_and_notes_go_apart(cli):
    done = cli("generate", "-o", "out", "--json", "--order", 2, "--shift", 0.8, "--mu-bits", 2)
    result = json.loads(done.out)
    assert result.items() >= json.loads(Path(result["files"]["manifest"]).read_text()).items()
    assert done.err == f"note: {result['notes'][0]}\n"
    assert "0.75" in done.err


def test_flags_win_over_the_file(cli):
    Path("s.toml").write_text('width = 8\nname = "mine"\nchannels = 2\nheadroom = 1\n')
    flags = ("--width", 12, "--outputs", "integral,value")
    result = json.loads(cli("generate", "s.toml", "-o", "out", "--json", *QUICK, *flags).out)
    assert Path("out/mine.v").exists()
    assert [(o["channel"], o["name"], o["offset"], o["width"]) for o in result["outputs"]] == [
        (0, "integral", 0, 13), (0, "value", 16, 13), (1, "integral", 32, 13), (1, "value", 48, 13)
    ]  # fmt: skip


def test_a_manifest_gives_the_same_files_again(cli):
    cli(
        "generate",
        "-o",
        "a",
        *QUICK,
        "--core",
        "resampler",
        "--rate-in",
        "1/3",
        "--rate-out",
        0.7,
        "--tunable",
    )
    for folder in ("b", "a"):
        assert cli("generate", "a/spline_resampler.json", "-o", folder).status == 0
    assert contents("a") == contents("b")
    assert b"s_axis_step_tdata" in contents("b")["spline_resampler.v"]


def test_the_manifest_that_is_read_is_never_changed(cli):
    cli("generate", "-o", "a", *QUICK)
    before = contents("a")
    cli("generate", "a/spline_interpolator.json", "-o", "a", "--mu-bits", 8).refused("is an input")
    assert contents("a") == before


def test_a_lower_rate_is_warned_of_in_the_command_and_the_datasheet(cli):
    done = cli("generate", "-o", ".", *QUICK, "--core", "resampler", "--rate-in", 48000, "--rate-out", 32000)
    for text in (done.err, Path("spline_resampler.md").read_text(encoding="utf-8")):
        assert re.search(r"0\.3333 .*16000.*aliasing", text)


@pytest.mark.parametrize(("rate_in", "rate_out", "scale"), [("50e6", "61.44e6", 1e6), (50, 61.44, 1)])
def test_the_good_band_is_in_the_unit_of_the_rates(cli, rate_in, rate_out, scale):
    rates = ("--core", "resampler", "--rate-in", rate_in, "--rate-out", rate_out)
    done = cli("generate", "-o", ".", "--order", 2, "--shift", 0, *rates)
    # Half way between two samples, a straight line misses a tone by 1 − cos(πf).
    expected = 50 * scale * acos(1 - 0.01) / pi
    for text in (done.out, Path("spline_resampler.md").read_text(encoding="utf-8")):
        reach = float(re.search(r"40 dB up to (\S+) in the unit of the rates", text)[1])
        assert 0.98 * expected < reach <= expected
        assert "alias" not in text


def test_a_lower_rate_ends_the_good_band_and_rejects_no_aliases(cli):
    keys = ("--core", "resampler", "--kernel", "keys", "--rate-in", 441000, "--rate-out", 44100.5)
    assert "no aliases are rejected: input above 22050.2 folds" in cli("generate", "-o", ".", *keys).out
    good = json.loads(cli("generate", "-o", ".", "--json", *keys).out)["good_band"]
    assert good["aliases_above"] == good["limits"][0]["frequency"] == 22050.2
    assert good["limits"][0]["snr_db"] == 60  # Keys has 66 dB at 0.05, so 40 dB reaches no further


def test_a_core_too_coarse_for_any_tone_says_so(cli):
    assert "is not sure to keep 20 dB" in cli("generate", "-o", ".", *QUICK, "--width", 4).out


def test_word_lengths_set_by_hand_are_reported_on(cli):
    assert re.search(r"mean error .* settle", cli("generate", "-o", ".", *QUICK, "--guard-bits", 0).out)


def test_help_shows_every_key(cli):
    done = cli("generate", "--help")
    assert done.status == 0
    assert all(f"--{key.replace('_', '-')} " in done.out for key in all_keys().keys() - {"filters"})


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--widht", 8), ("--widht", "--width")),
        (("--width", "many"), ("width = many", "4 to 32")),
        (("--shift", 0.5), ("z = -1", "0.25", "0.75")),
        (("--max-error", 0.5), ("no word length", "Try 1")),
        (("--name", "my core"), ("Verilog identifier",)),
        (("--max-delay", 4), ("core = delay",)),
        (("--core", "resampler"), ("rate_in",)),
        (("--lag", 1), ("lag = 1", "or more")),
        (("missing.toml",), ("missing.toml",)),
        (("--kernel", "missing.json"), ("missing.json",)),
        (("a.toml", "b.toml"), ("b.toml",)),
    ],
    ids=lambda value: " ".join(map(str, value)),
)
def test_bad_input_is_refused_and_nothing_is_written(cli, arguments, words):
    done = cli("generate", "-o", "out", *arguments)
    done.refused(*words)
    assert not done.out
    assert not Path("out").exists()


def test_the_folder_is_required(cli):
    cli("generate").refused("--output")


def test_a_folder_that_is_a_file_is_refused(cli):
    Path("out").write_text("mine")
    cli("generate", "-o", "out", *QUICK).refused("cannot write")
    assert Path("out").read_text() == "mine"


def test_the_files_are_written_together_or_not_at_all(cli):
    Path("out/spline_interpolator.md").mkdir(parents=True)
    cli("generate", "-o", "out", *QUICK).refused("spline_interpolator.md")
    assert [path.name for path in Path("out").iterdir()] == ["spline_interpolator.md"]


def test_output_in_a_code_page_that_lacks_a_letter_is_no_crash(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdout", stream := TextIOWrapper(BytesIO(), "cp1252"))
    with pytest.raises(SystemExit) as stop:
        main(["generate", "--kernel", "keys", "-o", str(tmp_path)])
    assert stop.value.code == 0
    assert rb"\u03bc[n]" in stream.buffer.getvalue()


def test_a_terminal_is_told_that_planning_is_under_way(cli, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    assert "Choosing constants" in cli("generate", *QUICK, "-o", ".").err


def test_the_datasheet_places_each_sample_of_a_beat(cli):
    done = cli(
        "generate", "-o", "b", *QUICK, "--width", 10, "--mu-bits", 6, "--channels", 2, "--samples-per-beat", 3
    )
    sheet = Path("b/spline_interpolator.md").read_text()

    assert "| 2 | `s_axis_tdata[64 +: 32]`, `s_axis_tuser[12 +: 6]` | `m_axis_tdata[64 +: 32]` |" in sheet
    assert "up to 2 beyond those" in sheet and "Beats can queue" not in sheet
    assert "3 samples a beat" in done.out


def test_a_folded_core_states_its_pace_its_unit_and_that_its_latency_is_nominal(cli):
    done = cli("generate", "-o", "b", "--kernel", "keys", "--clocks-per-beat", 6)
    sheet = Path("b/spline_interpolator.md").read_text()

    for text in (done.out, sheet):
        assert "6 clocks a beat" in text and "start-up" in text
        assert re.search(r"latency\W+nominally", text)
        assert re.search(r"1 multiplier, shared.*50%", text)  # a cubic has three products
    assert "neither a lower nor an upper bound" in sheet


@pytest.mark.parametrize("flags", [("--core", "asrc", "--help"), ("--help", "--core=asrc")])
def test_the_help_begins_with_examples_and_lists_only_the_keys_of_a_named_core(flags, cli):
    narrow, whole = cli("verify", *flags).out, cli("verify", "--help").out

    assert (
        narrow.index("splinehdl verify build") < narrow.index("Given a manifest") < narrow.index("Options:")
    )
    assert narrow.index("Spec keys: rates and response") < narrow.index("--passband VALUE")
    assert "--tolerance" in narrow
    assert all(flag in whole and flag not in narrow for flag in ("--max-delay", "--detector", "--tunable"))
