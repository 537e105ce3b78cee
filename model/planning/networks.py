"""Turns graphs with their LSBs chosen into adder graphs: integer shifts, widths and a pipeline."""

from functools import partial
from math import inf, ldexp

import numpy as np

from ..filters.norms import extent, fed_back, l1, signed_width
from ..stages.network import Adder, AdderGraph, Term
from ..stages.stream import Format
from .analysis import Analysis
from .graph import LOOP, Graph, Ref
from .rounding import Rounding, Truncation


def build_networks(analysis: Analysis, rounding: Rounding) -> list[tuple[AdderGraph, tuple[int, ...]]]:
    """The prefilter's graphs and then the bank, each with the LSBs of its outputs.

    No node can overflow: its width holds signal and error.
    """
    task = analysis.target.task
    networks = []
    entering, error = Format(task.width, 0), 0.0
    for graph, truncation, responses in zip(
        analysis.graphs, rounding.truncations, analysis.responses(), strict=True
    ):
        errors = _errors(graph, truncation, error)
        widths = [entering.width]
        for response, lsb, margin in zip(responses, truncation.lsbs[1:], errors[1:], strict=True):
            low, high = extent(response, task.used_bits)
            widths.append(signed_width(ldexp(low - margin, -lsb), ldexp(high + margin, -lsb)))
        depths, depth = _schedule(graph, 0 if graph.windowed else task.beat.slots, task.beat.samples)
        formats = [
            Format(bits, lsb - entering.lsb) for bits, lsb in zip(widths, truncation.lsbs, strict=True)
        ]
        term = partial(_term, truncation)
        adders = tuple(
            Adder(term(left, node), term(right, node), right.sign < 0, formats[node], depths[node])
            for node, (left, right) in enumerate(graph.nodes, 1)
        )
        outputs = tuple(Term(ref.node, ref.delay) for ref in graph.outputs)
        lsbs = tuple(truncation.lsbs[ref.node] + ref.shift for ref in graph.outputs)
        window, lookahead = analysis.target.window if graph.windowed else 0, graph.lookahead
        if graph is analysis.graphs[-1]:
            lookahead = analysis.cascade.lookahead - sum(each.lookahead for each in analysis.graphs)
        networks.append(
            (AdderGraph(graph.name, adders, outputs, depth, lookahead, window, graph.period), lsbs)
        )
        first = graph.outputs[0]
        entering, error = Format(widths[first.node], lsbs[0]), ldexp(errors[first.node], first.shift)
    return networks


def _term(truncation: Truncation, ref: Ref, reader: int) -> Term:
    node = len(truncation.radii) if ref.node == LOOP else ref.node
    return Term(node, ref.delay, truncation.lsbs[node] + ref.shift - truncation.lsbs[reader])


def _errors(graph: Graph, truncation: Truncation, entering: float) -> list[float]:
    """A bound on the whole rounding error of each node, given that of the input."""
    local = [0.0]
    for refs, radius in zip(graph.nodes, truncation.radii, strict=True):
        local.append(2 * radius + sum(ldexp(local[r.node], r.shift) for r in refs if r.node != LOOP))
    if graph.recursive:
        entering = (entering + local[-1]) * float(l1(fed_back(np.ones(1), graph.denominator())))
    errors = [
        own + entering * float(sum(map(abs, graph.polynomial(Ref(node)).values())))
        for node, own in enumerate(local)
    ]
    return [*errors[:-1], entering] if graph.recursive else errors


def _schedule(graph: Graph, slots: int, samples: int) -> tuple[list[int], int]:
    """The depth of each node and of the outputs, with one adder between registers.

    The outputs come as early as they can, and then each adder as late as it can: delays gather on the lines
    that many terms share, and a term that is delayed anyway hides the adders ahead of it. This quick schedule
    counts the registers of each draft. Only the chosen one is given to the integer program of `retiming`.
    """

    def beats(ref: Ref) -> int:
        return ref.delay // graph.period * slots // samples

    earliest = [0.0]
    for refs in graph.nodes:
        earliest.append(max(earliest[r.node] + 1 - beats(r) if r.node != LOOP else -inf for r in refs))
    depth = int(max(0, *(earliest[ref.node] - beats(ref) for ref in graph.outputs)))
    latest = [inf] * len(earliest)
    for ref in graph.outputs:
        latest[ref.node] = min(latest[ref.node], depth + beats(ref))
    for node in range(len(graph.nodes), 0, -1):
        for ref in graph.nodes[node - 1]:
            if ref.node != LOOP:
                latest[ref.node] = min(latest[ref.node], latest[node] - 1 + beats(ref))
    return [0, *map(int, latest[1:])], depth
