"""The bit-accurate model of a Network."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..stages import Network, Term
from .integers import integer_type, require_width

#: The samples from which compiled code is worth its start, and those that it keeps in the fastest cache.
_LONG, _STRIP = 1 << 17, 512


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
        self._memory = max(term.delay for term in terms)
        self._past = np.zeros((len(nodes), self._memory, channels), self.dtype)
        self._nodes = self._past.copy()
        self._recursive = network.recursive
        self._seen = 0

    def process(self, x: NDArray) -> list[NDArray]:
        """The outputs for inputs of shape (frames, channels). They hold until the next call."""
        network, start, count = self._network, self._memory, len(x)
        if self._nodes.shape[1] != start + count:
            self._nodes = np.empty((len(self._past), start + count, x.shape[1]), self.dtype)
        nodes, self._seen = self._nodes, self._seen + x.size
        nodes[:, :start], nodes[0, start:] = self._past, x

        def value(term: Term, scratch: NDArray | None = None) -> NDArray:
            values = nodes[term.node, start - term.delay : start - term.delay + count]
            shift = np.left_shift if term.shift > 0 else np.right_shift
            return shift(values, abs(term.shift), out=scratch) if term.shift else values

        if not self._recursive and (self.dtype is object or self._seen < _LONG or not network.adders):
            scratch = np.empty(x.shape, self.dtype)
            for adder, node in zip(network.adders, nodes[1:, start:], strict=True):
                combine = np.subtract if adder.subtract else np.add
                combine(value(adder.left, node), value(adder.right, scratch), out=node)
        else:
            from .compiled import run_strips

            run = getattr(run_strips, "py_func", run_strips) if self.dtype is object else run_strips
            strip = network.adders[-1].right.delay * x.shape[1] if self._recursive else _STRIP
            run(nodes.reshape(len(nodes), -1), self._program, start * x.shape[1], strip)
        if self._checked:
            for index, node in enumerate(nodes):
                require_width(node, network.width(index), f"node {index} of {network.name}")
        self._past = nodes[:, count:].copy()
        return [value(term) for term in network.outputs]

    @cached_property
    def _program(self) -> NDArray:
        exact, channels, program = self.dtype is object, self._past.shape[2], []
        for node, adder in enumerate(self._network.adders, 1):
            row = [node]
            for term, sign in ((adder.left, 1), (adder.right, -1 if adder.subtract else 1)):
                down, weight = max(-term.shift, 0), sign << max(term.shift, 0)
                if not exact:
                    down, weight = min(down, 63), (weight + 2**63) % 2**64 - 2**63
                row += [term.node, term.delay * channels, down, weight]
            program.append(row)
        if self._recursive:
            program.insert(0, program.pop())
        return np.array(program, object if exact else np.int64)
