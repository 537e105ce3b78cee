"""A stage that is a closed loop around a chain of other stages."""

from abc import abstractmethod
from dataclasses import dataclass

from .cost import Cost
from .stage import Stage


@dataclass(frozen=True, kw_only=True)
class Parent(Stage):
    inner: tuple[Stage, ...]

    @property
    @abstractmethod
    def own_cost(self) -> Cost:
        """Of the loop, without the chain."""

    @abstractmethod
    def facts(self) -> list[tuple[str, str]]:
        """Its lock time, range and bandwidth, for the datasheet."""

    @abstractmethod
    def figures(self) -> dict[str, float]:
        """The same for the manifest."""

    @abstractmethod
    def sentences(self) -> list[str]:
        """How to drive it, and what `locked` says."""

    @property
    def cost(self) -> Cost:
        return sum((stage.cost for stage in self.inner), self.own_cost)

    @property
    def multipliers(self) -> int:
        return sum(stage.multipliers for stage in self.inner)
