"""A library of standard cells, as Yosys reads it from a liberty file."""

import gzip
import json
import re
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ..model.common.errors import SplineError
from ..model.common.files import PathLike
from ..model.common.progress import Progress
from . import tools
from .devices import ASIC
from .mapping import yosys

_WAY_OUT = "Give --liberty the .lib file of a standard-cell library, with its gates and flip-flops."
#: Truth tables with a bit for each of four rows: those of the inputs, and of a constant 1.
_INPUTS, _ALL = (0b1010, 0b1100), 0b1111
#: (inputs, truth table) of the gates that a library must have.
_GATES = {"two-input NAND": (2, 0b0111), "inverter": (1, 0b0101)}


@dataclass(frozen=True)
class Library:
    """The cells of one liberty file."""

    path: Path
    name: str
    #: Of each cell, in the file's own unit.
    areas: Mapping[str, float] = field(repr=False)
    flip_flops: frozenset[str] = field(repr=False)
    #: The smallest cells with these functions.
    nand2: str
    inverter: str
    text: bytes = field(repr=False)
    #: Verilog for each cell, which Yosys derives from its function.
    models: str = field(repr=False)

    def refusal(self, cause: str) -> SplineError:
        """The error for a tool that cannot work with these cells."""
        return _unusable(self.path, cause)


def check_liberty(device: str | None, liberty: PathLike | None) -> None:
    """Refuses `asic` without a liberty file, and a liberty file without `asic`."""
    if device == ASIC and liberty is None:
        raise SplineError(f"{ASIC} needs a library of cells.\n{_WAY_OUT}")
    if device != ASIC and liberty is not None:
        raise SplineError(
            f"a liberty file describes standard cells, and only {ASIC} has those.\n"
            f"Choose {ASIC}, or leave out --liberty."
        )


def library_for(device: str, liberty: PathLike | None, progress: Progress) -> Library | None:
    """The library of `asic`, or None for an FPGA."""
    check_liberty(device, liberty)
    return None if liberty is None else read_library(liberty, progress)


def read_library(path: PathLike, progress: Progress) -> Library:
    """Reads a liberty file, plain or gzipped. Raises `SplineError` if no core can be built from it."""
    text = _contents(path)
    name = re.search(rb'\blibrary\s*\(\s*"?([^\s")]*)', text)
    if name is None:
        raise _unusable(path, "it has no library group")
    tools.start(["yosys"], progress)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "cells.lib").write_bytes(text)
        script = (
            "read_liberty -ignore_miss_func -ignore_miss_dir -ignore_miss_data_latch "
            "-ignore_buses cells.lib\n"
            "opt_clean -purge\n"
            "write_verilog -noattr cells.v\n"
            "aigmap\n"
            "write_json cells.json\n"
        )
        try:
            yosys(script, "cells", folder)
        except tools.ToolError as error:
            raise _unusable(path, f"Yosys says: {error.cause}") from None
        modules = json.loads((folder / "cells.json").read_bytes())["modules"]
        models = (folder / "cells.v").read_text(encoding="utf-8")
    areas = {cell: _area(module, cell, path) for cell, module in modules.items()}
    functions = {cell: _function(module) for cell, module in modules.items() if areas[cell]}
    flip_flops = frozenset(
        cell
        for cell, module in modules.items()
        if any("DFF" in gate["type"] for gate in module["cells"].values())
    )
    if not flip_flops:
        raise _unusable(path, "it has no flip-flop")

    def smallest(gate: str) -> str:
        cells = [cell for cell, function in functions.items() if function == _GATES[gate]]
        if not cells:
            raise _unusable(path, f"it has no {gate} with an area")
        return min(cells, key=areas.__getitem__)

    return Library(
        path=Path(path),
        name=name[1].decode(errors="replace"),
        areas=areas,
        flip_flops=flip_flops,
        nand2=smallest("two-input NAND"),
        inverter=smallest("inverter"),
        text=text,
        models=models,
    )


def _contents(path: PathLike) -> bytes:
    try:
        if Path(path).exists() and not Path(path).is_file():
            raise _unusable(path, "it is not a plain file")
        data = Path(path).read_bytes()
        return gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise _unusable(path, "its compressed data is damaged") from None
    except OSError as error:
        raise SplineError(f"cannot read {path}: {error.strerror}.\n{_WAY_OUT}") from None


def _unusable(path: PathLike, cause: str) -> SplineError:
    return SplineError(f"{path} cannot be used as a liberty file: {cause.rstrip('.')}.\n{_WAY_OUT}")


def _area(module: dict[str, Any], cell: str, path: PathLike) -> float:
    text = module["attributes"].get("area", "0")
    try:
        if 0 <= float(text) < inf:
            return float(text)
    except ValueError:
        pass
    raise _unusable(path, f"the area of {cell} is {text.strip()}")


def _function(module: dict[str, Any]) -> tuple[int, int | None] | None:
    """(inputs, truth table) of a cell of ANDs and NOTs with up to two inputs and one output, else None."""
    inputs, outputs = (
        [bit for port in module["ports"].values() if port["direction"] == way for bit in port["bits"]]
        for way in ("input", "output")
    )
    gates = list(module["cells"].values())
    if len(inputs) > 2 or len(outputs) != 1 or any(g["type"] not in ("$_AND_", "$_NOT_") for g in gates):
        return None
    tables = {"0": 0, "1": _ALL, **dict(zip(inputs, _INPUTS, strict=False))}
    for gate in gates * len(gates):  # they come in no order, and each round settles at least one
        pins = gate["connections"]
        operands = [tables[bit] for pin in "AB" for bit in pins.get(pin, ()) if bit in tables]
        if len(operands) == len(pins) - 1:
            tables[pins["Y"][0]] = operands[0] & operands[1] if "B" in pins else _ALL ^ operands[0]
    return len(inputs), tables.get(outputs[0])
