"""Bitstreams of a small core. benchmarks/bitstreams.py builds those of the default core.

No test reaches USB: the loader is a script that notes its arguments.
"""

import json
import os
import re
from pathlib import Path

import pytest
from amaranth.build import Attrs, Clock, Pins, Resource
from amaranth_boards.arty_a7 import ArtyA7_35Platform
from amaranth_boards.ice40_hx8k_b_evn import ICE40HX8KBEVNPlatform
from amaranth_boards.icebreaker import ICEBreakerPlatform
from splinehdl.boards import Bitstream, Board, bitstream, build_bitstream, program
from splinehdl.boards.catalog import BOARDS, sites_to_drive
from splinehdl.boards.protocol import fingerprint
from splinehdl.model import Spec, SplineError, load_spec, plan

TINY = {"kernel": "lagrange", "order": 2, "width": 8, "mu_bits": 6}
FLAGS = [f"--{key.replace('_', '-')}={value}" for key, value in TINY.items()]


@pytest.fixture
def loader(tmp_path, monkeypatch):
    """Puts a script with the given body ahead of any real openFPGALoader."""

    def install(body):
        script = tmp_path / "bin/openFPGALoader"
        script.parent.mkdir()
        script.write_text(f"#!/bin/sh\n{body}\n")
        script.chmod(0o755)
        monkeypatch.setenv("PATH", str(script.parent), prepend=os.pathsep)
        assert bitstream.find_loader() == script

    return install


def clocked(hertz):
    """A user's own board, whose FPGA has no DSP blocks."""

    class Platform(ICE40HX8KBEVNPlatform):
        resources = (
            Resource("clk12", 0, Pins("J3", dir="i"), Clock(hertz), Attrs(GLOBAL=True)),
            *(resource for resource in ICE40HX8KBEVNPlatform.resources if resource.name != "clk12"),
        )

    return Board(name="mine", platform=Platform, loader="ice40_generic")


@pytest.mark.parametrize(
    ("board", "multiplier", "clock", "dsp", "ram", "preamble", "loader_name"),
    [
        ("icebreaker", "16x16", 12, "ICESTORM_DSP", "ICESTORM_RAM", "7eaa997e", "ice40_generic"),
        ("ulx3s", "18x18", 25, "MULT18X18D", "DP16KD", "ffffbdb3", "ulx3s"),
    ],
    ids=["icebreaker", "ulx3s"],
)
def test_an_image_builds_meets_timing_and_is_loaded(
    cli, loader, board, multiplier, clock, dsp, ram, preamble, loader_name
):
    loader(r"""printf '%s\n' "$@" > arguments""")
    outcome = cli("board", board, *FLAGS, "-o", "ma carte é", "--program", "--json")
    result, design = json.loads(outcome.out), plan(Spec(**TINY, multiplier=multiplier))
    path = Path(result["bitstream"])
    assert outcome.status == 0
    assert ("--revision" in outcome.err) == (board == "ulx3s")
    assert result["fmax_mhz"] > result["clock_mhz"] == clock
    assert result["cells"][dsp]["used"] == design.dsp_blocks == 1
    assert result["cells"][ram]["used"] == 1  # the bridge's queue, 256 words of 8 + 6 + 1 bits
    assert bytes.fromhex(preamble) in path.read_bytes()[:200]
    assert fingerprint(plan(load_spec(result["manifest"]))) == fingerprint(design)
    assert Path("arguments").read_text().splitlines() == ["--board", loader_name, str(path.absolute())]
    assert len(list(path.parent.iterdir())) == 2


