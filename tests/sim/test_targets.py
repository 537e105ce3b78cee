"""Cores for each technology, in a simulator of four states."""

import re

import pytest
from contract import drafted, label
from converters import STOPPING
from speeds import FOLDED, PARALLEL, SHARED
from splinehdl.gateware import verilog
from splinehdl.model import Spec, SplineError
from splinehdl.sim import verify
from splinehdl.sim.proofs.formal import prove

CUBIC = {"width": 8, "mu_bits": 6}
PIECES = {"width": 24, "mu_bits": 20, "order": 2}
DELAY = {**CUBIC, "core": "delay", "order": 3, "max_delay": 5}
CORES = [
    *({**keys, "target": "asic"} for keys in (CUBIC, DELAY, FOLDED, PARALLEL, STOPPING)),
    *({**keys, "target": "ecp5"} for keys in (CUBIC, PIECES, SHARED, FOLDED)),
    *({**keys, "target": "xilinx"} for keys in (CUBIC, PIECES)),
]


@pytest.mark.parametrize("keys", CORES, ids=label)
def test_a_core_of_any_target_equals_its_model(keys, needs):
    needs("iverilog")
    design = drafted(**keys)

    assert verify(design, "icarus", samples=60).outputs > 0
    assert bool(re.search(r"^ *initial\b", verilog(design), re.M)) == (keys["target"] != "asic")


def test_only_the_ecp5_has_a_primitive_and_only_for_synthesis():
    texts = {name: verilog(drafted(**CUBIC, target=name)) for name in ("generic", "ecp5", "xilinx")}

    assert [text.count("MULT18X18D") for text in texts.values()] == [0, 3, 0]
    assert "MULT18X18D" not in re.sub(r"`ifdef SYNTHESIS.*?`else", "", texts["ecp5"], flags=re.S)


def test_a_product_too_wide_for_the_primitive_is_left_to_synthesis():
    assert "MULT18X18D" not in verilog(drafted(**PIECES, target="ecp5", multiplier="36x36"))


def test_the_copies_of_the_clock_enable_keep_the_handshake():
    design = drafted(**CUBIC, order=2, shift=0.75, target="ecp5")

    assert "horner_enable" in verilog(design)
    assert "none_lost" in prove(design).properties


def test_a_target_sets_the_default_multiplier_and_an_unknown_one_is_refused():
    assert [Spec(target=name).multiplier for name in ("generic", "ice40", "xilinx")] == [
        "18x18",
        "16x16",
        "25x18",
    ]
    assert Spec(target="ice40", multiplier="9x9").multiplier == "9x9"
    with pytest.raises(SplineError, match="target = altera is not known"):
        Spec(target="altera")
