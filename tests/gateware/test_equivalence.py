"""The printed Verilog is equivalent to Amaranth's netlist, and the proof of that can fail."""

import re

import pytest
from circuits import CIRCUITS, Bench
from contract import drafted, label
from converters import STOPPING
from speeds import PARALLEL, SHARED
from splinehdl.gateware import AxiCore
from splinehdl.gateware.verilog import expressions, folding
from splinehdl.sim import Fault
from splinehdl.sim.proofs.equivalence import prove_printed

from .cores import DOWN, UP

SMALL = {"order": 2, "shift": 0.75, "width": 6}
RATES = {"core": "resampler", "rate_in": 3, "rate_out": 4, "mu_bits": 4}
CORES = [
    {**SMALL, "order": 3, "shift": 0.5, "mu_bits": 4, "outputs": "value,derivative"},
    {**SMALL, "core": "delay", "mu_bits": 4, "channels": 2},
    {**SMALL, **RATES, "channels": 3, "layout": "interleaved"},
    {**SMALL, **RATES, "tunable": True},
    {**SMALL, "core": "upsampler", "factor": 3},
    {"core": "decimator", "factor": 3, "order": 2, "width": 6},
    {"core": "filter", "response": "analog", "poles": -1, "order": 1, "width": 6},
    STOPPING,
    DOWN,
    UP,
    SHARED,
    PARALLEL,
]


@pytest.mark.parametrize("keys", CORES, ids=label)
def test_a_core_of_each_kind_is_printed_exactly(keys):
    assert prove_printed(AxiCore(drafted(**keys))) > 50


@pytest.mark.parametrize("name", CIRCUITS)
def test_every_cell_is_printed_exactly(name):
    assert prove_printed(Bench(CIRCUITS[name])) > 1000


FAULTS = {
    "a lost sign": ("operators", r"\$signed\(a\) < ", "a < ", "values of top_result"),
    "a logical shift": ("operators", ">>> v;", ">> v;", "values of top_result"),
    "an unknown bit": ("operators", r"assign y = \{\d+'d0", "assign y = {1'bx", "values of y"),
    "a lost reset": ("decisions", r"top_last <= -6'sd7;", "", "values of top_last"),
    "another start": ("decisions", r"top_last = -6'sd7", "top_last = 6'sd7", "power-up of top_last"),
    "the other edge": ("decisions", "posedge", "negedge", "clock of"),
    "a second driver": ("decisions", "endmodule", "assign top_first = ~top_last; endmodule", "drivers"),
    "a wrong word": ("ROM", "6'd60", "6'd61", "values of"),
    "no contents": ("RAM of zeros", r"top_store\[0\] = 6'd0;", "", r"power-up of top_store\[0\]"),
    "a wrong bypass": ("two write ports", " == ", " != ", "values of top_store_read1"),
    "a wrong part": ("write enables for parts", r"\]\[3:2\] <=", "][2:1] <=", r"values of top_store\["),
    "a wrong parameter": ("instance", r"SIZE\(7", "SIZE(6", "parameters or ports of top_block"),
    "a wrong connection": ("instance", r"\{1'b1, v\}", "{v, 1'b1}", r"values of top_block\.B"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_in_the_text_is_found_and_named(name):
    circuit, pattern, replacement, words = FAULTS[name]
    with pytest.raises(Fault, match=words):
        prove_printed(Bench(CIRCUITS[circuit]), lambda text: re.sub(pattern, replacement, text, count=1))


@pytest.mark.parametrize(
    ("owner", "name", "wrong"),
    [
        (expressions, "_signed", lambda text: text),
        (expressions.Text, "beside", lambda self, operator, first=False: self.text),
        (folding, "shortest", lambda bits, signed: bits[: max(1, len(bits) // 2 - 1)]),
    ],
    ids=["no casts", "no brackets", "operands cut short"],
)
def test_a_fault_in_the_printer_is_found_in_a_core(owner, name, wrong, monkeypatch):
    monkeypatch.setattr(owner, name, wrong)
    with pytest.raises(Fault, match="differ in the values"):
        prove_printed(AxiCore(drafted(**CORES[0])))
