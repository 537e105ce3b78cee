"""The Horner combiner."""

from collections.abc import Sequence
from typing import Any

from amaranth import Const, Module, Value

from ...model.spec.technology import Technology
from ...model.stages import horner as record
from ...model.stages.stream import Format
from ..parts.arithmetic import centred, low_zeros, shifted_sum
from ..parts.registers import Word, piped
from ..parts.rounding import addend, rounded_in_a_clock, unrounded
from ..parts.shared_blocks import Products, turn_counter
from ..parts.streams import StageComponent, lane_suffixes, sample_suffixes


class Horner(StageComponent[record.Horner]):
    """Evaluates Σ εᵏ·y_k, equation (22) of Olkkonen and Olkkonen, with one multiplier for each power.

        y_3 ─▶(×)─▶(+)─▶(×)─▶(+)─▶(×)─▶(+)─▶
               ε    y_2  ε    y_1  ε    y_0

    There is one such chain for each output and lane. The input's time is the place in the segment, ε + ½.
    The latency is that of the longest chain.
    """

    def elaborate(self, platform: Any) -> Module:
        m, stage = Module(), self.stage
        turn, results = turn_counter(m, stage.clocks), []
        epsilons = [
            _epsilons(m, *each, stage.latency)
            for each in zip(self.times(m), sample_suffixes(stage.i), strict=True)
        ]
        for path, (branches, end) in enumerate(zip(self.taken(m), lane_suffixes(stage.i), strict=True)):
            products = Products(m, turn, stage.clocks, end, stage.technology)
            for name, sums in zip(stage.outputs, stage.sums, strict=True):
                prefix = f"{name}_" * (len(stage.outputs) > 1)
                own = epsilons[path // stage.i.lanes]
                result = _chain(m, sums, branches, own, products, stage.technology, prefix, end)
                spare = stage.latency - sum(part.latency for part in sums)
                about = f"{sums[-1].format}: the {name}, waiting to leave"
                results.append(piped(m, Word(result, f"{name}_early", about, end), spare))
            products.build()
        self.pipelined(m, turn == 0 if len(turn) else 1)
        self.give(m, results)
        return m


def _epsilons(m: Module, place: Value, end: str, clocks: int) -> list[Value]:
    """ε in each clock of the pipeline."""
    epsilons = [centred(place)] if len(place) else []
    for clock in range(1, clocks if epsilons else 0):
        about = f"epsilon, in clock {clock}" if clock > 1 else "epsilon, the time from the segment's middle"
        epsilons.append(piped(m, Word(epsilons[-1], f"epsilon_{clock}", f"Q0.{len(place)}: {about}", end)))
    return epsilons


def _chain(
    m: Module,
    sums: Sequence[record.PartialSum],
    branches: Sequence[Value],
    epsilons: list[Value],
    products: Products,
    technology: Technology,
    prefix: str,
    end: str,
) -> Value:
    result: Value = Const(0)
    clock = 0
    for k, part in zip(reversed(range(len(sums))), sums, strict=True):
        finest = part.format.lsb - part.drop
        terms = [] if part.branch is None else [f"y_{k}"]
        if part.product:
            terms.append(f"epsilon * sum{k + 1}")
            epsilon = epsilons[clock][-sum(part.product.epsilon_pieces) :].as_signed()
            operands, lsb = (
                (Word(result, f"sum{k + 1}"), Word(epsilon, "epsilon")),
                finest + part.product.shift,
            )
            product = products.multiplied(part.product, f"{prefix}mul{k}", lsb, *operands, clock)
            clock += part.product.latency
            value, shift = addend(part, branches)
            if part.branch is not None:
                offset = " + its offset for rounding" * bool(part.constant)
                about = f"{Format(len(value), finest + shift)}: y_{k}{offset}"
                value = piped(m, Word(value, f"{prefix}y{k}", about, end), clock)
            low, width = product.shift + part.product.shift, part.format.width + part.drop
            if technology.post_adder:
                value, shift = low_zeros(value, shift), 0
            total = shifted_sum(value, shift, product.value, low, width)
        else:
            total = unrounded(part, branches)
        formula = " + ".join(terms) if sums[1:] else "the output"
        word = Word(total, f"{prefix}sum{k}", f"{part.format}: {formula}{part.rounding}", end)
        result = rounded_in_a_clock(m, word, part, technology)
        clock += 1
    return result
