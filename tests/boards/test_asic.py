"""Standard cells: the liberty file, the area and the clock."""

import gzip
import json
import re

import pytest
from splinehdl.boards import opensta, synthesize_asic
from splinehdl.boards.liberty import read_library
from splinehdl.boards.standard_cells import map_gates
from splinehdl.model import Spec, SplineError, plan
from splinehdl.model.common.progress import silent

TINY = {"kernel": "lagrange", "order": 2, "width": 6, "mu_bits": 4}
FLAGS = [f"--{key.replace('_', '-')}={value}" for key, value in TINY.items()]
FLIP_FLOP = """cell (store) { area : 9; ff (S, SN) { next_state : "D"; clocked_on : "C"; }
    pin (C) { direction : input; } pin (D) { direction : input; }
    pin (Q) { direction : output; function : "S"; } }"""


def gate(name, area, function, inputs="AB"):
    pins = "".join(f"pin ({pin}) {{ direction : input; }}\n" for pin in inputs)
    pins += f'pin (Y) {{ direction : output; function : "{function}"; }}'
    return f"cell ({name}) {{ area : {area}; {pins} }}"


def library(*cells):
    return "\n".join(["library (mine) {", *cells, "}\n"]).encode()


def test_the_area_is_that_of_yosys_and_the_clock_that_of_opensta(cli, liberty, needs, tmp_path):
    needs("sta")
    outcome = cli("synth", *FLAGS, "--device", "asic", "--liberty", liberty, "--logs", "logs", "--json")
    result, report = json.loads(outcome.out), (tmp_path / "logs/sta.log").read_text()
    plain, buffered = re.findall(r"Chip area for .*: (\S+)", (tmp_path / "logs/core.log").read_text())
    arrival, setup = (
        float(re.search(rf"(\S+) +{row}", report)[1]) for row in ("data arrival", "library setup")
    )

    assert outcome.status == 0
    assert (result["area"], result["buffered_area"]) == (float(plain), float(buffered))
    # The library's NAND2X1 takes 24 µm², and its flip-flop 96.
    assert (result["nand2_cell"], result["nand2_equivalents"]) == ("NAND2X1", round(result["area"] / 24))
    assert result["register_area"] == 96 * result["registers"] > 0
    assert result["fmax_mhz"] == pytest.approx(1000 / (arrival - setup), rel=1e-3)
    assert "clock tree is ideal" in outcome.err and "--target asic" in outcome.err


def test_a_register_with_many_loads_is_buffered_before_it_is_timed(liberty, needs, tmp_path):
    """Unbuffered, 400 loads of 0.0125 pF or more take a flip-flop of this library over 4 ns."""
    needs("sta")
    source = """module fan (input clk, go, input [399:0] d, output reg [399:0] q);
        reg open; always @(posedge clk) begin open <= go; q <= open ? d : 0; end
    endmodule"""
    map_gates(source, "fan", read_library(liberty, silent), tmp_path)
    path = opensta.critical_path(opensta.find(), "fan", tmp_path)
    assert (path.start, path.end[:2]) == ("open", "q[")
    assert 0.5 < path.logic_ns < 1.5 and 3 <= path.cells <= 5

    (tmp_path / "netlist.v").write_text("module fan (")
    with pytest.raises(SplineError, match="OpenSTA failed"):
        opensta.critical_path(opensta.find(), "fan", tmp_path)


def test_without_opensta_there_is_an_area_and_a_note(cli, liberty, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    outcome = cli("synth", *FLAGS, "--device", "asic", "--liberty", liberty, "--logs", ".")
    assert outcome.status == 0
    assert re.search(r"^NAND2 equivalents +[1-9].*^Fmax +not measured", outcome.out, re.S | re.M)
    assert "apt install opensta" in outcome.err


def test_the_unit_is_the_smallest_cell_with_the_function_of_a_nand2(tmp_path):
    cells = [gate("NAND2", 1, "!(A+B)"), gate("three", 1, "!(A B C)", "ABC"), gate("half", 1, "!A+B")]
    cells += [gate("large", 3, "!(A&B)"), gate("small", 2.5, "A'+B'"), gate("not", 1, "!A", "A"), FLIP_FLOP]
    (tmp_path / "cells.lib.gz").write_bytes(gzip.compress(library(*cells)))
    found = read_library(tmp_path / "cells.lib.gz", silent)
    assert (found.name, found.nand2, found.areas["small"], found.flip_flops) == (
        "mine",
        "small",
        2.5,
        {"store"},
    )


@pytest.mark.parametrize(
    ("contents", "words"),
    [
        (None, "No such file"),
        (b"", "no library group"),
        (bytes(range(256)), "no library group"),
        (gzip.compress(library(FLIP_FLOP), mtime=0)[:30], "damaged"),
        (library(gate("nand", 1, "!(A B)"), FLIP_FLOP)[:90], "Yosys says"),
        (library(gate("nor", 1, "!(A+B)"), FLIP_FLOP), "no two-input NAND"),
        (library(gate("nand", "big", "!(A B)"), FLIP_FLOP), "the area of nand is big"),
        (library(gate("nand", 1, "!(A B)")), "no flip-flop"),
        (library(gate("nand", 1, "!(A B)"), FLIP_FLOP), "no inverter"),
        (library(gate("nand", 1, "!(A B)"), gate("not", 1, "!A", "A"), FLIP_FLOP), "cannot map the core"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_liberty_file_is_refused(cli, tmp_path, contents, words):
    if contents is not None:
        (tmp_path / "cells.lib").write_bytes(contents)
    cli("synth", *FLAGS, "--device", "asic", "--liberty", "cells.lib").refused("cells.lib", words)


def test_asic_and_a_liberty_file_go_together(cli):
    cli("synth", "--device", "asic").refused("--liberty")
    cli("verify", "--netlist", "asic").refused("--liberty")
    cli("synth", "--liberty", "cells.lib").refused("only asic")
    cli("verify", "--liberty", "cells.lib").refused("only asic")
    cli("synth", *FLAGS, "--device", "asic", "--liberty", ".").refused("not a plain file")


def test_logs_never_replace_the_library(tmp_path):
    (tmp_path / "sta.log").write_bytes(library())
    with pytest.raises(SplineError, match="overwritten"):
        synthesize_asic(plan(Spec(**TINY)), tmp_path / "sta.log", logs=tmp_path)
