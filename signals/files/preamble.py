"""The settings that instruments write above or beside their samples, and the sample rate among them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from .clock import simplest_rate
from .dialect import is_number, is_word
from .headings import seconds_in

_INTERVAL = re.compile(r"sampl(e|ing)(interval|period)|x?increment|tinc")
_RATE = re.compile(r"sampl(e|ing)(rate|frequency)")
#: Names that are too short to imply seconds or hertz.
_NEEDS_UNIT = re.compile("dt|deltat|fs")
_HERTZ = re.compile(r"([kKMG]?)(?i:hz|sa?/s|sps|samples/s(?:ec(?:ond)?)?)")
_VALUE = re.compile(r"(?:\w+: *)?([-+]?[0-9]{0,40}[.,]?[0-9]{1,40}(?:[eE][-+]?[0-9]{1,2})?) *+(\D*)")
_SETTING = re.compile(
    r"(?i)(model|serial|software|firmware|vertical|horizontal|record|probe|sampl\w+ (rate|interval))\b.*"
)

Pair = tuple[str, str]


@dataclass(frozen=True)
class Stated:
    """What the settings say about time."""

    rate: Fraction | None = None
    #: The time of sample 0, in seconds.
    start: float | None = None
    #: The unit of the time column.
    unit: str = ""


def read_settings(rows: Sequence[list[str]]) -> Stated:
    """Reads rows of settings. Rates that differ, or whose unit is not known, give no rate."""
    pairs = list(_pairs(rows))
    unit = next((value for key, value in pairs if _bare(key) in ("horizontalunits", "horizontalunit")), "")
    unit = re.sub(r"^\w+:", "", unit).strip()
    rates = {rate for key, value in pairs if (rate := _rate(key, value, unit))}
    if not rates or max(rates) > min(rates) * Fraction(1001, 1000):
        return Stated(unit=unit)
    keys = {_bare(key): _VALUE.fullmatch(value) for key, value in pairs}
    start = keys.get("t0") or ("increment" in keys and keys.get("start"))
    seconds = float(start[1].replace(",", ".")) if start and not start[2] else None
    return Stated(min(rates, key=lambda rate: rate.denominator), seconds, unit)


def split_setting(line: str) -> list[str]:
    """The name and the value of a setting, in a file whose cells are divided by spaces."""
    return re.split(r"\t| {2,}| (?=[-+.0-9])", line.lstrip("#% "), maxsplit=1)


def is_setting(row: list[str], numeric: Iterable[int]) -> bool:
    """Whether a row of words above the headings is a setting, like "Date,2024-01-31", and names nothing."""
    cells = [row[i] for i in numeric]
    return bool(_SETTING.fullmatch(row[0])) or any(
        cell and not is_word(cell) and not re.fullmatch("[0-9]{1,2}", cell) for cell in cells[1:]
    )


def side_blocks(rows: Sequence[list[str]]) -> list[int]:
    """Where Tektronix's blocks start: three columns of settings, then a time and a sample in every row."""
    for row in rows[:32]:
        starts = [i for i, cell in enumerate(row[:-4]) if _bare(cell) in ("recordlength", "sampleinterval")]
        if starts := [i for i in starts if is_number(row[i + 3]) and is_number(row[i + 4])]:
            return starts
    return []


def side_heading(rows: Sequence[list[str]], blocks: Sequence[int], width: int) -> list[str]:
    """The row of headings that such blocks stand for."""
    heading = [""] * width
    for start in blocks:
        said = {_bare(row[start]): row[start + 1] for row in rows if len(row) > start + 1}
        heading[start + 3] = f"time ({said.get('horizontalunits') or 's'})"
        heading[start + 4] = said.get("source") or said.get("verticalunits") or "value"
    return heading


def _bare(key: str) -> str:
    return re.sub(r"[(\[].*|[\W_]", "", key.casefold())


def _pairs(rows: Sequence[list[str]]) -> Iterator[Pair]:
    """Names with their values, which follow a colon or an equals sign, or stand beside or below them."""
    for row, below in zip(rows, [*rows[1:], []], strict=False):
        if len(row) > 1:
            unit = row[2] if row[2:] and _VALUE.fullmatch(row[1]) and is_word(row[2]) else ""
            yield row[0], f"{row[1]} {unit}".strip()
        for column, cell in enumerate(row):
            if found := re.fullmatch(r"([^:=]+)[:=] *(.+)", cell):
                yield found[1], found[2]
            elif column and _bare(cell) in ("start", "increment") and column < len(below):
                yield cell, below[column]


def _rate(key: str, value: str, time_unit: str) -> Fraction | None:
    name, found = _bare(key), _VALUE.fullmatch(value.strip())
    if not found:
        return None
    unit = (found[2] or "".join(re.findall(r"[(\[]([^)\]]+)", key))).strip()
    number = Decimal(found[1].replace(",", "."))
    if not 1e-30 < number < 1e30 or (_NEEDS_UNIT.fullmatch(name) and not unit):
        return None
    if _RATE.fullmatch(name) or name == "fs":
        hertz = _HERTZ.fullmatch(unit or "Hz")
        if not hertz or (not hertz[1] and re.fullmatch("[1-9][0-9]{0,2}[.,][0-9]{3}", found[1])):
            return None  # 48,000 and 48.000 may have marks of thousands
        return Fraction(number) * 1000 ** ["", "K", "M", "G"].index(hertz[1].upper())
    if _INTERVAL.fullmatch(name) or _NEEDS_UNIT.fullmatch(name):
        if not (seconds := seconds_in(unit or time_unit or ("s" if number < 1 else ""))):
            return None
        digits = len(number.normalize().as_tuple().digits)
        if digits < 5:
            return 1 / (Fraction(number) * seconds)
        half_place = 10.0 ** (number.adjusted() - digits + 1) / 2
        return simplest_rate(1 / float(number), max(half_place / float(number), 2.0**-23)) / seconds
    return None
