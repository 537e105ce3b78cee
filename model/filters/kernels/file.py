"""Kernel files: a Farrow matrix and its prefilter, as versioned JSON."""

import json
import re
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from ...common.errors import SplineError, suggest
from ...common.files import PathLike, parse_json, read_text, write_files
from ...common.numbers import exact, written
from ..transfer import Taps
from .algebra import common_factor
from .conventions import LONGEST_SUPPORT
from .kernel import Kernel, symmetric_shift
from .matrix_file import is_matrix_file, matrix_of
from .slips import check_for_slips, import_command, likely_reading, repairs

KERNEL_FORMAT = 1
LONGEST_DENOMINATOR = 17

_KEYS = ("format", "name", "comment", "shift", "about", "scale", "branches", "prefilter")
_MOST_DIGITS = 100
_LARGEST_TAP = 2**20
# What would end or open a comment, a code span, a tag or a table cell where the name is shown.
_MARKUP = re.compile(r"[\\`<>|]|/\*|\*/")


def load_kernel(path: PathLike) -> Kernel:
    """Reads a kernel file. Raises `SplineError` if it is malformed or its prefilter is unstable."""
    if is_matrix_file(path):
        raise SplineError(
            f"{path} is not a kernel file.\nMake one of a Farrow matrix with {import_command(path)}."
        )
    document = read_document(path)
    try:
        kernel = kernel_from_document(document)
        check_for_slips(kernel)
    except SplineError as error:
        cause, _, way_out = str(error).partition("\n")
        if steps := _repairs(document):
            way_out = f"{steps}: {import_command(path)} does so."
        raise SplineError(f"{path}: {cause}\n{way_out}") from None
    return kernel


def read_document(path: PathLike) -> Any:
    """The JSON of a kernel file, not yet checked."""
    text = read_text(path)
    try:
        return parse_json(text)
    except (ValueError, RecursionError) as error:
        way_out = 'Put fractions in quotes, as in "1/6", and no comma before a closing bracket.'
        if text.strip() and not text.lstrip().startswith("{"):
            way_out = f"If it is a Farrow matrix, make a kernel file with {import_command(path)}."
        raise SplineError(
            f"kernel file {path} is not valid JSON: {str(error).partition(';')[0]}.\n{way_out}"
        ) from None


def save_kernel(kernel: Kernel, path: PathLike, *, comment: str | None = None) -> None:
    """Writes a kernel file that `load_kernel` reads back exactly, with one branch filter a line."""
    document = kernel_document(kernel)
    check_for_slips(read_back(document))
    if comment:
        document = {"format": KERNEL_FORMAT, "name": kernel.name, "comment": comment, **document}
    texts = {key: json.dumps(value) for key, value in document.items()}
    cells = [[json.dumps(tap) for tap in row] for row in document["branches"]]
    width = max(len(cell) for row in cells for cell in row)
    rows = ",\n".join(f"    [{', '.join(cell.rjust(width) for cell in row)}]" for row in cells)
    texts["branches"] = f"[\n{rows}\n  ]"
    body = ",\n".join(f'  "{key}": {text}' for key, text in texts.items())
    write_files({Path(path): f"{{\n{body}\n}}\n"})


def kernel_document(kernel: Kernel) -> dict[str, Any]:
    """The contents of the kernel's file, with the matrix in the shortest of its equal forms."""
    forms = []
    for about in (Fraction(0), Fraction(1, 2)):
        branches = kernel.branches(about)
        for scale in (common_factor([tap for taps in branches for tap in taps]), Fraction(1)):
            matrix = [[written(tap / scale) for tap in taps] for taps in branches]
            forms.append({"about": written(about), "scale": _ratio(scale), "branches": matrix})
    prefilter: Any = "interpolating"
    if kernel.denominator == _no_prefilter(kernel.support):
        prefilter = "none"
    elif kernel.denominator is not None:
        taps = kernel.denominator
        prefilter = {"denominator": [_ratio(tap) for tap in taps.values], "start": taps.start}
    return {
        "format": KERNEL_FORMAT,
        "name": kernel.name,
        "shift": written(kernel.shift),
        **min(forms, key=lambda form: len(json.dumps(form))),
        "prefilter": prefilter,
    }


def read_back(document: dict[str, Any]) -> Kernel:
    """The kernel that a document gives once it is in a file, where each decimal is exact."""
    return kernel_from_document(parse_json(json.dumps(document, default=str)))


def kernel_from_document(document: Any) -> Kernel:
    """The kernel that a parsed kernel file describes, within the limits of the format."""
    if not isinstance(document, dict) or "spec" in document or not {"format", "branches"} & set(document):
        raise SplineError("this JSON is not a kernel.\nA kernel has the keys format, branches and prefilter.")
    if "format" in document and (type(document["format"]), document["format"]) != (int, KERNEL_FORMAT):
        raise SplineError(
            f"the kernel has format {_shown(document['format'])}, and this version reads {KERNEL_FORMAT}.\n"
            "Upgrade splinehdl, or correct the key format."
        )
    _check_keys(document, _KEYS, "a kernel")
    for key, way_out in (
        ("format", f'Add "format": {KERNEL_FORMAT}.'),
        ("branches", "Add one row of taps for each power of μ."),
        ("prefilter", 'Add "prefilter": "none" for a plain Farrow filter, or "interpolating" for a spline.'),
    ):
        if key not in document:
            raise SplineError(f"the kernel lacks the key {key}.\n{way_out}")
    name = document.get("name", "custom")
    if not isinstance(name, str) or len(name) > 64 or _MARKUP.search(name):
        raise SplineError(
            f"name = {_shown(name)} is not plain text of up to 64 characters.\n"
            "Shorten it, and leave out \\ ` < > | /* and */."
        )
    about = _number(document.get("about", 0), "about")
    branches = _matrix(document["branches"], _number(document.get("scale", 1), "scale"))
    shift = _number(document.get("shift", symmetric_shift(len(branches[0]))), "shift")
    if not 0 <= shift < 1:
        raise SplineError(f"shift = {_shown(document['shift'])} is out of range.\nUse 0 up to but not 1.")
    if not 0 <= about <= 1:
        raise SplineError(f"about = {_shown(document['about'])} is out of range.\nUse 0 to 1, most often 0.")
    kernel = Kernel.from_branches(name, branches, about)
    kernel = replace(kernel, shift=shift, denominator=_denominator(document["prefilter"], kernel.support))
    if not kernel.area:
        raise SplineError("the kernel's area is 0, so it passes no constant signal.\nCheck its branches.")
    kernel.prefilter()
    return kernel


