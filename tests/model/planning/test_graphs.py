"""Searches for adder graphs change what a filter costs, and never its taps."""

from fractions import Fraction
from random import Random

import pytest
from splinehdl.model.planning.annealing import Setting, annealed
from splinehdl.model.planning.constants import Precision, fixed
from splinehdl.model.planning.graph import Graph, Ref
from splinehdl.model.planning.prefilter import fir


def unshared(rows, **keys):
    """A graph that adds up the digits of each row of taps."""
    graph = Graph("", 24, **keys)
    for row in rows:
        digits = [Precision(0).digits(fixed(Fraction(tap)), 1) for tap in row]
        graph.outputs.append(graph.sum([t for at, d in enumerate(digits) for t in Ref(0, at).times(d)]))
    return graph


def anneal(graph):
    return annealed(graph, Setting(16, (0.0,) * len(graph.outputs)))


@pytest.mark.parametrize("keys", [{}, {"windowed": True}, {"period": 2}, {"period": 3}], ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_annealing_keeps_the_taps_and_reads_only_what_the_hardware_holds(keys, seed):
    random = Random(seed)
    rows = [[random.randint(-40, 40) for _ in range(5)] for _ in range(2)]
    graph, outputs = anneal(unshared(rows, **keys))
    for row, output in zip(rows, outputs, strict=True):
        assert graph.polynomial(output) == {at: tap for at, tap in enumerate(row) if tap}
    assert all(left.sign > 0 for left, _ in graph.nodes)
    for ref in (*outputs, *(ref for pair in graph.nodes for ref in pair)):
        assert ref.delay >= 0
        assert not ref.node or (ref.delay == 0 if graph.windowed else ref.delay % graph.period == 0)


@pytest.mark.parametrize(("taps", "adders"), [([45], 2), ([85 * 257], 3), ([1, 3, 3, 1], 3)])
def test_annealing_finds_a_product_of_sums(taps, adders):
    """5·9, 5·17·257 and (1 + z)³."""
    assert len(anneal(unshared([taps]))[0].nodes) <= adders


def test_a_pair_of_digits_serves_all_taps():
    """Each of the taps 9·65 and 9·31 has four signed digits, but two multiples of 9."""
    taps = {0: Fraction(9 * 65, 512), 1: Fraction(-9 * 31, 512)}
    digits = {at: Precision(0).paired_digits(fixed(tap), 1, (-3, 1)) for at, tap in taps.items()}
    graph = fir("", 24, digits, (-3, 1))
    assert graph.polynomial(graph.outputs[0]) == taps
    assert len(graph.nodes) == 4
