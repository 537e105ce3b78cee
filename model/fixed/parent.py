"""What the models of the closed loops have in common."""

from collections.abc import Callable
from typing import TypeVar

from ..stages.parent import Parent
from .block import StageModel

_Parent = TypeVar("_Parent", bound=Parent)


class ParentModel(StageModel[_Parent]):
    """`inner` gives the models of the stages inside the loop, as they are after a reset."""

    def __init__(self, stage: _Parent, inner: Callable[[], list[StageModel]], *, checked: bool) -> None:
        self._inner = inner
        super().__init__(stage, checked=checked)
