"""Writes the files of a core."""

import json
from collections.abc import Iterable
from pathlib import Path

from ..model.design import Design
from ..model.files import PathLike, protect_inputs, write_files
from ..model.manifest import manifest
from .datasheet import datasheet
from .emit import verilog


def generate(design: Design, folder: PathLike, *, keep: Iterable[PathLike] = ()) -> dict[str, Path]:
    """Writes `<name>.v`, `<name>.json` and `<name>.md`, and returns their paths by role.

    Nothing is written if one of them is among the files to `keep`, unless it would stay as it is.
    """
    texts = {
        "verilog": (".v", verilog(design)),
        "manifest": (".json", json.dumps(manifest(design), indent=2) + "\n"),
        "datasheet": (".md", datasheet(design)),
    }
    paths = {role: Path(folder) / (design.name + suffix) for role, (suffix, _) in texts.items()}
    contents = {paths[role]: text.encode() for role, (_, text) in texts.items()}
    protect_inputs(
        (path for path, data in contents.items() if path.is_file() and path.read_bytes() != data), keep
    )
    write_files(contents)
    return paths
