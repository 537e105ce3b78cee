"""The engines that `run` can pass a signal through, behind one interface."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ...model.common.errors import CheckFailed, SplineError, suggest
from ...model.common.files import PathLike
from ...model.common.progress import Progress
from ...model.design import Design
from ...model.filters.positions import Codes
from ...model.fixed.core import Model
from ...model.ideal.core import Ideal

ENGINES = ("model", "rtl", "ideal", "board")
#: Real or simulated, these are slow, and are compared with the model.
HARDWARE = ("rtl", "board")
_NO_LOOPS = {
    "ideal": "a closed loop chooses its own times, so it has no ideal",
    "board": "the serial link carries neither locked nor the clocks of the beats",
}


@dataclass(frozen=True)
class Batch:
    """The outputs that one call gave."""

    #: Output LSBs, of shape (frames, channels, outputs).
    samples: NDArray[Any]
    #: For each frame, its beats that were clamped.
    clipped: NDArray[np.int64]
    #: For each frame of a closed loop, its `locked`.
    locked: NDArray[np.bool_] | None = None


class Engine(Protocol):
    """Keeps its state from call to call, as `Model.stream` does."""

    def stream(self, x: Codes, control: Codes | None) -> Batch:
        """The outputs that the next frames lead to."""
        ...

    def flush(self) -> list[Batch]:
        """Any outputs that were held back."""
        ...


@dataclass(frozen=True)
class EngineChoice:
    """An engine by name, with the options that are for it alone."""

    name: str
    simulator: str | None = None
    port: PathLike | None = None

    def __post_init__(self) -> None:
        if self.name not in ENGINES:
            raise SplineError(f"{self.name} is not an engine.\n{suggest(self.name, ENGINES)}")
        for option, owner in (("simulator", "rtl"), ("port", "board")):
            if getattr(self, option) is not None and self.name != owner:
                raise SplineError(
                    f"--{option} is not used by the engine {self.name}.\n"
                    f"Leave it out, or give --engine {owner}."
                )
        if self.name == "board" and self.port is None:
            raise SplineError("the engine board needs a serial port.\nGive it, as in --port /dev/ttyUSB0.")

    @property
    def activity(self) -> str:
        """What the progress bar says."""
        return f"running the {self.name} engine"

    def check(self, design: Design) -> None:
        """Refuses a core that this engine cannot run."""
        if design.spec.kind.closes_loop and self.name in _NO_LOOPS:
            raise SplineError(
                f"the engine {self.name} cannot run core = {design.spec.core}: {_NO_LOOPS[self.name]}.\n"
                "Give --engine model or --engine rtl."
            )

    def identify(self) -> tuple[str | None, tuple[str, ...]]:
        """The simulator that will run, if any, and notes on those that were passed over."""
        if self.name != "rtl":
            return None, ()
        from ...sim.simulators.process import require

        found = require(self.simulator or "verilator")
        return found.title, found.notes

    @contextmanager
    def start(self, design: Design, progress: Progress) -> Iterator[Engine]:
        """The engine, just out of reset."""
        if self.name in HARDWARE:
            with self._hardware(design, progress) as hardware:
                progress(self.activity, 0.0)
                yield _Compared(design, hardware)
        else:
            yield _Unrounded(design) if self.name == "ideal" else _Exact(design)

    def _hardware(self, design: Design, progress: Progress) -> AbstractContextManager[Any]:
        """Imports late, since Amaranth and cocotb take a second that the other engines need not spend."""
        if self.port is not None:
            from ...boards import BoardEngine

            return BoardEngine(design, self.port)
        from ...sim import Simulation

        progress("building the simulation", None)
        return Simulation(design, simulator=self.simulator or "verilator")


class _Exact:
    """The bit-accurate model."""

    def __init__(self, design: Design) -> None:
        self._model = Model(design)

    def stream(self, x: Codes, control: Codes | None) -> Batch:
        beats = self._model.stream(x, control)
        locked = None if beats.locked is None else beats.locked[:, 0].astype(bool)
        return Batch(beats.samples, beats.clipped.sum(axis=1), locked)

    def flush(self) -> list[Batch]:
        return []


class _Compared(_Exact):
    """Hardware beside the model, which judges it and counts the clipping: the port only latches that."""

    def __init__(self, design: Design, hardware: Any) -> None:
        super().__init__(design)
        self._hardware, self._frames = hardware, 0

    def stream(self, x: Codes, control: Codes | None) -> Batch:
        expected, beats = super().stream(x, control), self._hardware.stream(x, control)
        samples = beats.samples
        if not np.array_equal(samples, expected.samples):
            raise CheckFailed(
                f"{self._difference(samples, expected.samples)}.\nsplinehdl verify -i FILE tells more."
            )
        if expected.locked is not None and (differs := beats.locked[:, 0] != expected.locked).any():
            raise CheckFailed(
                f"frame {self._frames + differs.argmax()} on the port: locked is not as in the model.\n"
                "splinehdl verify tells more."
            )
        self._frames += len(samples)
        return Batch(samples, expected.clipped, expected.locked)

    def _difference(self, samples: Codes, expected: Codes) -> str:
        start = self._frames
        if len(samples) != len(expected):
            return f"the port gave {start + len(samples)} frames, and the model {start + len(expected)}"
        frame, channel, output = place = tuple(np.argwhere(samples != expected)[0])
        name = self._model.design.outputs[output].name
        return (
            f"frame {start + frame} on the port, channel {channel}: "
            f"the {name} is {samples[place]}, and the model has {expected[place]}"
        )


class _Unrounded:
    """The ideal, which never clamps."""

    def __init__(self, design: Design) -> None:
        self._ideal = Ideal(design)

    def stream(self, x: Codes, control: Codes | None) -> Batch:
        return self._batch(self._ideal.stream(x, control))

    def flush(self) -> list[Batch]:
        return [self._batch(self._ideal.flush())]

    @staticmethod
    def _batch(samples: NDArray[np.float64]) -> Batch:
        return Batch(samples, np.zeros(len(samples), np.int64))
