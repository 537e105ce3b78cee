"""The grid of a sweep: the values of each varied key, and all their combinations."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from math import prod
from typing import Any

import numpy as np

from ...model.common.errors import SplineError, suggest
from ...model.common.numbers import exact, written
from ...model.filters.kernels.kernel import Kernel
from ...model.spec.kind import all_keys

MOST_POINTS = 20_000
#: The value that leaves a key unset.
DEFAULT = "default"
#: A range as other programs write it, which is refused with the right form.
_OTHER_RANGE = re.compile(r"-?[0-9]+(\.[0-9]+)? ?(\.\.+|-|–|to) ?-?[0-9]+(\.[0-9]+)?")

Label = int | float | str


@dataclass(frozen=True)
class Point:
    """The varied keys of one point: as the table shows them, and as `Spec` takes them."""

    labels: dict[str, Label]
    keys: dict[str, Any]


class Grid:
    """Checks the keys and the size at once. A value is checked with its point, which it may get refused."""

    def __init__(self, vary: Mapping[str, Any]) -> None:
        check_names(vary)
        if not vary:
            raise SplineError("no key is varied.\nGive at least one, as in --vary width=8:24:1.")
        self._axes = {key: _axis(key, values) for key, values in vary.items()}
        if (size := prod(map(len, self._axes.values()))) > MOST_POINTS:
            raise _too_large(f"the grid has {size} points")

    @property
    def labels(self) -> dict[str, list[Label]]:
        """The values of each key, in the order given."""
        return {key: list(axis) for key, axis in self._axes.items()}

    def points(self) -> list[Point]:
        """Every combination. The last key changes fastest."""
        return [
            Point(
                dict(zip(self._axes, labels, strict=True)),
                {key: axis[label] for (key, axis), label in zip(self._axes.items(), labels, strict=True)},
            )
            for labels in product(*self._axes.values())
        ]


def check_names(keys: Iterable[str]) -> None:
    """Refuses a name that is no key of a spec."""
    for key in keys:
        if key not in all_keys():
            raise SplineError(f"{key!a:.60} is not a key of a spec.\n{suggest(str(key), all_keys())}")


def flag_text(value: Any) -> str:
    """A key's value as a flag takes it."""
    if isinstance(value, list | tuple):
        return ",".join(map(flag_text, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def _axis(key: str, values: Any) -> dict[Label, Any]:
    if isinstance(values, str):
        values = _parsed(key, values)
    elif not isinstance(values, Iterable) or isinstance(values, Mapping):
        values = [values]
    axis: dict[Label, Any] = {}
    for count, value in enumerate(values):
        if count >= MOST_POINTS:
            raise _too_large(f"{key} has over {MOST_POINTS} values")
        label = label_of(value)
        if isinstance(value, Kernel | Mapping) and axis.get(label, value) != value:
            label = f"{label} {count + 1}"
        axis.setdefault(label, None if label == DEFAULT else value)
    if not axis:
        raise SplineError(f"{key} is given no value.\nGive a list like 8,12,16 or a range like 8:24:2.")
    return axis


def _parsed(key: str, text: str) -> Iterable[Any]:
    """Commas part the values, unless semicolons do: then a value may itself be a list."""
    for item in filter(None, map(str.strip, text.split(";" if ";" in text else ","))):
        if key != "kernel" and (":" in item or _OTHER_RANGE.fullmatch(item)):  # a path may hold a colon
            yield from _range(key, item)
        else:
            yield item


def _range(key: str, text: str) -> Iterable[Fraction]:
    way_out = "Write first:last:step, as in 8:24:2 or 0:0.9:0.1."
    try:
        first, last, *steps = map(exact, text.split(":"))
        (step,) = steps or [Fraction(1)]
    except ValueError:
        raise SplineError(f"{key} = {text!a:.60} is not a range of numbers.\n{way_out}") from None
    if not step or (last - first) / step < 0:
        raise SplineError(f"{key} = {text:.60} has a step that never reaches its end.\n{way_out}")
    count = (last - first) // step + 1
    if count > MOST_POINTS:
        raise _too_large(f"{key} = {text:.60} has over {MOST_POINTS} values")
    return (first + index * step for index in range(count))


def label_of(value: Any) -> Label:
    """A key's value as the table shows it."""
    if value is None:
        return DEFAULT
    if isinstance(value, Kernel):
        return value.name
    if isinstance(value, Mapping):
        return str(value.get("name", "custom"))
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    try:
        number = exact(str(value) if isinstance(value, float | np.floating) else value)  # a float stays one
    except ValueError:
        return flag_text(value)
    return written(number) if abs(number) < 2**53 else flag_text(value)


def _too_large(cause: str) -> SplineError:
    return SplineError(
        f"{cause}, and a sweep takes at most {MOST_POINTS} points.\nUse larger steps, or vary fewer keys."
    )
