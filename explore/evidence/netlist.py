"""`verify_netlist`: the bench of `verify` on the cells that Yosys maps a core to."""

import re
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...boards.devices import known_device
from ...boards.liberty import library_for
from ...boards.mapping import Netlist, with_short_names
from ...boards.synthesis import map_source
from ...gateware.verilog.emit import verilog
from ...model.common.errors import CheckFailed, SplineError
from ...model.common.files import PathLike, protect_inputs, read_text
from ...model.common.progress import Progress, silent
from ...model.design import Design
from ...sim.simulators.process import require
from ...sim.verification import Verification, verify
from .cell_models import OURS, cell_models

#: How our models stop a compiler or a simulation.
_NO_MODEL = re.compile(r"([A-Z][A-Z\d]+)[_ ]has[_ ]no[_ ]model[_ ]for[_ ](this_\w+|[^\n]+)")


@dataclass
class NetlistVerification(Verification):
    """A run on a netlist that found no fault."""

    device: str
    netlist: Netlist
    #: The types of cell in it that were simulated with our own models, as Yosys has none.
    own_models: tuple[str, ...]


def verify_netlist(
    design: Design,
    device: str,
    simulator: str = "verilator",
    *,
    source: PathLike | None = None,
    liberty: PathLike | None = None,
    progress: Progress = silent,
    **options: Any,
) -> NetlistVerification:
    """Synthesises the core for `device` as `synthesize` does, and checks the cells against the model.

    `source` is a Verilog file to synthesise in place of freshly emitted text, and `liberty` has the cells
    of `asic`. The `options` are `seed`, `samples`, `signal` and `waves` of `verify`, and as there a fault
    raises `Fault`. A cell, or a mode of one, that has no model raises `SplineError`.
    """
    device, text = known_device(device), verilog(design) if source is None else read_text(source)
    require(simulator)
    protect_inputs(filter(None, [options.get("waves")]), [source, liberty])
    library = library_for(device, liberty, progress)
    netlist = map_source(text, design, device, library, progress)
    with TemporaryDirectory() as scratch:
        path, models = Path(scratch, "cells.v"), library.models if library else cell_models(device)
        modules = re.findall(r"(\(\* *blackbox[^\n]*\s*)?\bmodule (\w+)", models)
        if missing := netlist.cells.keys() - {name for empty, name in modules if not empty}:
            raise _no_model(device, f"the cell {min(missing)}")
        path.write_text(with_short_names(netlist.verilog) + models, encoding="utf-8")
        try:
            result = verify(design, simulator, source=path, progress=progress, **options)
        except CheckFailed as failure:
            if found := _NO_MODEL.search(str(failure)):
                raise _no_model(device, f"a {found[1]} with {found[2].replace('this_', 'this ')}") from None
            raise
    own = tuple(cell for cell in OURS.get(device, ()) if cell in netlist.cells)
    return NetlistVerification(**vars(result), device=device, netlist=netlist, own_models=own)


def _no_model(device: str, what: str) -> SplineError:
    return SplineError(
        f"the {device} netlist cannot be simulated: there is no model for {what}.\n"
        "Try another device, or run the bench of generate --bench on it with the vendor's library."
    )
