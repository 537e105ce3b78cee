"""The arithmetic of one task, with every constant and word length, and what it costs."""

from dataclasses import dataclass
from functools import cached_property

from ..filters.positions import Offset, Phase
from ..stages.cost import Cost
from ..stages.history import History
from ..stages.horner import Horner
from ..stages.network import AdderGraph, Network
from ..stages.stage import Stage
from ..stages.stream import Format, Stream
from .analysis import Analysis
from .horner import PlannedOutput


@dataclass(frozen=True, eq=False)
class Draft:
    """The arithmetic of a task, with the analysis that it came from."""

    analysis: Analysis
    #: The prefilter's graphs and then the bank, and the LSBs of the outputs of each.
    graphs: list[AdderGraph]
    lsbs: list[tuple[int, ...]]
    outputs: list[PlannedOutput]
    #: The most output LSBs that an inner LSB was allowed to cost.
    lsb_cost: float

    def networks(self, given: Stream) -> list[Stage]:
        """Its graphs as bare stages, with a memory ahead of one that takes a window."""
        stages: list[Stage] = []
        for graph, lsbs in zip(self.graphs, self.lsbs, strict=True):
            if graph.window and isinstance(position := self.analysis.target.task.position, Offset):
                stages.append(History(name="", i=given, delay=position, shift=0, window=graph.window))
                given = stages[-1].o
            stages.append(Network(name="", i=given, graph=graph, lsbs=lsbs, is_prefilter=False))
            given = stages[-1].o
        return stages

    @cached_property
    def cost(self) -> Cost:
        """Of its graphs, its combiners and the multiplexers between them."""
        task = self.analysis.target.task
        stages = self.networks(
            Stream(
                formats=(Format(task.width, 0),),
                lanes=task.beat.lanes,
                slots=task.beat.slots,
                samples_per_beat=task.beat.samples,
            )
        )
        branches = stages[-1].o
        names, sums = zip(*((output.name, output.sums) for output in self.outputs), strict=True)
        cost = sum((s.cost for s in (*stages, Horner(name="", i=branches, outputs=names, sums=sums))), Cost())
        # The multiplexers that choose a segment, and those that hold it while other channels take their turn.
        shifted = bool(task.shift and task.position and not task.windowed)
        choices = shifted + (isinstance(task.position, Phase) and task.beat.slots > 1) * (1 + shifted)
        return cost + Cost(adder_bits=choices * branches.bits)

    @property
    def rank(self) -> tuple[int, int, int]:
        """DSP blocks, then logic, then lag."""
        lag = self.analysis.cascade.lookahead + sum(graph.depth for graph in self.graphs if not graph.window)
        return self.cost.dsp_blocks, self.cost.adder_bits, lag

    @property
    def price(self) -> tuple[int, float, int]:
        """The rank, with registers counted as some logic."""
        blocks, logic, lag = self.rank
        delays = self.cost.register_bits + self.cost.memory_bits
        return blocks, logic + self.analysis.target.spec.technology.register_price * delays, lag
