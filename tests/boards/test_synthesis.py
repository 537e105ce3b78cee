"""What the tools make of small cores. benchmarks/bitstreams.py holds the figures of full-size ones."""

import json
import re

import pytest
from splinehdl.boards import netlist, synthesize, targets, tools
from splinehdl.boards.synthesis import measure
from splinehdl.cli.devices import design_for
from splinehdl.cli.options import SpecSource
from splinehdl.model import Spec, SplineError, plan
from splinehdl.model.common.progress import silent

TINY = ["--kernel", "lagrange", "--order", "2", "--width", "8", "--mu-bits", "6"]


def test_a_cubic_core_takes_three_blocks_and_runs_near_the_ceiling(cli):
    outcome = cli("synth", "--shift", 0.75, "--width", 6, "--mu-bits", 4, "--device", "ecp5", "--json")
    result = json.loads(outcome.out)
    assert outcome.status == 0
    assert (result["dsp_blocks"], result["block_rams"]) == (3, 0)
    assert 0 < result["logic"] <= 700
    assert result["ceiling_mhz"] == pytest.approx(142, rel=0.1)
    assert result["fmax_mhz"] >= 0.8 * result["ceiling_mhz"]
    path = result["critical_path"]
    assert 1000 / (path["logic_ns"] + path["routing_ns"]) == pytest.approx(result["fmax_mhz"], abs=0.01)


@pytest.mark.parametrize(
    ("keys", "most_block_rams"),
    [
        pytest.param({"core": "resampler", "rate_in": 44100, "rate_out": 48000}, 0, id="resampler"),
        pytest.param({"core": "delay"}, 0, id="delay"),
        pytest.param({"channels": 8, "layout": "interleaved"}, 4, id="interleaved"),
    ],
)
def test_other_cubic_cores_take_three_blocks_and_keep_their_memories_in_ram(keys, most_block_rams):
    design = plan(Spec(**keys, shift=0.75, width=6, mu_bits=4, effort="quick"))
    cells = netlist(design)
    assert cells.dsp_blocks == design.dsp_blocks == 3
    assert cells.block_rams <= most_block_rams
    assert 18432 * cells.block_rams + 64 * cells.distributed_rams >= design.cost.memory_bits


@pytest.mark.parametrize(("device", "block_bits"), [("ecp5", 16384), ("ice40", 4096)])
def test_a_long_delay_line_is_in_block_ram(device, block_bits):
    """Four banks of 1024 words of 16 bits fill whole blocks."""
    cells = netlist(plan(Spec(core="delay", kernel="lagrange", max_delay=4080, mu_bits=4)), device=device)
    assert cells.block_rams == 4096 * 16 // block_bits
    assert cells.registers < 1500


def test_synth_on_ice40_reports_what_nextpnr_logged(cli, tmp_path):
    outcome = cli("synth", *TINY, "--device", "ice40", "--seeds", "4,2,9", "--logs", "mes résultats")
    facts = dict(re.findall(r"^ *(\S.*?)  +(.*)", outcome.out, re.M))
    logs = tmp_path / "mes résultats"
    assert outcome.status == 0
    assert facts["DSP blocks"] == "1"
    assert re.fullmatch(r"yosys \d[\d.]+\S*, nextpnr-ice40 \d[\d.]+\S*", facts["tools"])
    assert "optimistic" in outcome.err

    middle, *clocks = map(float, re.findall(r"\d+\.\d", facts["Fmax"]))
    assert middle == sorted(clocks)[1]
    for seed, clock in zip((4, 2, 9), clocks, strict=True):
        log = (logs / f"seed{seed}.log").read_text()
        assert clock <= float(re.findall(r"Max frequency for clock +'clk.*: ([\d.]+) MHz", log)[-1]) + 0.06
        assert re.search(r"ICESTORM_DSP: +1/", log)
        assert int(re.search(r"ICESTORM_LC: +(\d+)/", log)[1]) > int(facts["logic"].split()[0]) + 20


def test_gowin_reports_what_nextpnr_logged(tmp_path):
    design = plan(Spec(kernel="lagrange", order=2, width=10, mu_bits=4, target="gowin"))
    result = synthesize(design, device="gowin", logs=tmp_path)
    packed, routed = (tmp_path / "pack.log").read_text(), (tmp_path / "seed1.log").read_text()
    assert result.dsp_blocks == 1 and re.search(r"MULT18X18: +1/", routed)
    assert re.search(rf"LUT4: +{result.logic}/.*DFF: +{result.registers}/", packed, re.S)
    assert result.fmax_mhz == pytest.approx(
        float(re.findall(r"Max freq.*: ([\d.]+) MHz", routed)[-1]), abs=0.1
    )
    assert result.notes == ("nextpnr does not time Gowin's DSP blocks, so Fmax is optimistic.",)


