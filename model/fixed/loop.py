"""The one part of the model that must go sample by sample. It is apart because Numba is slow to import."""

from numba import njit
from numpy.typing import NDArray


@njit(cache=True)
def run_loop(nodes: NDArray, program: NDArray, start: int) -> None:
    """Fills `nodes[1:, start:]`. A row of `program` is node, sign, and (node, delay, left, right) twice."""
    for n in range(start, nodes.shape[1]):
        for i in range(len(program)):
            node, sign, a, a_delay, a_left, a_right, b, b_delay, b_left, b_right = program[i]
            for channel in range(nodes.shape[2]):
                first = nodes[a, n - a_delay, channel] << a_left >> a_right
                second = nodes[b, n - b_delay, channel] << b_left >> b_right
                nodes[node, n, channel] = first + sign * second
