"""A linear filter of shifts and adds: a factor of the prefilter, a pole's loop, or the bank of branches."""

from dataclasses import dataclass, replace
from itertools import pairwise

from .cost import Cost, adder, registers
from .stage import Stage
from .stream import Format, Stream


@dataclass(frozen=True)
class Term:
    """A node's value `delay` samples ago, shifted left. A negative `shift` drops bits, rounding down."""

    node: int
    delay: int = 0
    shift: int = 0


@dataclass(frozen=True)
class Adder:
    """left ± right. The result trails the network's input by `depth` beats."""

    left: Term
    right: Term
    subtract: bool
    #: On the scale where the network's input has an LSB of 1.
    format: Format
    depth: int
    #: Whether it ends in a register. If not, another adder follows in the same clock.
    registered: bool = True

    @property
    def reads_at(self) -> int:
        """The depth of its operands."""
        return self.depth - self.registered


@dataclass(frozen=True)
class AdderGraph:
    """Node 0 is the input and node i is `adders[i − 1]`.

    In a feedback loop the last adder reads only the input and the past, and the others read its present
    value. A graph with a `window` keeps no past: each beat hands it that many samples, newest first. A
    polyphase graph moves once in a `period` of samples, and gets those in the same way.
    """

    title: str
    adders: tuple[Adder, ...]
    outputs: tuple[Term, ...]
    #: Beats by which the registers make the outputs trail the input.
    depth: int
    #: Samples by which it is later than its part of the exact filter, apart from its registers.
    lookahead: int
    window: int = 0
    period: int = 1

    @property
    def inputs(self) -> int:
        """The samples that each beat brings."""
        return self.window or self.period

    @property
    def recursive(self) -> bool:
        """Whether there is a feedback loop."""
        return any(max(a.left.node, a.right.node) > i for i, a in enumerate(self.adders))

    @property
    def has_memory(self) -> bool:
        """Whether it is more than a gain."""
        return any(a.left.delay or a.right.delay for a in self.adders)


@dataclass(frozen=True, kw_only=True)
class Network(Stage):
    """An adder graph. It moves one step for each beat, or is a pipeline if it takes a window."""

    graph: AdderGraph
    #: The LSB of each output. It may differ from that of its node: a gain of a power of two is free.
    lsbs: tuple[int, ...]
    #: Whether it stands for poles, and not for branches.
    is_prefilter: bool

    @property
    def o(self) -> Stream:
        graph = self.graph
        formats = (
            Format(self.node(t.node).width, lsb) for t, lsb in zip(graph.outputs, self.lsbs, strict=True)
        )
        names = tuple(f"branch{k}" for k in range(len(self.lsbs))) if len(self.lsbs) > 1 else ("x",)
        given = self.i.carrying(*formats, names=names).delayed(graph.lookahead * self.i.slots)
        return replace(given, can_wait=False) if graph.window else given.registered(graph.depth)

    @property
    def title(self) -> str:
        count = len(self.graph.adders)
        return f"{self.graph.title}: {count} adder{'s' * (count != 1)}"

    @property
    def cost(self) -> Cost:
        lane = Cost()
        for each in self.graph.adders:
            passed = max(each.right.shift, 0 if each.subtract else each.left.shift, 0)
            lane += adder(each.format.width - passed) + registers(each.format.width * each.registered)
        total = lane * self.i.paths
        for (node, _), taps in self.lines().items():
            for near, far in pairwise(taps):
                total += self.line(self.node(node).width, far - near)
        return total

    @property
    def latency(self) -> int:
        return self.graph.depth if self.graph.window else 0

    def node(self, node: int) -> Format:
        """The format of a node."""
        given = self.i.formats[0]
        return self.graph.adders[node - 1].format.scaled(given.lsb) if node else given

    def tap(self, term: Term, depth: int) -> tuple[tuple[int, int], int]:
        """Where a reader at `depth` finds a term: its line as (node, place in the window), and its age."""
        beats = depth - (self.graph.adders[term.node - 1].depth if term.node else 0)
        frames, place = divmod(term.delay, self.graph.inputs)
        return (term.node, place), beats * self.i.samples_per_beat + frames * self.i.slots

    def lines(self) -> dict[tuple[int, int], list[int]]:
        """The places at which each delay line is read, in order and starting with 0."""
        graph = self.graph
        reads = [(term, a.reads_at) for a in graph.adders for term in (a.left, a.right)]
        taps: dict[tuple[int, int], set[int]] = {}
        for term, depth in [*reads, *((term, graph.depth) for term in graph.outputs)]:
            line, beats = self.tap(term, depth)
            taps.setdefault(line, {0}).add(beats)
        return {line: sorted(beats) for line, beats in sorted(taps.items())}
