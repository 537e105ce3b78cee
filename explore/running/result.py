"""What a run reports."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class FileFacts:
    """The input or the output of a run."""

    path: str
    format: str
    encoding: str
    frames: int
    channels: int
    #: Frames a second, if that is known.
    rate: float | None
    #: Input samples beyond full scale, or output beats (frames, if a beat has several) with a clamped sample.
    clipped: int


@dataclass(frozen=True)
class Scale:
    """How one of the core's outputs appears in the file."""

    name: str
    #: One output LSB, in input LSBs.
    lsb: float
    #: A written value is the true one times this, in the input's unit: codes, or full scale.
    gain: float


@dataclass(frozen=True)
class Lock:
    """How a closed loop's `locked` went, in the frames that were written."""

    #: The first frame with `locked` high, or None.
    first: int | None
    #: How many had it high, and how often it fell.
    frames: int
    losses: int


@dataclass(frozen=True)
class RunResult:
    """The outcome of `run`."""

    name: str
    engine: str
    lag: int
    raw: bool
    input: FileFacts
    output: FileFacts
    scales: tuple[Scale, ...]
    #: mu, delay, trim, ratio, set_rate or offset_ppm: a file's path, or the constant as the core got it.
    control: dict[str, str | float | list[float]]
    #: What the user should know, as sentences.
    notes: tuple[str, ...]
    #: For the engine rtl, the simulator's version and origin.
    program: str | None = None
    lock: Lock | None = None

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON values."""
        return asdict(self)
