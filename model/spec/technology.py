"""What the key `target` stands for. Planner and gateware read these fields, and never ask for a name."""

from dataclasses import dataclass

#: Up to so many bits, the addresses of a memory cost more than its registers save.
_SMALLEST_MEMORY = 128


@dataclass(frozen=True, kw_only=True, repr=False)
class Technology:
    """How pipelines, resets and memories are shaped for one kind of chip."""

    name: str
    #: The default of the key `multiplier`.
    multiplier: str = "18x18"
    #: The time between two registers, in adders. One with a carry through 24 bits takes 1.4, and each further
    #: one in series about 1. A single adder is never split.
    adders: float
    #: Whether an adder is cheapest by itself. If not, synthesis may merge several into a carry-save tree.
    carry_chains: bool = True
    #: Whether a product has a clock to itself. If not, the sum that takes it is in the same clock.
    product_register: bool = True
    #: Whether a DSP block has registers at its inputs. A sum is then rounded on its way into them.
    operand_registers: bool = False
    #: Whether the block can add to its product, which needs an adder as wide as the whole sum.
    post_adder: bool = False
    #: The vendor's cell for a product with those registers, if synthesis does not infer it.
    primitive: str | None = None
    #: Whether each large stage has its own copy of the clock enable, which halves that signal's way.
    local_enables: bool = False
    #: The bits of adders that one bit of a register is worth. An FPGA has a flip-flop in every logic cell.
    register_price: float = 0.25
    #: From so many beats on a delay is a memory. One that is not has no reset from so many on.
    memory_from: int = 8
    unreset_from: int = 16
    #: A ROM's varying bits are padded to a multiple of this. On the iCE40, Yosys 0.71 loses contents of a
    #: block RAM that a ROM fills only in part.
    rom_multiple: int = 1
    #: Whether registers and memories may have a value at power-up.
    initial_values: bool = True

    def __repr__(self) -> str:
        return self.name

    def is_memory(self, bits: int, beats: int) -> bool:
        """Whether a delay line is one."""
        return beats >= self.memory_from and bits * beats > _SMALLEST_MEMORY

    @property
    def multiplier_clocks(self) -> int:
        """From the operands of one DSP block to its product."""
        return self.product_register + self.operand_registers


GENERIC = Technology(name="generic", adders=3, rom_multiple=16)
TECHNOLOGIES = {
    each.name: each
    for each in (
        GENERIC,
        Technology(name="ecp5", adders=1, operand_registers=True, primitive="MULT18X18D", local_enables=True),
        # It has no RAM in its logic cells, and a block of RAM is wasted on a few words.
        Technology(name="ice40", multiplier="16x16", adders=2.7, memory_from=12, rom_multiple=16),
        Technology(name="gowin", adders=2.7),
        # A LUT is a shift register of up to 32 bits. Synthesis takes three or more, and the last is apart.
        Technology(
            name="xilinx",
            multiplier="25x18",
            adders=2.7,
            operand_registers=True,
            post_adder=True,
            unreset_from=4,
            memory_from=66,
        ),
        # A small memory would be flip-flops with multiplexers on top. A register is as large as a full adder.
        Technology(
            name="asic",
            adders=5.7,
            carry_chains=False,
            product_register=False,
            unreset_from=3,
            memory_from=66,
            initial_values=False,
            register_price=1,
        ),
    )
}
