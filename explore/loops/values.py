"""Measured figures as JSON values."""

from math import isfinite
from typing import Any

import numpy as np


def plain(value: Any) -> Any:
    """Arrays become lists, and figures that are not finite become None."""
    if isinstance(value, np.ndarray | tuple | list):
        return [plain(each) for each in (value.tolist() if isinstance(value, np.ndarray) else value)]
    return None if isinstance(value, float) and not isfinite(value) else value
