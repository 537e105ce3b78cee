"""The offset and the rounding of a partial sum."""

from collections.abc import Sequence
from dataclasses import replace

from amaranth import Cat, Const, Module, Value, signed

from ...model.spec.technology import Technology
from ...model.stages.horner import PartialSum
from ...model.stages.stream import Format
from .arithmetic import low_zeros, resized, shifted_sum
from .registers import Word, piped, wire


def unrounded(part: PartialSum, branches: Sequence[Value]) -> Value:
    """A partial sum that has no product, ready for `rounded`."""
    return resized(low_zeros(*addend(part, branches)), part.format.width + part.drop).as_signed()


def rounded(m: Module, word: Word, part: PartialSum) -> Value:
    """Rounds a value that is to become the register `word.name`."""
    return _last_bit_settled(wire(m, _before_rounding(word, part)), part) if part.drop else word.value


def rounded_in_a_clock(m: Module, word: Word, part: PartialSum, technology: Technology) -> Value:
    """The same behind a register. Where a DSP block has its own ahead, the last bit is settled after it."""
    if not (technology.operand_registers and part.drop):
        return piped(m, word._replace(value=rounded(m, word, part)))
    # The bits of a product that lie below the branch pass no adder, and so have time to become one.
    low = min(part.shift, part.near.bit_length() or part.drop) if part.product else 0
    if low > 1 and not technology.post_adder:
        total = wire(m, _before_rounding(word, part)._replace(name=f"{word.name}_exact"))
        word = word._replace(value=Cat(total[:low].any(), total[low:]).as_signed())
        part = replace(part, drop=part.drop - low + 1, near=part.near >> low - 1)
    return wire(m, word._replace(value=_last_bit_settled(piped(m, _before_rounding(word, part)), part)))


def _before_rounding(word: Word, part: PartialSum) -> Word:
    unit = Format(len(word.value), part.format.lsb - part.drop)
    about = f"{unit}: before rounding{', with half an LSB added' * (not part.to_odd)}"
    return word._replace(name=f"{word.name}_unrounded", about=about)


def _last_bit_settled(total: Value, part: PartialSum) -> Value:
    """To odd, any dropped bit sets it. To even, a tie clears it. A tie drops 2·near at most."""
    dropped, kept, edge = total[: part.drop], total[part.drop :], part.near.bit_length()
    beyond = dropped[edge + 1 :].any() | dropped[edge] & dropped[:edge].any() if edge else dropped.any()
    return Cat(kept[0] | beyond if part.to_odd else kept[0] & beyond, kept[1:]).as_signed()


def addend(part: PartialSum, branches: Sequence[Value]) -> tuple[Value, int]:
    """The sum of the branch, the offset and the half LSB for rounding, and the low zeros left out of it."""
    width, constant = part.format.width + part.drop, part.constant
    zeros = (constant & -constant).bit_length() - 1 if constant else width
    fixed = Const(constant >> zeros, signed(constant.bit_length() + 1))
    if part.branch is None:
        return fixed, min(zeros, width - 1)
    branch = branches[part.branch]
    if not constant and not part.subtract:
        return branch, part.shift
    shift = min(zeros, part.shift)
    bits = max(min(max(len(branch) + part.shift, constant.bit_length() + 1) + 1, width) - shift, 1)
    return shifted_sum(fixed, zeros - shift, branch, part.shift - shift, bits, subtract=part.subtract), shift
