"""Specs on disk: TOML files, and the manifests that stand in for them."""

import tomllib
from pathlib import Path
from typing import Any

from ..common.errors import SplineError
from ..common.files import PathLike, parse_decimal, parse_json, read_text
from .keys import names_a_file
from .spec import Spec

MANIFEST_FORMAT = 1
#: Keys that are newer than stored fingerprints. With these values they ask for nothing new.
_LATER_KEYS = {
    "clocks_per_beat": 1,
    "samples_per_beat": 1,
    "out_samples_per_beat": 1,
    "target": "generic",
    "effort": "full",
}


def identifying_keys(spec: Spec) -> dict[str, Any]:
    """What a fingerprint covers, so that those of sweeps and boards outlast a new key."""
    return {key: value for key, value in spec.to_dict().items() if value != _LATER_KEYS.get(key)}


def load_spec(path: PathLike, /, **overrides: Any) -> Spec:
    """Reads a TOML spec or a manifest. `overrides` win over the file."""
    return Spec(**{**read_keys(path), **overrides})


def read_keys(path: PathLike) -> dict[str, Any]:
    """The unchecked keys of a spec or a manifest, with a kernel's path made independent of the file's."""
    text = read_text(path)
    is_json = text.lstrip().startswith("{")
    try:
        keys = parse_json(text) if is_json else tomllib.loads(text, parse_float=parse_decimal)
    except (ValueError, RecursionError) as error:
        way_out = "Generate it again." if is_json else 'Each line is like width = 16 or kernel = "bspline".'
        if not is_json and "\\" in text:
            way_out = "Put a path with backslashes in single quotes."
        raise SplineError(
            f"{path} is not valid {'JSON' if is_json else 'TOML'}: {error}.\n{way_out}"
        ) from None
    if is_json:
        keys = _spec_of_manifest(keys, path)
    kernel = keys.get("kernel")
    if isinstance(kernel, str) and names_a_file(kernel, Path(path).parent):
        keys["kernel"] = Path(path).parent / kernel.replace("\\", "/")
    return keys


def _spec_of_manifest(document: dict[str, Any], path: PathLike) -> dict[str, Any]:
    if "format" not in document or not isinstance(document.get("spec"), dict):
        raise SplineError(
            f"{path} is JSON but not a manifest.\nGive a TOML spec, or the .json file that generate wrote."
        )
    if document["format"] != MANIFEST_FORMAT:
        raise SplineError(
            f"{path} has manifest format {document['format']!r}, and this version reads {MANIFEST_FORMAT}.\n"
            "Upgrade splinehdl."
        )
    return {"name": document.get("name"), **document["spec"]}
