"""Chooses the LSB of each adder by what its bits cost and by the error that they prevent.

Equal shares of the error are only roughly the cheapest. An operand that is on its adder's grid loses nothing,
the low bits that only one operand has take no logic, and a node with a long delay line is dearer than others.
"""

from collections.abc import Iterator
from math import inf, ldexp

from .analysis import Analysis
from .graph import DELAY_PRICE, LOOP


class WordLengths:
    """The adders of all graphs in one row. No LSB gets coarser than in `coarsest`."""

    def __init__(self, analysis: Analysis, coarsest: list[int]) -> None:
        self.coarsest = coarsest
        self.gains = [worst for worst, _ in analysis.sensitivities]
        #: For each adder, its operands as (adder, shift), and whether it subtracts. The input is adder −1.
        self.adders: list[tuple[tuple[int, int], tuple[int, int], bool]] = []
        self.readers: list[set[int]] = [set() for _ in range(len(coarsest) + 1)]
        self.delays = [0] * (len(coarsest) + 1)
        entering = -1, 0
        for graph in analysis.graphs:
            first = len(self.adders)
            places = {0: entering, LOOP: (first + len(graph.nodes) - 1, 0)}
            for node, pair in enumerate(graph.nodes, 1):
                places[node] = len(self.adders), 0
                left, right = ((places[r.node][0], places[r.node][1] + r.shift) for r in pair)
                for (operand, _), ref in zip((left, right), pair, strict=True):
                    self.readers[operand].add(len(self.adders))
                    self.delays[operand] = max(self.delays[operand], ref.delay // graph.period)
                self.adders.append((left, right, pair[1].sign < 0))
            adder, shift = places[graph.outputs[0].node]
            entering = adder, shift + graph.outputs[0].shift

    def balanced(self, starts: list[list[int]], bit: float) -> list[int]:
        """The best LSBs near any of `starts`, if a bit of logic is worth an error of `bit` output LSBs."""

        def price(lsbs: list[int]) -> float:
            bits, error = self._priced(lsbs, range(len(self.adders)))
            return round(bits + error / bit, 6)

        return min((self._descended(start, bit) for start in starts), key=price)[:-1]

    def savings(self, lsbs: list[int]) -> Iterator[int]:
        """The adders that save logic with one bit less, those that add the least error for it first."""
        lsbs, found = self._exact(lsbs), []
        for adder, coarsest in enumerate(self.coarsest):
            bits, error = self._change(lsbs, adder, 1)
            if lsbs[adder] < coarsest and bits < 0:
                found.append((float(f"{error / -bits:.6g}"), adder))
        return (adder for _, adder in sorted(found))

    def _descended(self, start: list[int], bit: float) -> list[int]:
        lsbs = self._exact(start)
        waiting = set(range(len(self.adders)))
        while waiting:
            waiting.remove(adder := min(waiting))
            for step in (1, -1) if lsbs[adder] < self.coarsest[adder] else (-1,):
                bits, error = self._change(lsbs, adder, step)
                if bits + error / bit < -1e-6:
                    lsbs[adder] += step
                    near = self.readers[adder] | {adder}
                    waiting |= near | {operand for n in near for operand, _ in self.adders[n][:2]} - {-1}
                    break
        return lsbs

    def _exact(self, wanted: list[int]) -> list[int]:
        """No LSB is finer than those of its operands. That of the input is added as the last."""
        lsbs = [*wanted, 0]
        for adder, ((a, a_shift), (b, b_shift), _) in enumerate(self.adders):
            lsbs[adder] = max(lsbs[adder], min(lsbs[a] + a_shift, lsbs[b] + b_shift))
        return lsbs

    def _change(self, lsbs: list[int], adder: int, step: int) -> tuple[float, float]:
        near = sorted(self.readers[adder] | {adder})
        before = self._priced(lsbs, near)
        lsbs[adder] += step
        after = self._priced(lsbs, near)
        lsbs[adder] -= step
        return after[0] - before[0], after[1] - before[1]

    def _priced(self, lsbs: list[int], adders: list[int] | range) -> tuple[float, float]:
        """Their bits, apart from a constant, and their error in output LSBs."""
        bits = error = 0.0
        for adder in adders:
            (a, a_shift), (b, b_shift), subtracts = self.adders[adder]
            own, left, right = lsbs[adder], lsbs[a] + a_shift, lsbs[b] + b_shift
            bits -= (
                max(own, right, -inf if subtracts else left) + DELAY_PRICE * (self.delays[adder] + 0.5) * own
            )
            dropped = ldexp(2, own) - ldexp(1, min(left, own)) - ldexp(1, min(right, own))
            error += dropped / 2 * self.gains[adder]
        return bits, error