def test_xilinx_gives_the_counts_that_yosys_logged_and_no_clock(cli, tmp_path):
    """20 bits take one block of 25 × 18, and would take two of 18 × 18."""
    flags = ["--kernel=lagrange", "--order=2", "--width=20", "--mu-bits=17", "--lag=14"]
    outcome = cli("synth", *flags, "--device", "xilinx", "--logs", ".")
    facts = dict(re.findall(r"^(\S.*?)  +(.*)", outcome.out, re.M))
    table = (tmp_path / "core.log").read_text().split("=== spline_interpolator ===")[-1].split("===")[0]

    def logged(cells):
        return sum(map(int, re.findall(rf"^ +(\d+) +(?:{cells})$", table, re.M)))

    assert outcome.status == 0
    assert int(facts["LUTs"]) == logged(r"LUT\d|INV") > 0
    assert int(facts["registers"]) == logged("FD[RS]E") > 0
    assert int(facts["shift registers"]) == logged("SRL16E|SRLC32E") > 0
    assert int(facts["DSP blocks"]) == logged("DSP48E1") == 1
    assert facts["Fmax"] == "not measured"
    assert "no clock figure" in outcome.err and "--target xilinx" in outcome.err


def test_no_clock_is_claimed_beyond_the_multiplication_in_a_registered_ecp5_block(tmp_path):
    pins = "".join(f".A{n}(a[{n}]), .B{n}(b[{n}]), .P{n}(p[{n}]), " for n in range(4))
    source = f"""module block (input clk, input [3:0] a, b, output [3:0] p);
        MULT18X18D #(.REG_INPUTA_CLK("CLK0"), .REG_INPUTB_CLK("CLK0"), .REG_OUTPUT_CLK("CLK0"))
        multiplier ({pins} .CLK0(clk), .CE0(1'b1), .RST0(1'b0));
    endmodule"""
    result = measure(source, "block", "ecp5", [1], tmp_path, silent)
    assert result.critical_path.fmax_mhz > result.fmax_mhz == result.fmax_by_seed[1] == 285
    assert "does not time the inside" in result.notes[0]
    assert "at 285.00 MHz" in (tmp_path / "seed1.log").read_text()


@pytest.mark.parametrize(
    ("keys", "device", "multiplier", "advice"),
    [
        ({}, "xilinx", "25x18", ["--target xilinx"]),
        ({"target": "generic"}, "asic", "18x18", ["--target asic"]),
        ({"target": "ice40"}, "ice40", "16x16", []),
        ({"target": "ice40"}, "ecp5", "16x16", ["--target ecp5", "this device has 18x18"]),
        ({"multiplier": "9x9", "target": "gowin"}, "gowin", "9x9", ["this device has 18x18"]),
    ],
)
def test_a_device_sets_the_multiplier_only_where_no_target_does(keys, device, multiplier, advice):
    spec = design_for(SpecSource(None, {"kernel": "lagrange", "order": 2, **keys}), device).spec
    assert spec.multiplier == multiplier
    assert all(words in note for words, note in zip(advice, targets.advice(spec, device), strict=True))


@pytest.mark.parametrize("device", ["xilinx", "asic"])
def test_what_has_no_place_and_route_says_so(cli, device):
    with pytest.raises(SplineError, match=f"synthesize_{device}"):
        synthesize(plan(Spec(kernel="lagrange", order=2)), device=device)
    library = ["--liberty", "cells.lib"] * (device == "asic")
    cli("synth", *TINY, "--device", device, *library, "--seeds", "1,2").refused("no seeds")


def test_the_harness_times_the_ports_and_is_not_counted():
    """Bare, this adder has no path between registers at all."""
    source = "module adder (input clk, input [95:0] a, b, output [95:0] sum); assign sum = a + b; endmodule"
    result = measure(source, "adder", "ecp5", [1], None, silent)
    assert result.registers == 0
    assert 96 <= result.logic <= 104
    assert result.critical_path.cells >= 48


def test_a_core_with_too_many_multipliers_is_refused_at_once(cli, monkeypatch):
    monkeypatch.setattr(tools, "run", None)
    cli("synth", *TINY, "--device", "ice40", "--channels", "9").refused("does not fit", "9 DSP blocks of 8")
    cli("board", "icebreaker", *TINY, "--channels", "9").refused("does not fit", "9 DSP blocks of 8")


def test_a_core_with_too_much_memory_is_refused():
    design = plan(Spec(core="delay", kernel="lagrange", order=2, max_delay=10000, mu_bits=2))
    with pytest.raises(SplineError, match=r"does not fit .* ICESTORM_RAM cells of 30"):
        synthesize(design, device="ice40")


@pytest.mark.parametrize(
    ("flags", "word"),
    [(["--seeds", "0"], "seeds = 0"), (["--seeds", "1,x"], "'x'"), (["--device", "xc7"], "ice40")],
)
def test_bad_options_are_refused(cli, flags, word):
    cli("synth", *TINY, *flags).refused(word)


def test_logs_never_replace_the_spec(cli, tmp_path):
    (tmp_path / "core.log").write_text("order = 2")
    cli("synth", "core.log", "--logs", ".").refused("overwritten")


def test_without_the_tools_the_error_names_the_extra(cli, monkeypatch):
    monkeypatch.setattr(tools, "find_spec", lambda name: None)
    cli("synth", *TINY).refused("not installed", "[fpga]")
    cli("board", "ulx3s", *TINY).refused("not installed", "[fpga]")
