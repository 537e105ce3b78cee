"""The μ, delays, trims and ratios of a run: from numbers or files to the codes on a core's ports."""

import os
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.common.errors import SplineError
from ...model.common.files import PathLike
from ...model.common.numbers import Number, exact
from ...model.design import Design
from ...model.spec.ports import controls_per_beat
from ...signals.files.formats import open_with
from ...signals.files.reader import Hints, Signal
from .ports import Port, ports

#: A number, one for each interleaved channel, or the path of a signal file.
Setting = Number | Sequence[Number] | PathLike

_NEEDS = {
    "mu": "core = interpolator",
    "delay": "core = delay",
    "trim": "a resampler with --tunable",
    **dict.fromkeys(("ratio", "set_rate"), "a resampler with --min-rate-out or --min-rate-in"),
}


class Listed(NamedTuple):
    """The codes that a setting lists for the first channel. A constant lists none, and only holds `last`."""

    length: int
    total: int
    first: int
    last: int
    varies: bool


class Control:
    """Hands out a core's control codes in order: one for each input frame, or a word for each output."""

    def __init__(self, design: Design, port: Port, setting: Setting, signal: Signal) -> None:
        self._port, self.name = port, port.name
        #: Beats in a frame that each take a code.
        self.slots = 1 if port.tuning else design.spec.slots
        self._per_output = bool(port.tuning and not port.tuning.per_input)
        spec = design.spec
        #: The samples that share a code, since the core takes only one for their beat.
        self.per_beat = (
            spec.out_samples_per_beat
            if self._per_output
            else spec.samples_per_beat // controls_per_beat(spec)
        )
        self._file: Signal | None = None
        self._waiting = np.zeros((0, self.slots), np.int64)
        self._saturated, self._first_saturated, self._repeated = 0, "", 0
        numbers = _numbers(port.name, setting)
        if isinstance(numbers, Path):
            self._file = self._open(numbers, signal)
            self.listed = _listed(self._read(self._file))  # a fault near the end is refused before the run
            self._chunks = self._read(self._file)
            self._rest = np.zeros(self.slots, np.int64)
        else:
            self._rest = self._constant(numbers)
            self.listed = Listed(0, 0, int(self._rest[0]), int(self._rest[0]), varies=False)
            self._chunks = iter(())

    @property
    def last_named(self) -> str:
        """The value that is held to the end, for a message."""
        where = f", the last in {self._file.path}," if self._file else ""
        return f"{self.name} = {self.listed.last / self._port.scale:.6g}{where}"

    @property
    def files(self) -> list[Path]:
        """The files that it is read from."""
        return self._file.files if self._file else []

    @property
    def achieved(self) -> str | float | list[float]:
        """The file's path, or the constant on the core's grid."""
        if self._file:
            return str(self._file.path)
        values = (self._rest / self._port.scale).tolist()
        return values if len(set(values)) > 1 else values[0]

    @property
    def notes(self) -> list[str]:
        """What was changed on the way, as sentences."""
        if self._file is None:
            return []
        notes = list(self._file.notes)
        if self._saturated:
            notes.append(
                f"{self._first_saturated} is not {self._port.allowed}. Values of {self.name} that act as "
                f"the end of that range: {self._saturated}."
            )
        if self._repeated > 1:  # the word after the last output changes nothing
            values = f"{self._file.frames} {'trims' if self.name == 'trim' else 'values'}"
            notes.append(f"{self._file.path} ends after {values}, so the last one is held.")
        if self.listed.varies and (tuning := self._port.tuning) and not tuning.is_trim:
            first = self.listed.first / self._port.scale
            notes.append(
                f"{self.name} changes, so any rate that the output states is for its first, {first:.9g}."
            )
        return notes

    def peek(self, count: int) -> NDArray[np.int64]:
        """The next codes, of shape (count, slots)."""
        while len(self._waiting) < count and (chunk := next(self._chunks, None)) is not None:
            self._waiting, self._rest = np.concatenate([self._waiting, chunk]), chunk[-1]
        codes = self._waiting[:count]
        return np.concatenate([codes, np.broadcast_to(self._rest, (count - len(codes), self.slots))])

    def take(self, count: int) -> NDArray[np.int64]:
        """The same, and moves on."""
        codes = self.peek(count)
        self._repeated += max(count - len(self._waiting), 0)
        self._waiting = self._waiting[count:]
        return codes

    def _constant(self, numbers: list[Fraction]) -> NDArray[np.int64]:
        port = self._port
        self._check_count(len(numbers), f"{port.name} has {len(numbers)} numbers")
        values = np.array([float(min(max(number, -(2**64)), 2**64)) for number in numbers])
        if (refused := port.refuses(values)).any():
            raise SplineError(
                f"{port.name} = {values[refused][0]:.12g} is not {port.allowed}.\n{port.way_out}"
            )
        return np.broadcast_to(port.codes(values), self.slots)

    def _open(self, path: Path, signal: Signal) -> Signal:
        frames = signal.frames
        file = open_with(path, Hints(channels=self.slots, assume_even=signal.hints.assume_even))
        self._check_count(file.channels, f"{path} has {file.channels} columns of {self.name}")
        if not self._per_output and file.frames != frames:
            raise SplineError(
                f"{path} has {file.frames} values of {self.name}, and the input has {frames} samples.\n"
                "Give one for each sample, or a single number."
            )
        return file

    def _check_count(self, count: int, fact: str) -> None:
        if count not in (1, self.slots):
            each = f"or {self.slots}" if self.slots > 1 else "unless the channels have layout = interleaved"
            raise SplineError(f"{fact}.\nGive one{'' if self._port.tuning else f', {each}'}.")

    def _read(self, file: Signal) -> Iterator[NDArray[np.int64]]:
        port, start, saturated, before = self._port, 0, 0, None
        for chunk in file.values():
            beyond = port.refuses(chunk)
            refused = beyond & ((chunk < port.tolerated[0]) | (chunk > port.tolerated[1]))
            if refused.any():
                raise SplineError(
                    f"{file.first(chunk, refused, start)} is not {port.allowed}.\n{port.way_out}"
                )
            if beyond.any():
                self._first_saturated = self._first_saturated or file.first(chunk, beyond, start)
            codes = port.codes(chunk)
            if self.per_beat > 1:
                changes = np.diff(codes, axis=0, prepend=codes[:1] if before is None else before) != 0
                changes[-start % self.per_beat :: self.per_beat] = False
                if changes.any():
                    raise SplineError(
                        f"{file.first(chunk, changes, start)} differs from the value before it, and a beat "
                        f"of {self.per_beat} samples has only one {self.name}.\n"
                        f"Hold each value for {self.per_beat} rows, from the first row on."
                    )
            start, saturated, before = start + len(chunk), saturated + int(beyond.sum()), codes[-1:]
            yield np.broadcast_to(codes, (len(chunk), self.slots))
        self._saturated = saturated


