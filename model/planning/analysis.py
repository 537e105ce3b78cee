"""How an error at each node, and the error of the constants, reach the outputs."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import lcm
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..filters.norms import control_points, fed_back, filtered, l1
from ..filters.transfer import Floats, Taps, Transfer
from .branches import Bank
from .graph import LOOP, Graph, Polynomial, Ref
from .prefilter import Cascade
from .target import Target

_PIECES = 4


@dataclass(frozen=True)
class Rows:
    """Where one goal is among the rows of the analysis: its control points in ε, and its branches."""

    points: slice
    branches: slice


class Gains(NamedTuple):
    """The ℓ1 norm, the energy and the size of the gain at DC."""

    l1: Floats
    energy: Floats
    dc: Floats


class Analysis:
    """A prefilter and a bank with their constants chosen, before any word length is.

    Every array has one row for each control point and each branch of each goal, in input LSBs. The bank is
    built for `fold` times the coefficients, and takes what is left of the cascade's scale as a shift.
    """

    def __init__(self, target: Target, cascade: Cascade, bank: Bank, fold: Fraction) -> None:
        self.target = target
        self.cascade = cascade
        self.bank = bank
        self.fold = fold
        self.graphs = (*cascade.graphs, bank.graph)
        rest = cascade.scale * fold
        shift, sign = rest.numerator.bit_length() - rest.denominator.bit_length(), 1 if rest > 0 else -1
        self.branches = tuple(tuple(r and r.scaled(shift, sign) for r in refs) for refs in bank.branches)

        self.rows: list[Rows] = []
        self._maps: list[Floats] = []
        for refs in self.branches:
            points = control_points(len(refs), _PIECES)
            start = self.rows[-1].branches.stop if self.rows else 0
            middle = start + len(points)
            self.rows.append(Rows(slice(start, middle), slice(middle, middle + len(refs))))
            self._maps.append(np.vstack([points, np.eye(len(refs))]))

        #: The realised impulse response minus the ideal one, for each branch of each goal.
        self.deviations = self._deviations()
        spread = [m @ deviation for m, deviation in zip(self._maps, self.deviations, strict=True)]
        self.constant_error = np.concatenate([l1(rows) for rows in spread]) * target.full_scale
        self.constant_dc = np.concatenate([np.abs(r.sum(axis=-1)) for r in spread]) * target.full_scale
        self.constant_power = np.concatenate([(r**2).sum(axis=-1) for r in spread]) * target.full_scale**2 / 3

    @cached_property
    def gains(self) -> Gains:
        """Of the response from each adder, in order, to each row."""
        outputs = self.graphs[-1].outputs
        picks = [
            np.array([[r.weight if r and r[:2] == output[:2] else 0 for output in outputs] for r in refs])
            for refs in self.branches
        ]
        onward = np.vstack([m @ pick for m, pick in zip(self._maps, picks, strict=True)]).T[..., None]
        norms = []
        for graph in reversed(self.graphs):
            if graph.recursive:
                onward = fed_back(onward, graph.denominator())
            whole = _gains(onward)
            weights = _weights(graph)
            for paths in reversed(weights[1:]):
                if len(paths) == 1:
                    (((output, _), weight),) = paths.items()
                    scales = abs(weight), weight**2, abs(weight)
                    norms.append([scale * gain[output] for scale, gain in zip(scales, whole, strict=True)])
                else:
                    norms.append(_gains(_through(onward, paths)))
            onward = _through(onward, weights[0])[None]
        table = np.array(norms[::-1]).reshape(len(norms), 3, onward.shape[1])
        return Gains(table[:, 0], table[:, 1], table[:, 2])

    @cached_property
    def sensitivities(self) -> list[list[float]]:
        """For each adder, the most output LSBs that one unit of error there can cost, and that at DC."""
        gains = np.stack([self.gains.l1, self.gains.dc], axis=1)
        each = [
            gains[..., rows.points].max(axis=-1) / goal.lsb_size
            for goal, rows in zip(self.target.goals, self.rows, strict=True)
        ]
        return np.maximum(np.max(each, axis=0), 1e-60).tolist()

    def responses(self) -> list[list[Floats]]:
        """The impulse response from the core's input to each adder of each graph."""
        found, entering = [], np.ones(1)
        for graph in self.graphs:
            source = fed_back(entering, graph.denominator()) if graph.recursive else entering
            nodes = [filtered(source, graph.polynomial(Ref(i + 1))) for i in range(len(graph.nodes))]
            if graph.recursive:
                nodes[-1] = source
            found.append(nodes)
            entering = nodes[graph.outputs[0].node - 1] * 2.0 ** graph.outputs[0].shift if nodes else entering
        return found

    def _deviations(self) -> list[Floats]:
        """Differences of nearly equal filters are taken in exact arithmetic, as float64 would lose them."""
        from scipy.signal import convolve

        transfer, cascade, bank = self.target.transfer, self.cascade, self.graphs[-1]
        loops = [graph.denominator() for graph in cascade.graphs if graph.recursive]
        factors = [g.polynomial(g.outputs[0]._replace(sign=1)) for g in cascade.graphs if not g.recursive]
        # Realised − ideal = (scale·z^lookahead·Π factors·B − Π loops)/(Π loops·B), for the ideal 1/B.
        top, top_unit = _product([*factors, dict(enumerate(transfer.denominator.values)), {0: cascade.scale}])
        bottom, bottom_unit = _product(loops)
        start = transfer.denominator.start - cascade.lookahead
        numerator, start = _aligned_sum(top * bottom_unit, start, -bottom * top_unit, 0)
        relative = np.array(numerator / (top_unit * bottom_unit), dtype=float)
        for loop in loops:
            relative = fed_back(relative, loop)
        inverse, inverse_start = Transfer(Taps.of([1]), transfer.denominator).impulse
        error, start = np.asarray(convolve(relative, inverse)), start + inverse_start

        h, h_start = transfer.impulse
        deviations = []
        for goal, refs in zip(self.target.goals, self.branches, strict=True):
            rows = []
            for ideal, ref in zip(goal.branches, refs, strict=True):
                built = bank.polynomial(ref) if ref else {}
                taps = {j: built.get(j, 0) / cascade.scale for j in range(len(ideal))}
                wrong = {j: taps[j] - tap for j, tap in enumerate(ideal)}
                rows.append(_aligned_sum(filtered(error, taps), start, filtered(h, wrong), h_start)[0])
            deviations.append(np.array(rows))
        return deviations


