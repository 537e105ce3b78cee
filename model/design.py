"""A Design: a list of stages with every integer and format. The model and the gateware choose nothing."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from math import ceil
from typing import Any

from .spec.spec import Spec
from .stages.cost import Cost
from .stages.gearing import total_lag
from .stages.mac import Mac
from .stages.network import Network
from .stages.parent import Parent
from .stages.stage import Stage

#: The most mean error on noise, in output LSBs.
PROMISED_BIAS = 0.05


@dataclass(frozen=True)
class Output:
    """One quantity that a core delivers for each channel. Errors are in output LSBs."""

    name: str
    #: One output LSB, in input LSBs.
    lsb: float
    #: The derived bound on the distance from the clamped ideal: the sum of `budget`.
    max_error: float
    #: The bound by source, as (source, output LSBs).
    budget: tuple[tuple[str, float], ...]
    #: The largest ideal output for any input, as a multiple of the input's full scale.
    peak: float
    #: The least `headroom` with which the output cannot clip.
    headroom: int
    #: Estimates for noise at the worst μ.
    bias: float
    rms_error: float
    #: Whether the output is proven to return to exactly 0 after silence.
    settles: bool


@dataclass(frozen=True)
class Design:
    """What `plan` makes of a spec. Its figures are sums over its stages."""

    spec: Spec
    outputs: tuple[Output, ...]
    stages: tuple[Stage, ...] = field(repr=False)

    def __post_init__(self) -> None:
        for before, after in pairwise(self.stages):
            if before.o != after.i or (after.holds_back and not after.i.can_wait):
                raise ValueError(f"{after.name} cannot take what {before.name} gives")

    @property
    def name(self) -> str:
        """The Verilog module."""
        return self.spec.name

    @property
    def loop(self) -> Any:
        """The stage that closes a loop around others, or None."""
        return next((stage for stage in self.stages if isinstance(stage, Parent)), None)

    @property
    def all_stages(self) -> tuple[Stage, ...]:
        """With those inside a loop in its place."""
        return tuple(each for s in self.stages for each in (s.inner if isinstance(s, Parent) else (s,)))

    @cached_property
    def lag(self) -> int:
        """Whole input samples by which the output trails the input."""
        return ceil(self.group_delay)

    @cached_property
    def group_delay(self) -> Fraction:
        """The same before it is rounded up."""
        return total_lag(self.stages)

    @cached_property
    def latency(self) -> int:
        """Clocks from the last input that an output needs to that output, with no stalls."""
        return sum(stage.latency for stage in self.stages)

    @cached_property
    def cost(self) -> Cost:
        """Counted over all lanes, with no synthesis."""
        return sum((stage.cost for stage in self.stages), Cost())

    @property
    def multipliers(self) -> int:
        """Multiplications of two signals, over all lanes."""
        return sum(stage.multipliers for stage in self.stages)

    @property
    def dsp_blocks(self) -> int:
        """Blocks of the size `spec.multiplier` that the multiplications take."""
        return self.cost.dsp_blocks

    @property
    def clocks_per_beat(self) -> int:
        """With no stalls, the faster side moves a beat at least every so many clocks on average."""
        return ceil(min(self.stages[0].i.clocks_per_beat, self.stages[-1].o.clocks_per_beat))

    @property
    def queues(self) -> bool:
        """Whether beats may wait for a shared unit or a gearbox, so that `latency` is not exact."""
        return any(stage.queues for stage in self.stages)

    @property
    def takes_every_clock(self) -> bool:
        """Whether only a stall of the sink, or of its tuning words, makes the running core refuse a beat."""
        rates = [self.stages[0].i.rate, *(stage.o.rate for stage in self.stages)]
        falling = all(after <= before for before, after in pairwise(rates))
        tuning = self.spec.kind.tuning  # a word for each output can slow the input down
        return falling and self.stages[0].i.clocks_per_beat == 1 and (not tuning or tuning.per_input)

    @property
    def start_up(self) -> int:
        """The most clocks from a reset until `s_axis_tready` rises. A folded filter clears its RAM first."""
        return max(stage.start_up for stage in self.stages) + 1

    @property
    def inner_wait(self) -> int:
        """The most clocks beyond `latency` that an output may spend behind samples that are dropped."""
        rates = [stage.o.rate for stage in self.stages]
        burst = max(rate / min(rates[: at + 1]) for at, rate in enumerate(rates))
        changes = sum(a != b for a, b in pairwise(rates))
        return 2 * ceil(burst) * self.spec.slots * changes if changes > 1 and burst > 1 else 0

    @property
    def prefilter_form(self) -> str:
        """What was built: recursive, unrolled, or none for a kernel that needs no prefilter."""
        graphs = [s.graph for s in self.all_stages if isinstance(s, Network) and s.is_prefilter]
        if any(graph.recursive for graph in graphs):
            return "recursive"
        folded = any(isinstance(stage, Mac) and stage.prefilter for stage in self.all_stages)
        return "unrolled" if folded or any(graph.has_memory for graph in graphs) else "none"

    @property
    def trim_range(self) -> tuple[int, int] | None:
        """The lowest and the highest trim that a tunable resampler obeys. Others saturate."""
        tuning = self.spec.kind.tuning
        return (tuning.lowest, tuning.highest) if tuning and tuning.is_trim else None

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know about this core, as sentences."""
        biased = (
            f"the mean error of the {output.name} may reach {output.bias:.2f} LSBs. A lower max_error helps."
            for output in self.outputs
            if output.bias > PROMISED_BIAS and self.spec.guard_bits is None
        )
        return (*self.spec.notes, *self.spec.kind.limits(), *biased)
