"""What the measurements of both closed loops have in common."""

from dataclasses import dataclass
from math import isfinite
from typing import Any

import numpy as np

from ...model.design import Design


@dataclass(frozen=True, eq=False)
class Lock:
    """How a loop locks at one offset of its input's rate."""

    design: Design
    offset_ppm: float
    #: When `locked` rose, or None, and how often it fell again.
    lock_time: float | None
    losses: int

    @property
    def held(self) -> bool:
        """Whether it locked and stayed so."""
        return self.lock_time is not None and not self.losses

    @property
    def passed(self) -> bool:
        """Whether it held its lock, or else was not asked to."""
        return self.held or abs(self.offset_ppm) > self.design.spec.tolerance

    def to_dict(self) -> dict[str, Any]:
        """As JSON values."""
        return {name: _plain(value) for name, value in vars(self).items() if name != "design"}


def _plain(value: Any) -> Any:
    """Arrays become lists, and figures that are not finite become None."""
    if isinstance(value, np.ndarray | tuple | list):
        return [_plain(each) for each in (value.tolist() if isinstance(value, np.ndarray) else value)]
    return None if isinstance(value, float) and not isfinite(value) else value
