"""The bit-accurate model of a Network."""

import numpy as np
from numpy.typing import NDArray

from ..stages import Network, Term
from .integers import integer_type, require_width, shifted


class NetworkModel:
    """Computes every node for a block of frames. It has no pipeline: output n belongs to input n.

    With `checked` it has bits to spare, and raises OverflowError where the hardware would wrap.
    """

    def __init__(self, network: Network, channels: int, *, checked: bool = False) -> None:
        self._network = network
        self._checked = checked
        nodes = range(len(network.adders) + 1)
        self.dtype = integer_type(max(map(network.width, nodes)) + 16 * checked)
        terms = [*network.outputs, *(term for adder in network.adders for term in (adder.left, adder.right))]
        if network.recursive:
            self._memory = [max(term.delay for term in terms)] * len(nodes)
        else:
            self._memory = [max((t.delay for t in terms if t.node == node), default=0) for node in nodes]
        self._past = [np.zeros((frames, channels), self.dtype) for frames in self._memory]

    def process(self, x: NDArray) -> list[NDArray]:
        """The outputs for inputs of shape (frames, channels)."""
        network, count = self._network, len(x)
        nodes = [np.concatenate([self._past[0], x.astype(self.dtype, copy=False)])]

        def value(term: Term) -> NDArray:
            start = self._memory[term.node] - term.delay
            return shifted(nodes[term.node][start : start + count], term.shift)

        if network.recursive:
            nodes = self._looped(nodes[0])
        else:
            for adder, past in zip(network.adders, self._past[1:], strict=True):
                node = np.empty((len(past) + count, x.shape[1]), self.dtype)
                node[: len(past)] = past
                (np.subtract if adder.subtract else np.add)(
                    value(adder.left), value(adder.right), node[len(past) :]
                )
                nodes.append(node)
        if self._checked:
            for index, node in enumerate(nodes):
                require_width(node, network.width(index), f"node {index} of {network.name}")
        self._past = [node[count:].copy() for node in nodes]
        return [value(term) for term in network.outputs]

    def _looped(self, x: NDArray) -> list[NDArray]:
        from .loop import run_loop

        exact = self.dtype is object
        nodes = np.empty((len(self._past), *x.shape), self.dtype)
        nodes[:, : self._memory[0]] = self._past
        nodes[0] = x
        program = []
        for node, adder in enumerate(self._network.adders, 1):
            row = [node, -1 if adder.subtract else 1]
            for term in (adder.left, adder.right):
                shifts = max(term.shift, 0), max(-term.shift, 0)
                row += [term.node, term.delay, *(shift if exact else min(shift, 63) for shift in shifts)]
            program.append(row)
        program.insert(0, program.pop())
        run = getattr(run_loop, "py_func", run_loop) if exact else run_loop
        run(nodes, np.array(program, object if exact else np.int64), self._memory[0])
        return list(nodes)
