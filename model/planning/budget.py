"""Shares one error budget among the parts of a chain, and has each part planned within its share.

A part's error is what it adds to the exact result for its own input. That reaches an output through the
exact rest of the chain, so it counts with the worst-case gain of all that follows. The bound is the sum.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import accumulate
from math import ceil, floor, hypot, inf, log2
from operator import mul

from ..common.errors import SplineError
from ..common.numbers import written
from ..design import Output
from ..filters.chain import Downsample, Moments, Spline, Upsample
from ..filters.designers.costs import DSP_BLOCK
from ..filters.gains import Responses, responses
from ..filters.norms import MARGIN, extent, signed_width
from ..spec.spec import Spec
from ..stages.stage import Error, Stage
from ..stages.stream import Format, Stream
from .blocks import Block, PlannedFilter, PlannedSums
from .folding import planned_program
from .horner import SOURCES
from .lowering import FilterPart, MovingSums, as_spline, exact, has_short_taps, lowered, oldest_first
from .moments import planned_moments
from .pace import Pace
from .programs import PlannedProgram
from .search import draft, rough_draft
from .target import BiasGuard, Task

#: Of what the output's own rounding leaves of the bound, the parts share this much equally at first.
_SHARED = 0.9
#: A spline takes a DSP block more than it must only to save so many bits of adders.
_SECOND_BLOCK = 1000


class Budget:
    """The parts of a spec's chain, and the gain from each to each output."""

    def __init__(self, spec: Spec, pace: Pace | None = None) -> None:
        self._chain, self.pace = spec.kind.chain, pace or Pace(spec)
        self.spec, self.parts, self.names = spec, lowered(self._chain), self._chain.outputs
        self._stages = exact(self.parts)
        #: Frames at the input of each part, for each input frame.
        self._rates = list(accumulate((part.ratio for part in self.parts), mul, initial=Fraction(1)))
        #: For each output, the responses from the input of each part.
        self.responses: list[list[Responses]] = [responses(self._stages, name) for name in self.names]
        #: The range of each output, in input LSBs.
        self.ranges = [extent(each[0].rows, spec.width) for each in self.responses]
        #: Each output's LSB is 2^lsb input LSBs.
        self.lsbs = [_output_lsb(spec, *each) for each in zip(self.names, self.ranges, strict=True)]

    def blocks(self, guard: BiasGuard) -> list[Block]:
        """The cheapest arithmetic of each part."""
        spec, earlier = self.spec, sum(not isinstance(part, MovingSums) for part in self.parts) - 1
        slack = float(spec.max_error - Fraction(1, 2))
        share = _SHARED / (earlier + 1) * slack
        even = self._planned(share, guard)
        # A last part with short constants needs little of its share, and the others can use that.
        spare = float(spec.max_error) - _own_error(even[-1], spec)
        if earlier and spec.guard_bits is None and spare > 1.25 * share * earlier:
            return min(even, self._planned(min(spare, slack) * 0.98 / earlier, guard), key=_logic)
        return even

    def last_task(self, given: Format, max_error: Fraction, guard: BiasGuard, limit: float = inf) -> Task:
        lsbs = tuple(zip(self.names, (lsb - given.lsb for lsb in self.lsbs), strict=True))
        return self._task(len(self.parts) - 1, given, limit, lsbs, max_error, self.spec.guard_bits, guard)

    def outputs(self, blocks: Sequence[Block], stages: Sequence[Stage]) -> list[Output]:
        """The figures of each output. Its bound is the sum of what the stages state."""
        rounding = [block for block in blocks if not isinstance(block, PlannedSums)]
        found = []
        for index, (name, (low, high), lsb) in enumerate(
            zip(self.names, self.ranges, self.lsbs, strict=True)
        ):
            budget = _by_source([error for stage in stages for error in stage.errors], index)
            bound, lsb_size = sum(budget.values()), 2.0**lsb
            bits = signed_width(low / lsb_size - bound, high / lsb_size + bound)
            biases, noises, settled = zip(*(block.estimates(index) for block in rounding), strict=True)
            found.append(
                Output(
                    name=name,
                    lsb=lsb_size,
                    max_error=bound,
                    budget=tuple(budget.items()),
                    peak=max(-low, high) / 2.0 ** (self.spec.width - 1),
                    headroom=max(bits + lsb - self.spec.width, 0) if name == "value" else 0,
                    bias=sum(biases),
                    rms_error=hypot(*noises),
                    settles=all(settled),
                )
            )
        return found

    def _planned(self, share: float, guard: BiasGuard) -> list[Block]:
        """Each part but the last may add `share` to an output. The last takes all that they leave."""
        spec, given, spent, blocks = self.spec, Format(self.spec.width, 0), 0.0, list[Block]()
        # In the core's input LSBs: the most that the signal is off so far, and the most that it can be.
        error, limit = 0.0, inf
        for at, part in enumerate(self.parts[:-1]):
            gains = [
                each[at + 1].gain / 2.0**lsb for each, lsb in zip(self.responses, self.lsbs, strict=True)
            ]
            error *= self._own_gains[at]
            if isinstance(part, MovingSums):
                block, limit = PlannedSums(part, given), self._limit(at, error)
            elif isinstance(part, Moments):
                allowed = share if spec.guard_bits is None else self._inner_lsb
                block = planned_moments(part, given, self.responses[0][at + 1], self.lsbs[0], allowed, spec)
                spent, error, limit = spent + block.bound * MARGIN, block.own_error, block.limit
            else:
                lsb = floor(log2(self._inner_lsb / max(gains)))
                gains = tuple(gain * 2.0**lsb for gain in gains)
                allowed = Fraction(share / max(gains) if spec.guard_bits is None else 2)
                names = [f"phase{k}" for k in range(part.factor)] if isinstance(part, Upsample) else ["value"]
                lsbs = tuple((name, lsb - given.lsb) for name in names)
                block = self._filter(
                    self._task(at, given, limit, lsbs, allowed, None, guard), at, given, limit
                )
                own = _own_error(block, spec)
                spent, error = spent + own * max(gains) * MARGIN, error + own * 2.0**lsb
                limit = self._limit(at, error)
                block = replace(block, gains=gains, source=self._source(at))
                block = replace(block, limit=limit) if isinstance(block, PlannedFilter) else block
            blocks.append(block)
            given = block.gives
        left = spec.max_error - Fraction(spent if spec.guard_bits is None else 0)
        return [*blocks, self._filter(self.last_task(given, left, guard, limit), len(blocks), given, limit)]

    def _filter(self, task: Task, at: int, given: Format, limit: float) -> PlannedFilter | PlannedProgram:
        """As adder graphs, or as a program where that keeps the pace and is smaller."""
        part = self.parts[at]
        assert isinstance(part, FilterPart)
        program = self._program(task, at, part, given, limit)
        if program is None:
            return PlannedFilter(part, draft(task), given)
        lanes, clocks = task.beat.lanes, max(floor(self.pace.clocks(self._rates[at + 1])), 1)

        def is_smaller(blocks: int, logic: float) -> bool:
            cost = program.stage.cost
            extra = cost.dsp_blocks - lanes * ceil(blocks / lanes / clocks)
            return logic - cost.adder_bits > extra * (_SECOND_BLOCK if blocks else DSP_BLOCK)

        blocks, logic, _ = rough_draft(task).rank
        if is_smaller(blocks, logic / 2) or is_smaller(*draft(task).rank[:2]):
            return program
        return PlannedFilter(part, draft(task), given)

    def _program(
        self, task: Task, at: int, part: FilterPart, given: Format, limit: float
    ) -> PlannedProgram | None:
        spec, pace, rates = self.spec, self.pace, self._rates[at : at + 2]
        if (
            spec.guard_bits is not None
            or spec.coef_bits is not None
            or spec.prefilter == "recursive"
            or not pace.may_fold
            or any(pace.beat(each).samples > 1 for each in rates)
            or pace.clocks(rates[0]) < 1
            or (pace.phases_at_once(self.parts) > 1 and at >= len(self.parts) - 2)
        ):
            return None
        lanes, slots, _ = pace.beat(rates[0])
        stream = Stream(formats=(given,), lanes=lanes, slots=slots, clocks_per_beat=pace.clocks(rates[0]))
        if at and isinstance(self.parts[at - 1], Moments) and isinstance(part, Downsample):
            part = oldest_first(part)
        outputs = [(name, lsb + given.lsb) for name, lsb in task.outputs]
        return planned_program(spec, part, stream, limit, outputs, float(task.max_error))

    def _limit(self, at: int, error: float) -> float:
        """Behind part `at` of a designed chain, whose filters together gain far less than one by one."""
        return self._gains_so_far[at] * 2.0 ** (self.spec.width - 1) + error if self._chain.designed else inf

    @cached_property
    def _gains_so_far(self) -> list[float]:
        return [responses(self._stages[:end])[0].gain for end in range(1, len(self._stages))]

    @cached_property
    def _own_gains(self) -> list[float]:
        return [responses([stage])[0].gain for stage in self._stages[:-1]]

    @cached_property
    def _inner_lsb(self) -> float:
        """The most output LSBs that the LSB between two parts may be worth."""
        spec, count = self.spec, sum(not isinstance(part, MovingSums) for part in self.parts)
        if spec.guard_bits is not None:
            return 2.0**-spec.guard_bits
        return _SHARED / count * min(float(spec.max_error - Fraction(1, 2)), 1.5) / 1.25

    def _task(
        self,
        at: int,
        given: Format,
        limit: float,
        lsbs: tuple[tuple[str, int], ...],
        max_error: Fraction,
        guard_bits: int | None,
        guard: BiasGuard,
    ) -> Task:
        part = self.parts[at]
        assert isinstance(part, FilterPart)
        position = part.position if isinstance(part, Spline) else None
        short = self._chain.designed and has_short_taps(part)
        return Task(
            self.spec,
            *as_spline(part, exact=short),
            position,
            given.width,
            lsbs,
            max_error,
            guard_bits,
            guard,
            used_bits=min(given.width, log2(limit / 2.0**given.lsb + 1) + 1),
            beat=self.pace.beat(self._rates[at + isinstance(part, Downsample)]),
            exact=short,
            windowed=position is not None and (position.is_delay or self.pace.phases_at_once(self.parts) > 1),
            period=part.factor if isinstance(part, Downsample) else 1,
        )

    def _source(self, at: int) -> str:
        part, following = self.parts[at : at + 2]
        if self._chain.designed:
            return f"filter{sum(isinstance(each, FilterPart) for each in self.parts[:at])}"
        rest = "the spline" if isinstance(following, Spline) else "the next filter"
        if isinstance(following, MovingSums):
            rest = "the moving sums" if following.count else "the change of rate"
        return f"the {'spline' if isinstance(part, Spline) else 'filter'} ahead of {rest}"


