"""Writes the files of a core."""

import json
from collections.abc import Iterable
from pathlib import Path

from ...model.common.files import PathLike, protect_inputs, write_files
from ...model.design import Design
from ...model.manifest import manifest
from ..verilog.emit import verilog
from .bench import bench_files
from .datasheet import datasheet
from .fusesoc import core_file


def generate(
    design: Design, folder: PathLike, *, bench: bool = False, keep: Iterable[PathLike] = ()
) -> dict[str, Path]:
    """Writes `<name>.v`, `<name>.json`, `<name>.md` and `<name>.core`, and returns their paths by role.

    `bench` adds a self-checking Verilog bench and its vectors. Nothing is written if one of the files is
    among those to `keep`, unless it would stay as it is.
    """
    name, extras = design.name, bench_files(design) if bench else {}
    texts = {
        "verilog": (f"{name}.v", verilog(design)),
        "manifest": (f"{name}.json", json.dumps(manifest(design), indent=2) + "\n"),
        "datasheet": (f"{name}.md", datasheet(design)),
        "fusesoc": (f"{name}.core", core_file(design, {role: file for role, (file, _) in extras.items()})),
        **extras,
    }
    paths = {role: Path(folder) / file for role, (file, _) in texts.items()}
    contents = {paths[role]: text.encode() for role, (_, text) in texts.items()}
    protect_inputs(
        (path for path, data in contents.items() if path.is_file() and path.read_bytes() != data), keep
    )
    write_files(contents)
    return paths
