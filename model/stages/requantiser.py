"""The rounding between two filters."""

from dataclasses import dataclass

from .cost import Cost
from .horner import PartialSum
from .stage import Stage
from .stream import Stream


@dataclass(frozen=True, kw_only=True)
class Requantiser(Stage):
    """Rounds the output of a filter, or each of its phases, with ties to even, in one beat."""

    roundings: tuple[PartialSum, ...]

    @property
    def o(self) -> Stream:
        names = tuple(f"phase{k}" for k in range(len(self.roundings))) if self.roundings[1:] else ("x",)
        return self.i.carrying(*(each.format for each in self.roundings), names=names).registered(1)

    @property
    def ends_in_register(self) -> bool:
        return True

    @property
    def title(self) -> str:
        return "round to even" if any(each.drop for each in self.roundings) else "register"

    @property
    def cost(self) -> Cost:
        return sum((each.cost(self.i.formats, 0) for each in self.roundings), Cost()) * self.i.paths
