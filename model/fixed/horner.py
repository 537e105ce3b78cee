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
        total += _constant(step)
        if step.drop:
            odd = total >> step.drop
            odd &= 1
            total -= odd * (2 * step.near + 1) if step.near else odd
            total >>= step.drop
        result = total
        if checked:
            require_width(result, step.format.width, f"Horner step {index}")
    return result


def compiled_horner(stage: HornerStage, branches: Sequence[NDArray], epsilon: NDArray) -> NDArray:
    """The same in one pass a step, where all words fit 64 bits and every step is a plain one."""
    if branches[0].dtype == object or not all(map(_is_plain, stage.steps)):
        return horner(stage, branches, epsilon)
    from .compiled import run_step

    result = np.zeros(branches[0].shape, np.int64)
    epsilon = np.ascontiguousarray(np.broadcast_to(epsilon, result.shape)).ravel()
    for step in stage.steps:
        weight = 0 if step.branch is None else (-1 if step.subtract else 1) << step.shift
        cut = stage.epsilon_bits - sum(step.product.epsilon_pieces) if step.product else 0
        shift = step.product.shift if step.product else 0
        rounding = _constant(step), step.drop, (2 * step.near + 1) * bool(step.drop)
        run_step(result.ravel(), branches[step.branch or 0].ravel(), epsilon, weight, cut, shift, rounding)
    return result


def _is_plain(step: HornerStep) -> bool:
    product = step.product
    return _bits(step) < 64 and not (product and (product.truncated or product.shift >= 64))


def _constant(step: HornerStep) -> int:
    return step.offset + (1 << step.drop >> 1) + step.near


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
