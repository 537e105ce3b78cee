"""The last rounding, in the model and in the gateware, against its definition."""

from fractions import Fraction
from math import ceil, floor

import numpy as np
import pytest
from amaranth import Module, Signal, signed
from amaranth.sim import Simulator
from splinehdl.gateware.parts.registers import Word
from splinehdl.gateware.parts.rounding import rounded, unrounded
from splinehdl.model.fixed.horner import horner
from splinehdl.model.stages.horner import PartialSum
from splinehdl.model.stages.stream import Format

SUMS = range(-100, 100)


def nearest(total, drop, near):
    """The nearest whole number, with ties to even. A sum within `near` of a tie is one."""
    tie = (total >> drop << drop) + 2 ** (drop - 1)
    return round(Fraction(tie if abs(total - tie) <= near else total, 2**drop))


def odd_neighbour(total, drop):
    """A whole number stays, and any other goes to the odd one of its two neighbours."""
    exact = Fraction(total, 2**drop)
    return int(exact) if exact.denominator == 1 else next(n for n in (floor(exact), ceil(exact)) if n % 2)


@pytest.mark.parametrize(("drop", "near"), [(1, 0), (5, 0), (3, 1), (5, 1), (5, 4), (1, None), (4, None)])
def test_sums_near_a_tie_round_to_even_or_all_round_to_odd(drop, near):
    step = PartialSum(0, False, 0, 0, None, drop, Format(9, 0), near or 0, to_odd=near is None)
    expected = [odd_neighbour(total, drop) if step.to_odd else nearest(total, drop, near) for total in SUMS]
    m, branch, result, seen = Module(), Signal(signed(8)), Signal(signed(9)), []
    m.d.comb += result.eq(rounded(m, Word(unrounded(step, [branch]), "result"), step))

    async def bench(ctx):
        for total in SUMS:
            ctx.set(branch, total)
            seen.append(ctx.get(result))

    simulator = Simulator(m)
    simulator.add_testbench(bench)
    simulator.run()

    assert seen == expected
    assert horner([step], [np.array(SUMS)], np.zeros(()), 0).tolist() == expected
