"""Which points a figure shows: the lines against one key, their knees, and the cells of a heat map."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from math import prod

import numpy as np

from ..sweeping.grid import Label
from ..sweeping.table import Sweep

#: From its knee on, a line is within this many dB of its best.
KNEE_DB = 1.0
_MOST_LINES = 8
#: Keys that move the kernel's floor tell lines apart best.
_FAMILIES = ("kernel", "order", "shift")


@dataclass(frozen=True)
class Curve:
    """One line. Its points are places in the table, in the order of the axis."""

    name: str
    places: list[int]
    knee: int | None


def is_numeric(values: Sequence[Label]) -> bool:
    """Whether the values of a key lie on a number line."""
    return not any(isinstance(value, str) for value in values)


def axis(table: Sweep, key: str) -> list[Label]:
    """The values of a key as they are drawn: numbers rising, anything else as given."""
    values = table.varied[key]
    return sorted(values) if is_numeric(values) else values


def best_places(table: Sweep, keys: Sequence[str]) -> dict[tuple[Label, ...], int]:
    """For each combination of these keys, the point with the highest SNR over the other keys."""
    best: dict[tuple[Label, ...], int] = {}
    for place, row in enumerate(table):
        cell = tuple(row[key] for key in keys)
        if row["snr_db"] is not None and (cell not in best or row["snr_db"] > table[best[cell]]["snr_db"]):
            best[cell] = place
    return best


def line_keys(table: Sweep, key: str) -> list[str]:
    """The other keys that get a line for each value: as many as stay readable."""
    others = [other for other, values in table.varied.items() if other != key and len(values) > 1]
    others.sort(key=lambda other: (other not in _FAMILIES, len(table.varied[other])))
    chosen = others[:1]
    for other in others[1:]:
        if prod(len(table.varied[each]) for each in (*chosen, other)) <= _MOST_LINES:
            chosen.append(other)
    return chosen


def curves(table: Sweep, key: str) -> list[Curve]:
    """The lines against `key`. Of too many, an even selection."""
    keys, along = line_keys(table, key), axis(table, key)
    best = best_places(table, [*keys, key])
    lines = []
    for values in product(*(axis(table, other) for other in keys)):
        if places := [best[cell] for value in along if (cell := (*values, value)) in best]:
            at = knee([table[place]["snr_db"] for place in places]) if is_numeric(along) else None
            name = ", ".join(f"{other} = {value}" for other, value in zip(keys, values, strict=True))
            lines.append(Curve(name, places, None if at is None else places[at]))
    return _spread(lines, _MOST_LINES)


def knee(snr: Sequence[float]) -> int | None:
    """Where a line that climbs, in either direction, comes within `KNEE_DB` of its best and stays there."""
    order = list(range(len(snr)))[:: 1 if snr[-1] >= snr[0] else -1]
    at = next(index for index in order if snr[index] >= max(snr) - KNEE_DB)
    climbs = all(snr[after] > snr[before] - KNEE_DB for before, after in pairwise(order))
    if not climbs or at in (order[0], order[-1]) or snr[order[-1]] < max(snr) - KNEE_DB:
        return None
    return at


def _spread(items: list, most: int) -> list:
    """At most this many, evenly spaced from the first to the last."""
    if len(items) <= most:
        return items
    return [items[round(at)] for at in np.linspace(0, len(items) - 1, most)]