def open_control(design: Design, settings: dict[str, Setting | None], signal: Signal) -> Control | None:
    """The control of a core that has one, for the input `signal`. Refuses the settings of other cores."""
    taken = {port.name: port for port in ports(design.spec, signal.rate)}
    given = {name: setting for name, setting in settings.items() if setting is not None}
    usual = next(iter(taken.values()), None)
    for name in given:
        if name not in taken:
            way_out = f"Use --{usual.name}" if usual else "Leave it out"
            raise SplineError(f"{name} is not used by this core.\n{way_out}, or choose {_NEEDS[name]}.")
    if len(given) > 1:
        raise SplineError(f"{' and '.join(given)} each give the same setting.\nKeep one of them.")
    if usual is None:
        return None
    name, setting = next(iter(given.items()), (usual.name, usual.default))
    return Control(design, taken[name], setting, signal)


def _listed(chunks: Iterable[NDArray[np.int64]]) -> Listed:
    found = Listed(0, 0, 0, 0, varies=False)
    for chunk in chunks:
        codes = chunk[:, 0]
        first = found.first if found.length else int(codes[0])
        varies = found.varies or bool((codes != first).any())
        found = Listed(
            found.length + len(codes), found.total + int(codes.sum()), first, int(codes[-1]), varies
        )
    return found


def _numbers(name: str, setting: Setting) -> list[Fraction] | Path:
    """What reads as numbers is numbers, and all else a path."""
    if isinstance(setting, os.PathLike):
        return Path(setting)
    items = setting.split(",") if isinstance(setting, str) else np.ravel(np.array(setting, object))
    try:
        return [exact(item) for item in items]
    except ValueError:
        if isinstance(setting, str) and os.path.exists(setting):  # noqa: PTH110 (Path raises on a long name)
            return Path(setting)
        shown = " ".join(str(setting).split())[:200]
        raise SplineError(
            f"{name} = {shown} is neither a finite number nor a file.\n"
            "Give one like 0.25 or 1/3, or check the path."
        ) from None
