"""Places the fewest registers in a cascade of adder graphs that keep every path within the clock.

This is the retiming of Leiserson and Saxe. Node v is computed t_v beats behind the cascade's input, so a term
that it reads d beats late from node u passes t_v − t_u + d registers. Each limit is then a bound on a
difference of two times, and such a linear program has its optimum at whole numbers.
"""

from collections import defaultdict
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..spec.spec import Spec
from ..stages.network import AdderGraph, Term
from .pace import Beat

#: A carry passes so many bits in the time that it takes to reach an adder, and to enter and leave it.
_CARRY_BITS = 58
#: What a multiplexer or a clamp takes, in adders.
MULTIPLEXER = 0.75


class Timing(NamedTuple):
    """How much logic may lie between two registers, counted in adders."""

    budget: float
    #: What each bit counts through which a carry ripples.
    carry: float

    @staticmethod
    def of(spec: Spec) -> "Timing":
        given = spec.adders_per_clock
        return Timing(given, 0) if given else Timing(spec.technology.adders, 1 / _CARRY_BITS)


class _Read(NamedTuple):
    node: int
    #: The term's delay in beats. With several samples a beat, lanes differ by one.
    least: int
    most: int
    shift: int

    def lowest(self, width: int) -> int:
        """The lowest bit that it uses. Those below need no register."""
        return min(max(-self.shift, 0), width - 1)


class _Node(NamedTuple):
    """An adder; or, with no logic of its own, the place where one graph ends and the next begins."""

    logic: float
    bits: int
    reads: tuple[_Read, ...]


@lru_cache(maxsize=64)
def retimed(
    graphs: tuple[AdderGraph, ...], width: int, beat: Beat, timing: Timing, before: float, after: float
) -> tuple[AdderGraph, ...]:
    """The same graphs with the least lag, and then with the fewest register bits.

    The input has `width` bits and has passed the logic `before` since its register. The outputs have the
    logic `after` still ahead of theirs.
    """
    nodes, starts = [_Node(before, width, ())], [0]
    for graph in graphs:
        nodes += _nodes(graph, starts[-1], nodes[-1].bits, beat)
        starts.append(len(nodes) - 1)
    nodes[-1] = nodes[-1]._replace(logic=after)
    times = _solved(nodes, starts, timing)
    direct = {
        read.node
        for at, node in enumerate(nodes)
        for read in node.reads
        if times[at] - times[read.node] + read.least == 0
    }
    found = []
    for graph, (start, end) in zip(graphs, pairwise(starts), strict=True):
        adders = (
            replace(adder, registered=at not in direct, depth=times[at] - times[start] + (at not in direct))
            for at, adder in enumerate(graph.adders, start + 1)
        )
        found.append(replace(graph, adders=tuple(adders), depth=times[end] - times[start]))
    return tuple(found)


def _nodes(graph: AdderGraph, start: int, width: int, beat: Beat) -> list[_Node]:
    """Its adders and its end. Its input is node `start`."""

    def read(term: Term) -> _Read:
        places = term.delay // graph.inputs * beat.slots
        return _Read(start + term.node, places // beat.samples, -(-places // beat.samples), term.shift)

    adders = [_Node(1, each.format.width, (read(each.left), read(each.right))) for each in graph.adders]
    first = graph.outputs[0].node
    return [*adders, _Node(0, adders[first - 1].bits if first else width, tuple(map(read, graph.outputs)))]


def _solved(nodes: list[_Node], starts: list[int], timing: Timing) -> list[int]:
    """The time of each node. Further variables are the times at which the delay lines end."""
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    # (a, b, c) says that t_a − t_b ≤ c.
    limits = [(start, end, 0) for start, end in pairwise(starts)]
    readers = defaultdict(list)
    for at, node in enumerate(nodes):
        limits += [(read.node, at, read.least) for read in node.reads]
        limits += [(source, at, beats - 1) for source, beats in _too_far(nodes, at, timing)]
        for read in node.reads:
            readers[read.node].append((at, read))
    bits = [0] * len(nodes)
    for source, reads in readers.items():
        width = nodes[source].bits
        for low, high in pairwise(sorted({width, *(read.lowest(width) for _, read in reads)})):
            limits += [(at, len(bits), -r.most) for at, r in reads if r.lowest(width) <= low]
            bits[source] -= high - low
            bits.append(high - low)
    bits[starts[-1]] += sum(map(abs, bits)) + 1
    # Of equal solutions there is exactly one in which every node is latest, so no solver has a choice.
    costs = np.array(bits, float) * (len(nodes) + 1)
    costs[1 : len(nodes)] -= 1
    first, second, bounds = np.array(limits).T
    rows, ones = np.arange(len(limits)), np.ones(len(limits))
    matrix = coo_array((np.r_[ones, -ones], (np.r_[rows, rows], np.r_[first, second])))
    ranges = [(0, 0), *[(None, None)] * (len(bits) - 1)]
    result = linprog(costs, A_ub=matrix, b_ub=bounds, bounds=ranges, method="highs-ds")
    if not result.success:
        raise ValueError(f"the adders cannot be retimed: {result.message}")
    return np.rint(result.x[: len(nodes)]).astype(int).tolist()


def _too_far(nodes: list[_Node], end: int, timing: Timing) -> set[tuple[int, int]]:
    """The starts of the shortest paths to `end` that need a register, with the beats of delay on each.

    The carries of adders in series ripple side by side, but for the bits by which one is shifted.
    """
    found, paths = set(), {(end, 0, nodes[end].logic + timing.carry * nodes[end].bits)}
    while paths and nodes[end].logic:
        longer = {
            (read.node, beats + read.least, logic + nodes[read.node].logic - timing.carry * read.shift)
            for at, beats, logic in paths
            for read in nodes[at].reads
        }
        ended = {path for path in longer if path[2] > timing.budget and nodes[path[0]].logic}
        found, paths = found | {path[:2] for path in ended}, longer - ended
    return found
