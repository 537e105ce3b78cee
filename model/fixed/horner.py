"""The bit-accurate model of a Horner combiner."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..stages import HornerStage, HornerStep
from .integers import integer_type, require_width


def horner(
    stage: HornerStage, branches: Sequence[NDArray], epsilon: NDArray, *, checked: bool = False
) -> NDArray:
    """Σ εᵏ·y_k in output steps, not yet clamped. `epsilon` is ε·2^epsilon_bits."""
    result, shape = np.zeros(0, np.int64), branches[0].shape
    for index, step in enumerate(stage.steps):
        dtype = integer_type(_bits(step) + 16 * checked)
        if step.branch is None:
            total: NDArray = np.zeros(shape, dtype)
        else:
            weight = -(1 << step.shift) if step.subtract else 1 << step.shift
            total = _cast(branches[step.branch], dtype) * weight
        if step.product:
            cut = stage.epsilon_bits - sum(step.product.epsilon_pieces)
            operand, kept = _cast(result, dtype), _cast(epsilon >> cut if cut else epsilon, dtype)
            if step.product.truncated:
                lowest = step.product.operand_pieces[0], step.product.epsilon_pieces[0]
                total -= (operand & (1 << lowest[0]) - 1) * (
                    kept & (1 << lowest[1]) - 1
                ) << step.product.shift
            operand *= kept
            total += operand << step.product.shift if step.product.shift else operand
        # Round half up, and then take a tie back down if that has made it odd.
        total += step.offset + (1 << step.drop >> 1) + step.near
        if step.drop:
            odd = total >> step.drop
            odd &= 1
            total -= odd * (2 * step.near + 1) if step.near else odd
            total >>= step.drop
        result = total
        if checked:
            require_width(result, step.format.width, f"Horner step {index}")
    return result


def _bits(step: HornerStep) -> int:
    """Enough for the sum and for each constant. The terms may wrap."""
    pieces = (step.product.operand_pieces[0], step.product.epsilon_pieces[0]) if step.product else ()
    return max(
        step.format.width + step.drop, step.shift + 2, step.offset.bit_length() + 2, *(p + 1 for p in pieces)
    )


def _cast(values: NDArray, dtype: type) -> NDArray:
    """Converts, keeping the low bits of a value that is wider than `dtype`."""
    if values.dtype == object and dtype is not object:
        return (values & (1 << 64) - 1).astype(np.uint64).astype(dtype)
    return values.astype(dtype, copy=False)
