"""The bit-accurate model of a Horner combiner."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..stages import HornerStage
from .integers import integer_type, require_width


def horner(
    stage: HornerStage, branches: Sequence[NDArray], epsilon: NDArray, *, checked: bool = False
) -> NDArray:
    """Σ εᵏ·y_k in output steps, not yet clamped. `epsilon` is ε·2^epsilon_bits."""
    result = np.zeros((), np.int64)
    for index, step in enumerate(stage.steps):
        dtype = integer_type(max(step.format.width + step.drop + 16 * checked, 33))
        total = np.full((), step.offset, object).astype(dtype)
        if step.branch is not None:
            branch = _cast(branches[step.branch], dtype) << step.shift
            total = total - branch if step.subtract else total + branch
        if step.product:
            kept = epsilon >> stage.epsilon_bits - sum(step.product.epsilon_pieces)
            operand, kept = _cast(result, dtype), kept.astype(dtype, copy=False)
            product = operand * kept
            if step.product.truncated:
                lowest = step.product.operand_pieces[0], step.product.epsilon_pieces[0]
                product -= (operand & (1 << lowest[0]) - 1) * (kept & (1 << lowest[1]) - 1)
            total = total + (product << step.product.shift)
        if step.drop:
            total = total + (total >> step.drop & 1) + ((1 << step.drop - 1) - 1) >> step.drop
        result = total
        if checked:
            require_width(result, step.format.width, f"Horner step {index}")
    return result


def _cast(values: NDArray, dtype: type) -> NDArray:
    """Converts, keeping the low bits of a value that is wider than `dtype`."""
    if values.dtype == object and dtype is not object:
        return (values & (1 << 64) - 1).astype(np.uint64).view(np.int64)
    return values.astype(dtype, copy=False)
