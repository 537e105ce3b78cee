"""The bit-accurate model of a Network."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..stages import Network, Term
from .integers import integer_type, require_width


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
        self._recursive = network.recursive

    def process(self, x: NDArray, *, long: bool = False) -> list[NDArray]:
        """The outputs for inputs of shape (frames, channels). A `long` signal is worth compiled code."""
        network, start, count = self._network, self._memory, len(x)
        if long and network.adders and not (self._recursive or self.dtype is object):
            return self._in_strips(x)
        nodes = np.empty((len(self._past), start + count, x.shape[1]), self.dtype)
        nodes[:, :start], nodes[0, start:] = self._past, x

        def value(term: Term, scratch: NDArray | None = None) -> NDArray:
            values = nodes[term.node, start - term.delay : start - term.delay + count]
            shift = np.left_shift if term.shift > 0 else np.right_shift
            return shift(values, abs(term.shift), out=scratch) if term.shift else values

        if self._recursive:
            from .compiled import run_loop

            run = getattr(run_loop, "py_func", run_loop) if self.dtype is object else run_loop
            run(nodes.reshape(len(nodes), -1), self._program, start * x.shape[1])
        else:
            scratch = np.empty(x.shape, self.dtype)
            for adder, node in zip(network.adders, nodes[1:, start:], strict=True):
                combine = np.subtract if adder.subtract else np.add
                combine(value(adder.left, node), value(adder.right, scratch), out=node)
        if self._checked:
            for index, node in enumerate(nodes):
                require_width(node, network.width(index), f"node {index} of {network.name}")
        self._past = nodes[:, count:].copy()
        return [value(term) for term in network.outputs]

    def _in_strips(self, x: NDArray) -> list[NDArray]:
        from .compiled import run_strips

        outputs = np.array([(term.node, term.delay * x.shape[1]) for term in self._network.outputs])
        past, samples = self._past.reshape(len(self._past), -1), np.ascontiguousarray(x, self.dtype).ravel()
        return [row.reshape(x.shape) for row in run_strips(past, samples, self._program, outputs)]

    @cached_property
    def _program(self) -> NDArray:
        exact, channels, program = self.dtype is object, self._past.shape[2], []
        for node, adder in enumerate(self._network.adders, 1):
            row = [node]
            for term, sign in ((adder.left, 1), (adder.right, -1 if adder.subtract else 1)):
                down, weight = max(-term.shift, 0), sign << max(term.shift, 0)
                if not exact:
                    down, weight = min(down, 8 * self._past.itemsize - 1), (weight + 2**63) % 2**64 - 2**63
                row += [term.node, term.delay * channels, down, weight]
            program.append(row)
        if self._recursive:
            program.insert(0, program.pop())
        return np.array(program, object if exact else np.int64)
