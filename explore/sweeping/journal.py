"""points.jsonl: each finished point on a line of its own, from which a sweep resumes."""

import json
import os
from contextlib import suppress
from dataclasses import asdict, fields
from hashlib import sha256
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from ...model.common.errors import SplineError
from ...model.common.files import write_files
from .measure import Measurement

#: The version of points.jsonl and results.csv.
SWEEP_FORMAT = 1
_KIND = "splinehdl sweep"
_FIGURES = {field.name for field in fields(Measurement)}
#: What every point that works has, and what every synthesis gives.
_MEASURED = {
    *("snr_db", "enob", "arithmetic_db", "bound_lsb", "peak_lsb", "rms_lsb", "clipped", "lag", "latency"),
    *("multipliers", "dsp_blocks", "adder_bits", "register_bits", "memory_bits"),
}
_SYNTHESISED = {"synth_logic", "synth_registers", "synth_dsp_blocks", "synth_block_rams"}


def fingerprint(*parts: Any) -> str:
    """A name for JSON values. That of a point covers all that its result depends on."""
    return sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:24]


class Journal:
    """Lines are only ever added, so a kill tears the last one at most. A damaged line is skipped."""

    def __init__(self, path: Path) -> None:
        self._path = path
        #: What earlier runs measured, by fingerprint.
        self.results: dict[str, Measurement] = {}
        if not path.is_file():
            write_files({path: json.dumps({"kind": _KIND, "format": SWEEP_FORMAT}) + "\n"})
        reader = TypeAdapter(Measurement)
        with path.open("rb") as file:
            self._check(file.readline(1024))
            for line in file:
                with suppress(ValueError, TypeError, KeyError, AttributeError, RecursionError):
                    entry = json.loads(line)
                    if _is_whole(entry["result"]):
                        result = reader.validate_json(json.dumps(entry["result"]), strict=True)
                        self.results[entry["point"]] = result
            file.seek(-1, os.SEEK_END)
            self._torn = file.read() != b"\n"

    def add(self, point: str, result: Measurement) -> None:
        """Puts a point on the disk."""
        figures = {name: value for name, value in asdict(result).items() if value is not None}
        with self._path.open("ab") as file:
            file.write(("\n" * self._torn + json.dumps({"point": point, "result": figures}) + "\n").encode())
            file.flush()
            os.fsync(file.fileno())
        self._torn = False

    def _check(self, line: bytes) -> None:
        try:
            header = json.loads(line)
        except (ValueError, RecursionError):
            header = None
        if not isinstance(header, dict) or header.get("kind") != _KIND:
            raise SplineError(
                f"{self._path} is not the record of a sweep.\nRemove it, or choose another folder."
            )
        if header.get("format") != SWEEP_FORMAT:
            raise SplineError(
                f"{self._path} has format {header.get('format')!a:.20}, and this version reads "
                f"{SWEEP_FORMAT}.\nUpgrade splinehdl, or choose another folder."
            )


def _is_whole(result: dict[str, Any]) -> bool:
    """Whether an entry has all the figures of its kind, no others, and none that is NaN or huge."""
    given = {name for name, value in result.items() if value is not None}
    needed = _MEASURED if result["status"] == "ok" else set()
    needed = needed | _SYNTHESISED if given & _SYNTHESISED else needed
    numbers = (value for value in result.values() if isinstance(value, int | float))
    return needed <= given <= _FIGURES and all(abs(number) < 2**63 for number in numbers)
