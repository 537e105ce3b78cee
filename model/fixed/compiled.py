"""The adders of a network as machine code, for loops and long signals. Apart, as Numba is slow to import."""

from numba import njit
from numpy.typing import NDArray


@njit(cache=True)
def run_strips(nodes: NDArray, program: NDArray, start: int, strip: int) -> None:
    """Fills `nodes[1:, start:]`, all adders for `strip` samples at a time.

    A row of `program` is the node to fill, and for each term its node, delay, right shift and weight.
    """
    for at in range(start, nodes.shape[1], strip):
        count = min(strip, nodes.shape[1] - at)
        for i in range(len(program)):
            total = nodes[program[i, 0], at:]
            a, a_shift, a_weight = nodes[program[i, 1], at - program[i, 2] :], program[i, 3], program[i, 4]
            b, b_shift, b_weight = nodes[program[i, 5], at - program[i, 6] :], program[i, 7], program[i, 8]
            for n in range(count):
                total[n] = (a[n] >> a_shift) * a_weight + (b[n] >> b_shift) * b_weight
