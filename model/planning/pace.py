"""How many clocks and how many samples each beat of a core has, at any rate inside it."""

from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, prod
from typing import NamedTuple

from ..filters.chain import Spline, Upsample
from ..filters.positions import Phase
from ..spec.spec import Spec
from .lowering import Part

_MOST_FOLDS = 3


class Beat(NamedTuple):
    """Channels in a beat, beats in a frame, and frames in a beat."""

    lanes: int
    slots: int
    samples: int = 1


@dataclass(frozen=True)
class Pace:
    spec: Spec
    #: The parallel channels take so many turns on one datapath.
    turns: int = 1

    @property
    def frame_clocks(self) -> Fraction:
        """For each input frame, at full speed."""
        spec = self.spec
        beats = max(Fraction(1, spec.samples_per_beat), 1 / (spec.step * spec.out_samples_per_beat))
        return spec.clocks_per_beat * spec.slots * beats

    @property
    def unpadded(self) -> "Pace":
        """The same with the least lag."""
        return replace(self, spec=self.spec.replace(lag=None)) if self.spec.lag else self

    @property
    def is_parallel(self) -> bool:
        return max(self.spec.samples_per_beat, self.spec.out_samples_per_beat) > 1

    @property
    def may_fold(self) -> bool:
        """A core with neither a passband nor clocks to spare keeps its stages as they are."""
        return self.spec.clocks_per_beat > 1 or self.spec.kind.promised is not None

    def beat(self, rate: Fraction) -> Beat:
        """The fewest samples that keep the pace, at so many frames for each input frame."""
        spec, tuning = self.spec, self.spec.kind.tuning
        samples = spec.samples_per_beat
        if spec.kind.changes_rate and self.is_parallel:
            hurried = tuning and tuning.is_trim  # a trim may ask for inputs as fast as they come
            samples = ceil(rate / (Fraction(spec.clocks_per_beat, samples) if hurried else self.frame_clocks))
        return Beat(spec.lanes // self.turns, spec.slots * self.turns, samples)

    def clocks(self, rate: Fraction) -> Fraction:
        """From one such beat to the next."""
        beat = self.beat(rate)
        return self.frame_clocks / rate * beat.samples / beat.slots

    def phases_at_once(self, parts: tuple[Part, ...]) -> int:
        """The phases of a filter ahead of a last spline stay side by side if there is no clock for each."""
        *_, before, last = None, *parts
        if not (
            isinstance(before, Upsample) and isinstance(last, Spline) and isinstance(last.position, Phase)
        ):
            return 1
        rate = prod(part.ratio for part in parts[:-1])
        spare = Fraction(self.spec.clocks_per_beat, self.turns)
        fits = before.factor.bit_count() == 1 and not (
            last.shift or last.transfer.sections or self.is_parallel
        )
        return before.factor if fits and rate > spare and last.position.steps[1] > spare else 1


def paces(spec: Spec) -> list[Pace]:
    """The ways to share datapaths among parallel channels that are worth a plan, the most turns first."""
    most = 1 if Pace(spec).is_parallel else spec.clocks_per_beat
    turns = [count for count in range(min(spec.lanes, most), 0, -1) if not spec.lanes % count]
    return [Pace(spec, count) for count in turns[:_MOST_FOLDS]]
