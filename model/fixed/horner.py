"""The bit-accurate model of a Horner combiner."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from ..stages.horner import Horner, PartialSum
from .block import Block, StageModel
from .integers import constants, converted, flat, integer_type, require_width, word_type

_Shifts = tuple[int, int, int, int]


class HornerModel(StageModel[Horner]):
    def process(self, block: Block) -> Block:
        bits = self.stage.i.time_bits
        epsilon = np.zeros((), np.int64) if block.time is None else block.time - (1 << bits - 1)
        rule = horner_for(block, checked=self.checked)
        results = (rule(sums, block.values, epsilon, bits) for sums in self.stage.sums)
        return replace(block, values=self.carried(results), time=None)


def horner_for(block: Block, *, checked: bool) -> Callable[..., NDArray]:
    """`horner`, or for a long signal its compiled twin."""
    return _compiled if block.long else partial(horner, checked=checked)


def horner(
    sums: Sequence[PartialSum],
    branches: Sequence[NDArray],
    epsilon: NDArray,
    bits: int,
    *,
    checked: bool = False,
) -> NDArray:
    """Σ εᵏ·y_k, not yet clamped. `epsilon` is ε·2^bits."""
    result, shape = np.zeros(0, np.int64), branches[0].shape
    for index, part in enumerate(sums):
        dtype = integer_type(_bits(part) + 16 * checked)
        if part.branch is None:
            total: NDArray = np.zeros(shape, dtype)
        else:
            weight = -(1 << part.shift) if part.subtract else 1 << part.shift
            total = converted(branches[part.branch], dtype) * weight
        if part.product:
            ignored = bits - sum(part.product.epsilon_pieces)
            operand = converted(result, dtype)
            kept = converted(np.asarray(epsilon >> ignored), dtype)
            if part.product.truncated:
                lowest = part.product.operand_pieces[0], part.product.epsilon_pieces[0]
                total -= (operand & (1 << lowest[0]) - 1) * (
                    kept & (1 << lowest[1]) - 1
                ) << part.product.shift
            operand *= kept
            total += operand << part.product.shift if part.product.shift else operand
        total += _constant(part)
        if part.to_odd:
            total = total >> part.drop | (total & (1 << part.drop) - 1 != 0).astype(dtype)
        elif part.drop:  # it has been rounded half up, so a tie that is odd now goes back down
            odd = total >> part.drop
            odd &= 1
            total -= odd * (2 * part.near + 1) if part.near else odd
            total >>= part.drop
        result = total
        if checked:
            require_width(result, part.format.width, f"partial sum {index}")
    return result


def _compiled(
    sums: Sequence[PartialSum], branches: Sequence[NDArray], epsilon: NDArray, bits: int
) -> NDArray:
    """The same in one pass for each sum, in a `word_type`."""
    from .compiled import run_partial_sum

    dtype, steps = _steps(tuple(sums), bits)
    result, none = np.zeros(branches[0].shape, dtype), np.zeros(0, np.int64)
    if any(part.product for part in sums) and epsilon.shape != result.shape:
        epsilon = np.broadcast_to(epsilon, result.shape).copy()
    for part, (numbers, shifts) in zip(sums, steps, strict=True):
        factor = flat(epsilon, np.int64) if part.product else none
        run_partial_sum(result.ravel(), branches[part.branch or 0].ravel(), factor, numbers, shifts)
    return result


@lru_cache(256)
def _steps(sums: tuple[PartialSum, ...], bits: int) -> tuple[np.dtype, list[tuple[NDArray, _Shifts]]]:
    """A type for all the sums and their shifts, and what `run_partial_sum` takes for each."""
    products = (part.product.shift + 1 for part in sums if part.product)
    dtype, steps = word_type(max(64, *map(_bits, sums), *products)), []
    for part in sums:
        product, low = part.product, [0, 0]
        if product and product.truncated:
            low = [(1 << product.operand_pieces[0]) - 1, (1 << product.epsilon_pieces[0]) - 1]
        ignored, shift = (bits - sum(product.epsilon_pieces), product.shift) if product else (0, 0)
        tie = 2 * part.near + 1 if part.drop and not part.to_odd else 0
        sticky = (1 << part.drop) - 1 if part.to_odd else 0
        numbers = [-(part.branch is not None), -part.subtract, _constant(part), tie, *low, sticky]
        steps.append((constants(numbers, dtype), (part.shift, ignored, shift, part.drop)))
    return dtype, steps


def _constant(part: PartialSum) -> int:
    return part.offset if part.to_odd else part.offset + (1 << part.drop >> 1) + part.near


def _bits(part: PartialSum) -> int:
    """Enough for the sum and for each constant. The terms may wrap."""
    pieces = (part.product.operand_pieces[0], part.product.epsilon_pieces[0]) if part.product else ()
    return max(
        part.format.width + part.drop, part.shift + 2, part.offset.bit_length() + 2, *(p + 1 for p in pieces)
    )
