"""Counts what a Design costs, without synthesis."""

from dataclasses import dataclass

from ..design import Cost
from ..ports import control_bits
from ..spec import Spec
from ..stages import MEMORY_FROM, History, HornerStage, Network, Timeline

#: A carry chain takes cells to start and to end.
_CHAIN = 3


@dataclass
class _Tally:
    logic: int = 0
    registers: int = 0
    memory: int = 0

    def adder(self, bits: int, lanes: int = 1) -> None:
        self.logic += (max(bits, 1) + _CHAIN) * lanes

    def delay(self, bits: int, beats: int) -> None:
        if beats < MEMORY_FROM:
            self.registers += bits * beats
        else:
            self.memory += bits * (beats - 1)
            self.registers += 2 * bits + 2 * beats.bit_length()
            self.adder(2 * beats.bit_length())


def count(
    spec: Spec,
    networks: list[Network],
    combiners: list[HornerStage],
    padding: int,
    timekeeper: History | Timeline | None,
) -> Cost:
    """The cost of the stages, and of what chooses a segment and holds the ports."""
    lanes, tally = spec.lanes, _Tally()
    tally.delay(spec.width * lanes, padding)
    for network in networks:
        for adder in network.adders:
            passed = max(adder.right.shift, 0 if adder.subtract else adder.left.shift, 0)
            tally.adder(adder.width - passed, lanes)
            tally.registers += adder.width * lanes
        for bits, beats in network.delays():
            tally.delay(bits * lanes, beats)
    for combiner in combiners:
        _count_horner(tally, combiner, networks[-1], lanes)
    _count_choice(tally, spec, networks[-1], timekeeper)
    results = spec.out_width * len(combiners) * lanes
    tally.logic += 2 * results + 16
    tally.registers += 3 * results + spec.width * lanes + control_bits(spec)
    products = [step.product for combiner in combiners for step in combiner.steps if step.product]
    return Cost(
        lanes * sum(product.blocks for product in products), tally.logic, tally.registers, tally.memory
    )


def _count_horner(tally: _Tally, combiner: HornerStage, bank: Network, lanes: int) -> None:
    clock = 0
    for step in combiner.steps:
        bits = 0 if step.branch is None else bank.formats[step.branch].width
        if step.offset or step.subtract or step.drop > step.shift:
            tally.adder(bits, lanes)
        if step.product:
            operand, epsilon = sum(step.product.operand_pieces), sum(step.product.epsilon_pieces)
            clock += step.product.latency
            for _ in range(step.product.pieces - 1):
                tally.adder(epsilon + step.product.operand_pieces[-1], lanes)
            tally.adder(step.format.width + step.drop - max(step.shift, step.product.shift), lanes)
            tally.registers += (operand + epsilon) * step.product.pieces * lanes + 2 * epsilon
        tally.logic += (step.drop + 2) // 3 * lanes
        tally.registers += (bits * clock + step.format.width) * lanes
        clock += 1


def _count_choice(tally: _Tally, spec: Spec, bank: Network, timekeeper: History | Timeline | None) -> None:
    branches = sum(each.width for each in bank.formats) * spec.lanes
    if isinstance(timekeeper, History):
        word = bank.input.width * spec.lanes
        tally.memory += word * timekeeper.banks * timekeeper.rows * spec.slots
        tally.logic += word * bank.window * (timekeeper.banks - 1) + 3 * control_bits(spec)
        tally.logic += (6 + timekeeper.banks) * timekeeper.rows.bit_length()
        tally.registers += word * (timekeeper.banks + bank.window) + History.LATENCY * control_bits(spec)
        return
    if spec.shift:
        tally.logic += branches
        tally.registers += branches + 2 * spec.mu_bits
        tally.delay(branches, spec.slots)
    if timekeeper:
        counters = timekeeper.bits + timekeeper.modulus.bit_length() + 3 * timekeeper.most_frames.bit_length()
        tally.adder(
            counters + 2 * timekeeper.trim_bits + (spec.slots > 1) * (1 + bool(spec.shift)) * branches
        )
        tally.registers += counters + 3 * timekeeper.trim_bits
        tally.delay(branches, spec.slots)
