"""The table that a sweep returns, and its form as CSV."""

import csv
import io
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from operator import le
from pathlib import Path
from typing import Any

from .grid import Label, flag_text
from .journal import SWEEP_FORMAT
from .measure import Measurement

Row = dict[str, Any]

#: What a spreadsheet would run as a formula, unless it is only numbers such as -1/3 or -1,-2+3j.
_FORMULA = re.compile(r"\s*[-+=@]|[\t\r]")
_NUMBERS = re.compile(r"[-+][0-9.][-+0-9.,/ej]*")


class Sweep(list[Row]):
    """The rows of results.csv, as a list of dicts that `pandas.DataFrame` takes. An empty cell is None."""

    def __init__(self, rows: Sequence[Row], varied: Mapping[str, list[Label]]) -> None:
        super().__init__(rows)
        #: The values of each varied key.
        self.varied = dict(varied)
        #: How many points an earlier run had measured.
        self.resumed = 0
        #: What the user should know, as sentences.
        self.notes: tuple[str, ...] = ()
        #: The files written, by name.
        self.files: dict[str, Path] = {}


def table_row(
    labels: Mapping[str, Label], result: Measurement, command: str | None, synthesised: bool
) -> Row:
    """One row. A varied key keeps its column, even where a figure has its name."""
    row: Row = dict(labels)
    for name, value in {**asdict(result), "pareto": False, "command": command}.items():
        if synthesised or not name.startswith("synth_"):
            row.setdefault(name, value)
    return row


def generate_command(keys: Mapping[str, Any]) -> str:
    """The shell command that generates the core with these keys."""
    words = ["splinehdl", "generate", "-o", "build"]
    for key, value in keys.items():
        flag, text = f"--{key.replace('_', '-')}", flag_text(value)
        words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return shlex.join(words)


def pareto_front(rows: Sequence[Row], *costs: str) -> list[int]:
    """The places of the rows that no other beats in SNR or in a cost while being no worse in the rest."""
    places: dict[tuple[float, ...], list[int]] = {}
    for place, row in enumerate(rows):
        if row["status"] == "ok":
            places.setdefault((-row["snr_db"], *(row[cost] for cost in costs)), []).append(place)
    front: list[tuple[float, ...]] = []
    for figures in sorted(places):
        if not any(all(map(le, best, figures)) for best in reversed(front)):
            front.append(figures)
    return [place for figures in front for place in places[figures]]


def cost_columns(rows: Sequence[Row]) -> tuple[str, str]:
    """The columns of logic and of DSP blocks: the measured ones if there are any."""
    return ("synth_logic", "synth_dsp_blocks") if "synth_logic" in rows[0] else ("adder_bits", "dsp_blocks")


def csv_text(rows: Sequence[Row]) -> str:
    """results.csv."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*rows[0], "format"])
    writer.writerows([*map(_cell, row.values()), SWEEP_FORMAT] for row in rows)
    return text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBERS.fullmatch(value):
        value = f"'{value}"
    return value.replace("\r", " ") if isinstance(value, str) else value