def _matrix(rows: Any, scale: Fraction) -> list[list[Fraction]]:
    if not isinstance(rows, list | tuple) or not all(isinstance(row, list | tuple) for row in rows):
        raise SplineError(
            f"branches = {_shown(rows)} is not a list of rows.\nLinear interpolation is [[0, 1], [1, -1]]."
        )
    if not 2 <= len(rows) <= 8:
        raise SplineError(
            f"branches has {len(rows)} rows, and the order is 2 to 8.\nGive one row for each power of μ."
        )
    for k, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise SplineError(
                f"branches[{k}] has {len(row)} taps and branches[0] has {len(rows[0])}.\n"
                "Pad short rows with 0."
            )
    if not 1 <= len(rows[0]) <= LONGEST_SUPPORT:
        raise SplineError(f"the branches have {len(rows[0])} taps.\nGive each 1 to {LONGEST_SUPPORT}.")
    matrix = [
        [scale * _number(tap, f"branches[{k}][{j}]") for j, tap in enumerate(row)]
        for k, row in enumerate(rows)
    ]
    _check_size([tap for row in matrix for tap in row], "branches")
    return matrix


def _denominator(prefilter: Any, support: int) -> Taps | None:
    if prefilter == "interpolating":
        return None
    if prefilter == "none":
        return _no_prefilter(support)
    if not isinstance(prefilter, dict):
        raise SplineError(
            f"prefilter = {_shown(prefilter)} is not known.\n"
            'Use "none", "interpolating", or taps as in {"denominator": ["1/6", "4/6", "1/6"]}.'
        )
    _check_keys(prefilter, ("denominator", "start"), "a prefilter")
    taps = prefilter.get("denominator")
    if not isinstance(taps, list | tuple) or not 1 <= len(taps) <= LONGEST_DENOMINATOR:
        raise SplineError(
            f"denominator = {_shown(taps)} is not a list of 1 to {LONGEST_DENOMINATOR} taps.\n"
            'Write it as in ["1/6", "4/6", "1/6"].'
        )
    values = [_number(tap, f"denominator[{i}]") for i, tap in enumerate(taps)]
    _check_size(values, "denominator")
    start = _number(prefilter.get("start", support // 2 - len(taps) // 2), "start")
    if start.denominator != 1 or abs(start) > LONGEST_SUPPORT:
        raise SplineError(
            f"start = {_shown(prefilter['start'])} is not a whole number within ±{LONGEST_SUPPORT}.\n"
            "Leave it out to centre the denominator on the kernel."
        )
    return Taps.of(values, int(start))


def _no_prefilter(support: int) -> Taps:
    return Taps.of([1], support // 2)


def _repairs(document: Any) -> str | None:
    """How to mend a refused document, if all that is wrong with it is the convention of its matrix."""
    if not isinstance(document, dict):
        return None
    try:
        matrix = matrix_of(document.get("branches")).values
        if (reading := likely_reading(matrix)) is None:
            return None
        meant = reading.convention
        check_for_slips(
            kernel_from_document(document | {"branches": meant.branches(matrix), "about": meant.about})
        )
        return repairs(meant, _number(document.get("about", 0), "about"))
    except SplineError:
        return None


def _check_size(values: list[Fraction], where: str) -> None:
    largest = max(map(abs, values))
    if not Fraction(1, _LARGEST_TAP) <= largest <= _LARGEST_TAP:
        raise SplineError(
            f"the largest tap of {where} is {float(largest):.6g}.\nScale it to between 2^-20 and 2^20."
        )
    if common_factor(values).denominator >= 10**_MOST_DIGITS:
        raise SplineError(
            f"the taps of {where} need a common denominator of over {_MOST_DIGITS} digits.\nRound them."
        )


def _check_keys(given: dict[str, Any], known: tuple[str, ...], owner: str) -> None:
    for key in given:
        if key not in known:
            raise SplineError(f"{_shown(key)} is not a key of {owner}.\n{suggest(str(key), known)}")


def _number(value: Any, where: str) -> Fraction:
    try:
        number = exact(value)
    except ValueError as error:
        raise SplineError(
            f'{where} = {_shown(value)} {error}.\nWrite a number, or a fraction in quotes as in "1/6".'
        ) from None
    if max(abs(number.numerator), number.denominator) >= 10**_MOST_DIGITS:
        raise SplineError(f"{where} has over {_MOST_DIGITS} digits.\nRound it.")
    return number


def _ratio(value: Fraction) -> int | str:
    return value.numerator if value.denominator == 1 else str(value)


def _shown(value: Any) -> str:
    if isinstance(value, list | tuple | dict):
        return "{...}" if isinstance(value, dict) else "[...]"
    return (str(value) if isinstance(value, Decimal | Fraction) else json.dumps(value, default=repr))[:70]
