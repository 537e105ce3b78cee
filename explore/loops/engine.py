"""What a loop is measured on."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from ...model.design import Design
from ...model.fixed.core import Model

#: Gives something with `Model.stream`, just out of reset. `Simulation` is one.
Engine = Callable[[Design], AbstractContextManager[Any]]


def model_engine(design: Design) -> AbstractContextManager[Model]:
    """The bit-accurate model."""
    return nullcontext(Model(design))
