"""The offset of a clock against nominal, as the user gives it."""

from ...model.common.errors import SplineError
from ...model.common.numbers import Number, exact
from ...model.spec.spec import Spec

_WIDEST = 100_000


def checked_offset(spec: Spec, offset_ppm: Number | None, *, must_lock: bool = False) -> float:
    """In ppm, and 0 for None. With `must_lock` it has to be within the loop's `tolerance`."""
    try:
        offset = exact(0 if offset_ppm is None else offset_ppm)
    except ValueError:
        raise SplineError(f"the offset {offset_ppm} is not a number.\nGive ppm, such as -250.") from None
    if abs(offset) > _WIDEST:
        raise SplineError(f"the offset {offset_ppm} is out of range.\nGive ppm within ±{_WIDEST}.")
    if must_lock and abs(offset) > spec.tolerance:
        raise SplineError(
            f"an offset of {float(offset):g} ppm is beyond tolerance = {float(spec.tolerance):g}, so the "
            "loop need not lock.\nRaise --tolerance, or give --raw to see what the port does."
        )
    return float(offset)
