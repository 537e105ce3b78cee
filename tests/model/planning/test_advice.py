"""The planner's count of DSP blocks, and its advice on saving some."""

import json

import numpy as np
import pytest
from splinehdl.model import Model, Spec, block_advice, ideal_output, plan

WIDE = Spec(kernel="lagrange", width=24, mu_bits=24, effort="quick")


def test_a_wide_product_leaves_out_its_lowest_piece_and_keeps_the_bound():
    design, rng = plan(WIDE), np.random.default_rng(0)
    x, mu = rng.integers(-(2**22), 2**22, 20000), rng.integers(0, 2**24, 20000)
    error = Model(design).process(x, mu) - ideal_output(design, x, mu)
    assert design.dsp_blocks == 3 * 3  # in full, 24 × 24 bits take four blocks of 18 × 18
    assert np.abs(error).max() <= design.outputs[0].max_error
    assert abs(error.mean()) < 0.05


@pytest.mark.parametrize("multiplier", ["18x18", "16x16", "25x18"])
def test_every_saving_holds_when_it_is_planned(multiplier):
    spec = WIDE.replace(channels=2, multiplier=multiplier)
    (advice,) = block_advice(spec, [multiplier])
    assert advice.dsp_blocks == plan(spec).dsp_blocks
    assert {"mu_bits", "order", "layout"} <= {saving.key for saving in advice.savings}
    for saving in advice.savings:
        assert (
            plan(spec.replace(**{saving.key: saving.value})).dsp_blocks
            <= saving.dsp_blocks
            < advice.dsp_blocks
        )


def test_the_command_covers_three_sizes_of_block_and_the_specs_own(cli):
    result = json.loads(cli("blocks", "--kernel", "keys", "--width", 8, "--multiplier", "9x9", "--json").out)
    blocks = {each["multiplier"]: each["dsp_blocks"] for each in result["blocks"]}
    assert list(blocks) == ["18x18", "16x16", "25x18", "9x9"]
    assert blocks["18x18"] == result["multipliers"] == 3 < blocks["9x9"]


def test_generate_advises_when_a_multiplication_takes_several_blocks(cli):
    assert (
        "mu_bits = 18 takes 6"
        in cli("generate", "-o", "a", "--kernel", "keys", "--width", 24, "--mu-bits", 24).out
    )
    assert " takes " not in cli("generate", "-o", "b", "--kernel", "keys").out


def test_the_savings_of_a_designed_chain_hold_when_it_is_designed_anew():
    """Its multipliers come first, and its last part has none."""
    keys = {"core": "resampler", "rate_in": 100, "rate_out": 23, "min_rate_out": 5, "passband": 4}
    keys |= {
        "rejection": 40,
        "ripple": 0.1,
        "width": 12,
        "channels": 2,
        "multiplier": "9x9",
        "effort": "quick",
    }
    (advice,) = block_advice(Spec(**keys), ["9x9"])
    assert {"max_error", "out_width", "layout"} <= {saving.key for saving in advice.savings}
    for saving in advice.savings:
        changed = plan(Spec(**keys | {saving.key: saving.value}))
        assert changed.dsp_blocks == saving.dsp_blocks < advice.dsp_blocks
