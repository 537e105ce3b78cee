"""The parts of a chain with their arithmetic chosen, before they have their places in time."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

from ..filters.chain import Upsample
from ..filters.norms import signed_width
from ..stages.horner import PartialSum
from ..stages.stage import Error
from ..stages.stream import Format
from .draft import Draft
from .horner import PlannedOutput
from .lowering import FilterPart, MovingSums
from .moments import PlannedMoments
from .programs import PlannedProgram


@dataclass(frozen=True, eq=False)
class PlannedSums:
    """Moving sums, which are exact."""

    part: MovingSums
    given: Format

    @property
    def widths(self) -> tuple[int, ...]:
        return self.part.widths(self.given.width)

    @property
    def gives(self) -> Format:
        return Format((self.given.width, *self.widths)[-1], self.given.lsb)


@dataclass(frozen=True, eq=False)
class PlannedFilter:
    """A filter or a spline. Its draft counts in the LSBs of `given`."""

    part: FilterPart
    draft: Draft
    given: Format
    #: Unless it is the last part: the worst-case gain from its LSB to that of each output, and the one name
    #: under which all its errors go.
    gains: tuple[float, ...] = ()
    source: str = ""
    #: The most that its result can be, in the core's input LSBs, if the whole chain shows that.
    limit: float = inf

    @cached_property
    def sums(self) -> tuple[tuple[PartialSum, ...], ...]:
        """For each output, or each phase that it gives, on the core's scale. Phases have one format."""
        scaled = [[each.scaled(self.given.lsb) for each in output.sums] for output in self.draft.outputs]
        if self.gains:
            if len(scaled[0]) == 1 and not isinstance(self.part, Upsample):
                scaled[0][0] = _without_low_zeros(scaled[0][0])
            lsb, width = scaled[0][-1].format.lsb, max(sums[-1].format.width for sums in scaled)
            if self.limit < inf:
                width = min(width, signed_width(-self.limit / 2.0**lsb, self.limit / 2.0**lsb))
            for sums in scaled:
                sums[-1] = replace(sums[-1], format=Format(width, lsb))
        return tuple(map(tuple, scaled))

    @property
    def gives(self) -> Format:
        return self.sums[0][-1].format

    @property
    def worst(self) -> PlannedOutput:
        """The phase with the largest error."""
        return max(self.draft.outputs, key=lambda output: sum(sum(each.values()) for each in output.errors))

    def estimates(self, output: int) -> tuple[float, float, bool]:
        """Its bias and rms error in one of the core's outputs, and whether it settles."""
        own, gain = (
            (self.draft.outputs, self.gains[output]) if self.gains else ([self.draft.outputs[output]], 1)
        )
        bias, rms = max(each.bias for each in own), max(each.rms_error for each in own)
        return bias * gain, rms * gain, all(each.settles for each in own)

    def errors(self, stage: int) -> tuple[Error, ...]:
        """Of one of its networks, or for −1 of its last rounding."""
        each = [output.errors[stage] for output in self.draft.outputs]
        if self.gains:
            return (
                Error(
                    self.source, tuple(sum(self.worst.errors[stage].values()) * gain for gain in self.gains)
                ),
            )
        return tuple(Error(source, tuple(errors[source] for errors in each)) for source in each[0])


Block = PlannedSums | PlannedFilter | PlannedMoments | PlannedProgram


def _without_low_zeros(rounding: PartialSum) -> PartialSum:
    """A result that is exact with a coarser LSB than was asked for takes that LSB."""
    zeros, result = 0 if rounding.drop or rounding.offset else rounding.shift, rounding.format
    return replace(
        rounding, shift=rounding.shift - zeros, format=Format(result.width - zeros, result.lsb + zeros)
    )