def _gains(responses: Floats) -> Gains:
    return Gains(l1(responses), (responses**2).sum(axis=-1), np.abs(responses.sum(axis=-1)))


def _weights(graph: Graph) -> list[dict[tuple[int, int], float]]:
    """For each node, its weight in each (output, delay) of the graph, with any loop cut open."""
    weights: list[dict[tuple[int, int], float]] = [{} for _ in range(len(graph.nodes) + 1)]
    for index, ref in enumerate(graph.outputs):
        weights[ref.node][index, ref.delay] = 2.0**ref.shift
    for node in range(len(graph.nodes), 0, -1):
        for ref in graph.nodes[node - 1]:
            if ref.node != LOOP:
                into = weights[ref.node]
                for (index, delay), weight in weights[node].items():
                    into[index, delay + ref.delay] = (
                        into.get((index, delay + ref.delay), 0) + weight * ref.weight
                    )
    return weights


def _through(onward: Floats, paths: dict[tuple[int, int], float]) -> Floats:
    length = onward.shape[-1]
    response = np.zeros((onward.shape[1], length + max(delay for _, delay in paths)))
    for (output, delay), weight in paths.items():
        response[:, delay : delay + length] += weight * onward[output]
    return response


def _product(polynomials: list[Polynomial]) -> tuple[NDArray[np.object_], int]:
    """The exact product, as integer taps and their common denominator."""
    product, unit = np.ones(1, dtype=object), 1
    for taps in polynomials:
        common = lcm(*(tap.denominator for tap in taps.values()))
        longer = np.zeros(len(product) + max(taps), dtype=object)
        for delay, tap in taps.items():
            longer[delay : delay + len(product)] += product * int(tap * common)
        product, unit = longer, unit * common
    return product, unit


def _aligned_sum(a: NDArray, a_start: int, b: NDArray, b_start: int) -> tuple[NDArray, int]:
    start = min(a_start, b_start)
    total = np.zeros(max(a_start + len(a), b_start + len(b)) - start, dtype=a.dtype)
    total[a_start - start : a_start - start + len(a)] += a
    total[b_start - start : b_start - start + len(b)] += b
    return total, start
