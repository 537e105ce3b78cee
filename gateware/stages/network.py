"""The linear stages: the prefilter's factors and poles, and the bank of branches."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from amaranth import Const, Module, Mux, Value, signed

from ...model.stages import network as record
from ..parts.arithmetic import shifted_sum
from ..parts.attributes import KEEP
from ..parts.registers import Word, named, piped
from ..parts.streams import StageComponent, lane_suffixes

#: A sum of up to so many input samples is written out in its comment.
_SHORT_FORMULA = 4


class Network(StageComponent[record.Network]):
    """A factor of 1/β_p(Δ, z), a pole's loop, or the branches F_k(z) of equation (21). No multiplier.

        x ─┬─▶ z⁻ᵈ ───▶(±)─▶ reg ─▶
           └─▶ >> ─▶(±)─┘

    The beat that leaves with input n carries output n − depth, and TLAST and the time are not delayed. With a
    window it is a pipeline of `depth` clocks. The lanes share the memories of their delay lines.
    """

    def elaborate(self, platform: Any) -> Module:
        m, stage, graph = Module(), self.stage, self.stage.graph
        if graph.window:
            self.pipelined(m)
            each = f"{stage.i.samples_per_beat} times " * (stage.i.samples_per_beat > 1)
            place = Word(
                self.i.payload.time, "place", f"{each}UQ0.{stage.i.time_bits}: the place in the segment"
            )
            m.d.comb += self.o.payload.time.eq(piped(m, place, graph.depth))
        moves = Const(1) if graph.window else self.stepped(m)

        ends, inputs = lane_suffixes(stage.i), self.taken(m)
        sums = [
            [
                named(signed(stage.node(node).width), f"sum{node}{end}", f"{stage.node(node)}: {formula}")
                for end in ends
            ]
            for node, formula in enumerate(_formulas(stage), 1)
        ]
        taps: dict[tuple[tuple[int, int], int], Sequence[Value]] = {}
        for line, ages in stage.lines().items():
            node, place = line
            name = f"sum{node}" if node else stage.i.names[place]
            taps[line, 0] = sums[node - 1] if node else [lane[place] for lane in inputs]
            for near, far in pairwise(ages):
                words = [
                    Word(v, name, f"{stage.node(node)}: {name}", end)
                    for v, end in zip(taps[line, near], ends, strict=True)
                ]
                taps[line, far] = self.past(m, words, far - near, moves, near)

        def read(term: record.Term, depth: int, lane: int) -> Value:
            return taps[stage.tap(term, depth)][lane]

        for adder, results in zip(graph.adders, sums, strict=True):
            for lane, result in enumerate(results):
                left, right = (read(term, adder.reads_at, lane) for term in (adder.left, adder.right))
                total = shifted_sum(
                    left, adder.left.shift, right, adder.right.shift, len(result), subtract=adder.subtract
                )
                if adder.registered:
                    m.d.sync += result.eq(Mux(moves, total, result))
                else:
                    m.d.comb += result.eq(total)
                    if stage.technology.carry_chains:
                        result.attrs[KEEP] = 1
        self.give(m, (read(term, graph.depth, lane) for lane in range(len(ends)) for term in graph.outputs))
        return m


def _formulas(stage: record.Network) -> list[str]:
    """What each adder computes, apart from its rounding: from the input if that is short."""
    graph, formulas = stage.graph, []
    taps: list[dict[int, float]] = [{0: 1}]

    def sample(node: int, delay: int) -> str:
        if graph.window:
            return f"sum{node}" if node else stage.i.names[delay]
        index = f"{graph.period}n" if graph.period > 1 and not node else "n"
        delay //= graph.period if node else 1
        return f"{f'sum{node}' if node else 'x'}[{index}{f'-{delay}' * bool(delay)}]"

    for node, adder in enumerate(graph.adders, 1):
        terms = [
            (term, sign * 2.0 ** (term.shift + stage.node(node).lsb - stage.node(term.node).lsb))
            for term, sign in ((adder.left, 1), (adder.right, -1 if adder.subtract else 1))
        ]
        total: dict[int, float] = {}
        for term, weight in () if graph.recursive else terms:
            for delay, tap in taps[term.node].items():
                total[delay + term.delay] = total.get(delay + term.delay, 0) + weight * tap
        taps.append({delay: tap for delay, tap in sorted(total.items()) if tap})
        if 0 < len(taps[-1]) <= _SHORT_FORMULA and all(
            tap % 1 == 0 and abs(tap) < 1000 for tap in total.values()
        ):
            formulas.append(_written([(sample(0, delay), tap) for delay, tap in taps[-1].items()]))
        else:
            formulas.append(_written([(sample(term.node, term.delay), weight) for term, weight in terms]))
    return formulas


def _written(terms: list[tuple[str, float]]) -> str:
    """A weight below 1 is a power of two."""

    def scaled(name: str, size: float) -> str:
        return name if size == 1 else f"{size:.0f} {name}" if size > 1 else f"{name}/{1 / size:.0f}"

    if len(terms) == 2 and terms[0][0] == terms[1][0] and (both := terms[0][1] + terms[1][1]) % 1 == 0:
        terms = [(terms[0][0], both)]
    text = " ".join(f"{'-' if weight < 0 else '+'} {scaled(name, abs(weight))}" for name, weight in terms)
    return text[2:] if text[0] == "+" else f"-{text[2:]}"
