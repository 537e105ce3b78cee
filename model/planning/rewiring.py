"""Gives the prefilter and the branches cheaper graphs for the same constants."""

from fractions import Fraction
from itertools import islice
from math import log2

from ..filters.norms import l1
from .analysis import Analysis
from .annealing import Setting, annealed
from .branches import Bank
from .graph import Ref
from .prefilter import Cascade


def rewired(analysis: Analysis, lsb_cost: float, lsbs: list[tuple[int, ...]]) -> Analysis:
    """The graphs are chosen for LSBs that cost about `lsb_cost`, and for `lsbs` at their outputs."""
    task, scale = analysis.target.task, analysis.cascade.scale
    sensitivities = iter(analysis.sensitivities)
    settings, lsb, bits = [], 0, task.used_bits
    for graph, own, responses in zip(analysis.graphs, lsbs, analysis.responses(), strict=True):
        needs = [0, *(log2(lsb_cost / worst) - 0.5 for worst, _ in islice(sensitivities, len(graph.nodes)))]
        # On a coarse grid, graphs that are nearly alike share one search.
        wanted = tuple(round((needs[ref.node] + ref.shift - lsb) * 2) / 2 for ref in graph.outputs)
        settings.append(Setting(round((bits - lsb) * 8) / 8, wanted))
        if graph is not analysis.bank.graph:
            (output,) = graph.outputs
            lsb, bits = own[0], task.used_bits + log2(l1(responses[output.node - 1])) + output.shift

    graphs = []
    for graph, setting in zip(analysis.cascade.graphs, settings, strict=False):
        new, places = (graph, graph.outputs) if graph.recursive else annealed(graph, setting)
        scale *= graph.outputs[0].sign * places[0].sign
        new.outputs = places
        graphs.append(new)
    cascade = Cascade(tuple(graphs), analysis.cascade.lookahead, scale)
    return Analysis(analysis.target, cascade, _bank(analysis, scale, settings[-1]), analysis.fold)


def _bank(analysis: Analysis, scale: Fraction, setting: Setting) -> Bank:
    """The first branch of a combiner has nothing to be subtracted from, so its opposite takes an adder."""
    old, sign = analysis.bank, 1 if scale * analysis.fold > 0 else -1
    signs = {Ref(ref.node, ref.delay): ref.sign * sign for *_, ref in old.branches if ref}
    graph, places = annealed(
        old.graph, setting._replace(signs=tuple(signs.get(r, 0) for r in old.graph.outputs))
    )
    moved = dict(zip(old.graph.outputs, places, strict=True))
    graph.outputs = list(dict.fromkeys(Ref(ref.node, ref.delay) for ref in places))
    branches = (
        tuple(ref and moved[Ref(ref.node, ref.delay)].scaled(ref.shift, ref.sign) for ref in refs)
        for refs in old.branches
    )
    return Bank(graph, tuple(branches))