def test_a_tang_nano_image_builds_and_meets_timing_even_of_a_core_for_the_ecp5(cli, loader):
    loader(r"""printf '%s\n' "$@" > arguments""")
    flags = ["--kernel=lagrange", "--order=2", "--width=10", "--mu-bits=4", "--target=ecp5"]
    outcome = cli("board", "tang_nano_9k", *flags, "--program", "--json")
    result = json.loads(outcome.out)
    path = Path(result["bitstream"])
    assert outcome.status == 0
    assert result["fmax_mhz"] > result["clock_mhz"] == 27
    assert "does not time Gowin's DSP blocks" in outcome.err
    assert (result["cells"]["MULT18X18"]["used"], result["cells"]["BSRAM"]["used"]) == (1, 1)
    assert all(row["used"] <= row["available"] for row in result["cells"].values())
    assert f"{0x1100481B:032b}" in path.read_text()[:2000]  # the JTAG code of a GW1N(R)-9C
    assert Path("arguments").read_text().splitlines() == ["--board", "tangnano9k", str(path.absolute())]


def sites_of(revision):
    constraints = bitstream.prepare(plan(Spec(**TINY)), BOARDS["ulx3s"], revision).files
    return set(re.findall(r'SITE "(\w+)"', next(v for k, v in constraints.items() if k.endswith(".lpf"))))


def test_the_ulx3s_drives_gpio0_only_where_its_revision_has_it():
    always = sites_of(None)
    assert always == {"G2", "M1", "L4", "B2", "C1"}  # the clock, the UART and two LEDs
    assert sites_of("3.0.8") - always == {"L2"}
    assert sites_of("v3.1.7") - always == {"F1"}


@pytest.mark.parametrize(
    ("revision", "site"),
    [("2.1.2", "L2"), ("3.0", "L2"), ("V3.0.x", "L2"), ("3.0.10", "L2"), ("3.1.6", "F1"), ("3.1.10", "F1")],
)
def test_a_revision_is_read_as_it_is_printed(revision, site):
    assert sites_to_drive(BOARDS["ulx3s-85f"], revision) == [site]


@pytest.mark.parametrize("revision", ["3", "3.1", "3.1.x", "3.1.5", "4.0", "new", ""])
def test_a_revision_that_leaves_the_site_open_is_refused(cli, tmp_path, revision):
    cli("board", "ulx3s", "--kernel", "lagrange", "--revision", revision).refused("GPIO0", "L2", "F1")
    assert not list(tmp_path.iterdir())


def test_a_board_with_one_image_takes_no_revision(cli):
    cli("board", "icebreaker", "--kernel", "lagrange", "--revision", "1.0").refused("every revision")


def test_an_image_that_misses_the_clock_is_not_written(cli, monkeypatch, tmp_path):
    monkeypatch.setitem(BOARDS, "mine", clocked(300e6))
    outcome = cli("board", "mine", "-o", "out", "--kernel=lagrange", "--order=2", "--width=4", "--mu-bits=2")
    assert outcome.status == 1
    assert "mine runs at 300 MHz" in outcome.err
    assert not list((tmp_path / "out").iterdir())


@pytest.mark.parametrize(
    ("board", "message"),
    [
        ("icebraker", "Did you mean icebreaker"),
        (Board(name="arty", platform=ArtyA7_35Platform, loader="arty"), "neither an ECP5 nor an iCE40"),
        (Board(name="mine", platform="amaranth_boards.icebreaker:Typo", loader=""), "cannot be loaded"),
        (Board(name="mine", platform=ICEBreakerPlatform, loader="", pass_led=5), "two LEDs"),
        (clocked(12.5e6), "cannot be divided"),
    ],
)
def test_a_board_that_cannot_hold_an_image_is_refused(tmp_path, board, message):
    with pytest.raises(SplineError, match=message):
        build_bitstream(plan(Spec(**TINY)), board, tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_loader_that_fails_is_quoted(loader, tmp_path):
    loader("echo 'unable to open ftdi device' >&2; exit 1")
    built = Bitstream(BOARDS["ulx3s"], tmp_path / "a.bit", tmp_path / "a.json", 25, 100, {}, ())
    with pytest.raises(SplineError, match="unable to open ftdi device"):
        program(built)


def test_a_missing_loader_is_reported_before_the_build(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(bitstream, "prepare", None)
    cli("board", "ulx3s", "--kernel", "lagrange", "--program").refused("PATH", "apt install openfpgaloader")
    assert not list(tmp_path.iterdir())
