"""Registers between adders: no path is too long, none is wasted, and no bit of the result changes."""

from itertools import product

import numpy as np
import pytest
from contract import planned
from splinehdl.model import Model
from splinehdl.model.planning.pace import Beat
from splinehdl.model.planning.retiming import Timing, retimed
from splinehdl.model.stages.network import Adder, AdderGraph, Network, Term
from splinehdl.model.stages.stream import Format, Stream

SMALL = {"width": 10, "mu_bits": 6, "order": 3}
CORES = [
    SMALL,
    {**SMALL, "order": 4, "shift": 0.75, "prefilter": "recursive"},
    {**SMALL, "samples_per_beat": 3},
    {**SMALL, "core": "delay", "channels": 2, "layout": "interleaved"},
]


def longest_path(design):
    """The most adders in series, through all the networks, read from the taps that the gateware uses."""
    longest = entering = 0
    for stage in design.stages:
        if not isinstance(stage, Network):
            entering = 0
            continue

        def behind(term, depth, stage=stage, entering=entering):
            if stage.tap(term, depth)[1] >= stage.i.samples_per_beat:
                return 0
            if not term.node:
                return entering
            adder = stage.graph.adders[term.node - 1]
            return 0 if adder.registered else through(adder)

        def through(adder, behind=behind):
            return 1 + max(behind(adder.left, adder.reads_at), behind(adder.right, adder.reads_at))

        longest = max(longest, *map(through, stage.graph.adders), 0)
        entering = behind(stage.graph.outputs[0], stage.graph.depth)
    return longest


@pytest.mark.parametrize("keys", CORES)
def test_more_adders_a_clock_give_the_same_signal_sooner_from_fewer_registers(keys):
    designs = {count: planned(**keys, adders_per_clock=count) for count in (1, 2, 4)}
    one, two, four = designs.values()
    x = np.random.default_rng(0).integers(-512, 512, (300, one.spec.channels))
    expected = Model(one).process(x, 5)[one.lag :]

    assert longest_path(one) == 1
    assert longest_path(two) == 2 < longest_path(four) <= 4
    assert one.cost.register_bits > two.cost.register_bits > four.cost.register_bits
    assert one.lag > two.lag >= four.lag
    for design in (two, four):
        assert np.array_equal(Model(design).process(x, 5)[design.lag :][: len(expected)], expected)


def test_no_placement_has_fewer_registers():
    """x[n] + x[n−1] is narrow, and is read by a wide sum and, two samples later, by the last."""
    terms = [(Term(0), Term(0, 1)), (Term(1), Term(0, 2, 8)), (Term(2), Term(0, 1)), (Term(3), Term(1, 2))]
    widths = [9, 17, 18, 19]

    def network(times, depth):
        adders = (
            Adder(*pair, False, Format(bits, 0), time, registered=False)
            for pair, bits, time in zip(terms, widths, times, strict=True)
        )
        graph = AdderGraph("", tuple(adders), (Term(4),), depth, 0)
        given = Stream(formats=(Format(8, 0),), lanes=1, slots=1)
        return Network(name="", i=given, graph=graph, lsbs=(0,), is_prefilter=False)

    best = retimed((network([0] * 4, 0).graph,), 8, Beat(1, 1), Timing(2, 0), 0, 2)[0]
    legal = [
        network((a, b, c, d), best.depth)
        for a, b, c, d in product(range(best.depth), repeat=4)
        if a <= b <= c <= d and a < c and b < d
    ]

    assert best.depth == 2
    assert Network(**{**vars(legal[0]), "graph": best}).cost.register_bits == min(
        each.cost.register_bits for each in legal
    )
