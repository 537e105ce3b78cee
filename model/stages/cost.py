"""What a stage costs, counted with no synthesis."""

from dataclasses import dataclass

#: The cells that a carry chain takes to start and to end.
CHAIN = 3


@dataclass(frozen=True)
class Cost:
    """Counted from the Design over all lanes, with no synthesis."""

    dsp_blocks: int = 0
    #: Bits of adders and multiplexers: about one logic cell each.
    adder_bits: int = 0
    register_bits: int = 0
    memory_bits: int = 0

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(*(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True)))

    def __mul__(self, count: int) -> "Cost":
        return Cost(*(part * count for part in vars(self).values()))


def adder(bits: int) -> Cost:
    return Cost(adder_bits=max(bits, 1) + CHAIN)


def logic(bits: int) -> Cost:
    return Cost(adder_bits=bits)


def registers(bits: int) -> Cost:
    return Cost(register_bits=bits)
