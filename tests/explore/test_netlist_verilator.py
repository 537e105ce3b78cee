"""Verilator reads the models of DSP blocks, and traces the longest names that Yosys makes."""

import os
import subprocess

import pytest
from splinehdl.boards.mapping import with_short_names
from splinehdl.explore.evidence.cell_models import cell_models
from splinehdl.sim.simulators.verilators import choose

#: Verilator splits each vector, as one of its bits depends on the other.
CHAINS = """\
module top(input clk, input i, output reg o);
  wire [1:0] {0} ;
  wire [1:0] {1} ;
  assign {0} [0] = i ^ o;
  assign {0} [1] = {0} [0] & i;
  assign {1} [0] = {0} [1] ^ o;
  assign {1} [1] = {1} [0] | i;
  always @(posedge clk) o <= {1} [1];
endmodule
"""


def errors(text, folder):
    (folder / "all.v").write_text(text)
    verilator = choose()
    options = ["--cc", "--trace", "--no-timing", "-Wno-fatal", "+1364-2005ext+v", "--top-module", "top"]
    done = subprocess.run(
        [verilator.program, *options, "all.v"],
        cwd=folder,
        env={**os.environ, **verilator.environment},
        capture_output=True,
        text=True,
    )
    return done.stderr if done.returncode else ""


@pytest.mark.parametrize(("device", "cell"), [("gowin", "MULT18X18"), ("xilinx", "DSP48E1")])
def test_the_model_of_a_dsp_block_is_verilog_2005(device, cell, tmp_path):
    assert not errors(f"{cell_models(device)}module top; {cell} block (); endmodule", tmp_path)


@pytest.mark.parametrize("stem", ["sum" + "_LUT4_Z" * 30, "\\ram" + ".0" * 25], ids=["plain", "escaped"])
def test_long_nets_that_differ_only_at_their_ends_are_traced_apart(stem, tmp_path):
    text = with_short_names(CHAINS.format(f"{stem}_A", f"{stem}_B"))

    assert not errors(text, tmp_path)
    assert len({line.split()[2] for line in text.splitlines() if "wire" in line}) == 2