@lru_cache(maxsize=64)
def budget_of(pace: Pace) -> Budget:
    return Budget(pace.spec, pace)


def _own_error(block: Block, spec: Spec) -> float:
    """In its own LSBs."""
    if isinstance(block, PlannedProgram):
        return block.bound
    assert isinstance(block, PlannedFilter)
    return max(output.promised_error(spec) for output in block.draft.outputs)


def _logic(blocks: Sequence[Block]) -> int:
    graphs = sum(block.draft.rank[1] for block in blocks if isinstance(block, PlannedFilter))
    costs = [block.stage.cost for block in blocks if isinstance(block, PlannedProgram)]
    return graphs + sum(cost.adder_bits + DSP_BLOCK * cost.dsp_blocks for cost in costs)


def _by_source(errors: Sequence[Error], index: int) -> dict[str, float]:
    """The earlier parts come first."""
    budget = dict.fromkeys([*(e.source for e in errors if e.source not in SOURCES), *SOURCES], 0.0)
    for error in errors:
        budget[error.source] += error.by_output[index]
    return budget


def _output_lsb(spec: Spec, name: str, span: tuple[float, float]) -> int:
    """The value's follows from the keys. That of another output is the finest with which it cannot clip."""
    if name == "value":
        return spec.width + spec.headroom - spec.out_width
    if not any(span):
        raise SplineError(f"{name} is always 0 for kernel {spec.basis.name}.\nRemove it from outputs.")
    error = float(spec.max_error)
    if error >= 2 ** (spec.out_width - 1):
        raise SplineError(
            f"max_error = {written(spec.max_error)} fills the {spec.out_width} bits of {name}, so no LSB "
            "keeps it from clipping.\nLower max_error, or raise out_width."
        )
    lsb = floor(log2(max(-span[0], span[1]))) - spec.out_width
    while signed_width(span[0] / 2.0**lsb - error, span[1] / 2.0**lsb + error) > spec.out_width:
        lsb += 1
    return lsb
