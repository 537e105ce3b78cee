"""Chooses where each adder drops bits, and adds up what that costs."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, islice, pairwise
from math import floor, inf, ldexp, log2

import numpy as np

from ..filters.transfer import Floats
from .analysis import Analysis
from .graph import LOOP, Graph, Ref


@dataclass(frozen=True)
class Truncation:
    """The LSBs of one graph's nodes, as exponents, and the error of each adder.

    An operand is rounded down to its adder's LSB, so the error lies within `radii` of a mean below 0.
    """

    lsbs: list[int]
    radii: list[float]


@dataclass(frozen=True)
class Rounding:
    """The rounding of all graphs. Arrays have the rows of the analysis, and leave out the mean."""

    truncations: list[Truncation]
    #: The bound for each graph. The last is the bank.
    errors: list[Floats]
    power: Floats
    #: The mean error of each node of the bank.
    means: list[float]
    #: The error and the means once the input is silent, when only loops and what follows them still round.
    silent_error: Floats
    silent_means: list[float]

    @cached_property
    def prefilter_error(self) -> Floats:
        return sum(self.errors[:-1], np.zeros_like(self.power))


def equal_shares(analysis: Analysis, lsb_cost: float, steady: float = inf) -> list[int]:
    """For each adder, the exponent of the coarsest LSB that costs at most `lsb_cost` output LSBs.

    At DC, an LSB also costs at most `steady`, except in the branches of a kernel, whose taps are not small.
    """
    sensitivities, lsbs = iter(analysis.sensitivities), []
    for graph in analysis.graphs:
        limit = inf if graph is analysis.graphs[-1] and analysis.target.task.position else steady
        costs = islice(sensitivities, len(graph.nodes))
        lsbs += [floor(log2(min(lsb_cost / worst, limit / dc))) for worst, dc in costs]
    return lsbs


def round_graphs(analysis: Analysis, exponents: list[int]) -> Rounding:
    """Gives each adder the LSB with its exponent, or a coarser one if its sum is exact with that."""
    remaining = iter(exponents)
    truncations, powers, biases, lsb = [], [], [], 0
    for graph in analysis.graphs:
        wanted = list(islice(remaining, len(graph.nodes)))
        lsbs, radii, bias = [lsb], [], []
        for (left, right), coarsest in zip(graph.nodes, wanted, strict=True):
            exact = [
                (wanted[-1] if ref.node == LOOP else lsbs[ref.node]) + ref.shift for ref in (left, right)
            ]
            closes = graph.recursive and len(lsbs) == len(wanted)
            own = coarsest if closes else max(min(exact), coarsest)
            lsbs.append(own)
            dropped = [max(ldexp(1, own) - ldexp(1, e), 0) / 2 for e in exact]
            radii.append(sum(dropped))
            bias.append(-dropped[0] - right.sign * dropped[1])
            powers.append(sum(max(ldexp(1, 2 * own) - ldexp(1, 2 * e), 0) for e in exact) / 12)
        truncations.append(Truncation(lsbs, radii))
        biases.append(bias)
        lsb = lsbs[graph.outputs[0].node] + graph.outputs[0].shift

    gains, energies, _ = analysis.gains
    radii = np.array([radius for truncation in truncations for radius in truncation.radii])
    ends = list(accumulate((len(truncation.radii) for truncation in truncations), initial=0))
    first_loop = next((i for i, graph in enumerate(analysis.graphs) if graph.recursive), len(truncations))
    quiet = sum(len(truncation.radii) for truncation in truncations[:first_loop])
    return Rounding(
        truncations,
        errors=[radii[first:end] @ gains[first:end] for first, end in pairwise(ends)],
        power=np.array(powers) @ energies,
        means=_means(analysis.graphs, biases),
        silent_error=radii[quiet:] @ gains[quiet:],
        silent_means=_means(analysis.graphs[first_loop:], biases[first_loop:])
        or [0.0] * len(truncations[-1].lsbs),
    )


def _means(graphs: tuple[Graph, ...], biases: list[list[float]]) -> list[float]:
    """The mean error of each node of the last graph."""
    means: list[float] = []
    entering = 0.0
    for graph, bias in zip(graphs, biases, strict=True):
        means = [entering]
        for refs, own in zip(graph.nodes, bias, strict=True):
            means.append(own + sum(_mean_of(ref, means) for ref in refs))
        entering = ldexp(means[graph.outputs[0].node], graph.outputs[0].shift)
        if graph.recursive:
            entering /= float(sum(graph.denominator().values()))
    return means


def _mean_of(ref: Ref, means: list[float]) -> float:
    return 0.0 if ref.node == LOOP else ref.weight * means[ref.node]
