"""Tables of samples. The other reader is told the layout, which ours has to find."""

import csv
import re

from .engine import Sample
from .mutations import TEXT
from .signal_files import Read, codes, decoded, reader, saved

_TIMES = {
    "time (s)": lambda i: f"{i / 2000:.4f}",
    "Time [ms]": lambda i: f"{i / 2 - 3:.1f}",
    "t/us": lambda i: f"{i * 500:.6e}",
    "timestamp": lambda i: f"2031-01-31T10:00:00.{i * 5:04}Z",
}


def _table_judge(top, parse):
    """Every line that `parse` can read is in the result. One that it cannot is not dropped with no note."""

    def judge(data, result):
        lines = decoded(data).split("\n")
        body = [line for line in lines[len(top) :] if line.strip() and line.lstrip()[0] not in "#%"]
        rows = []
        for line in body:
            try:
                rows.append(parse(line))
            except (ValueError, csv.Error):
                rows.append(None)
        if lines[: len(top)] != top or len(rows) < 3 or (rows[0] is None and not top):
            return None  # the layout itself may have changed
        if result.notes and len(result.rows[0]) != len(next(filter(None, rows), ())):
            return None  # a note says which column is taken for time
        if None not in rows:
            return result.rows == rows
        if result.notes and len(rows) != len(result.rows):
            return None
        if len(rows) != len(result.rows):
            rows = [row for row, line in zip(rows, body, strict=True) if re.search(r"\w", line)]
        same = (row in (None, ours) for row, ours in zip(rows, result.rows, strict=False))
        return None if len(rows) == len(result.rows) and all(same) else False

    return judge


def text(rng, folder):
    channels, separator = rng.randint(1, 3), rng.choice(",,;\t| ")
    point = rng.choice(".,") if separator in ";\t" else "."
    form = rng.choice(("{}", "{:.5f}", "{:+.6e}"))
    cells = [
        [form.format(code if form == "{}" else code / 2**15) for code in row]
        for row in codes(rng, rng.randint(8, 20), channels)
    ]
    meaning, headed = [list(map(float, row)) for row in cells], rng.random() < 0.75
    time = headed and separator != " " and rng.choice((None, *_TIMES))
    point = point if channels > 1 or time else "."
    stated = headed and rng.random() < 0.3
    top = (
        ["Model: DSO 2000", "Sample Rate: 2 kHz", ""]
        if stated
        else ["# a remark"] * rng.randrange(2) * headed
    )
    top += [separator.join([time] * bool(time) + [f"CH{i + 1}" for i in range(channels)])] * headed
    quote = rng.choice(("{}", "{}", "{}", '"{}"'))
    body = [
        separator.join(
            quote.format(cell.replace(".", point)) for cell in ([_TIMES[time](i)] if time else []) + row
        )
        for i, row in enumerate(cells)
    ]

    def parse(line):
        row = next(csv.reader([line], delimiter=separator, strict=True))
        if len(row) != channels + bool(time) or (point == "," and "." in line):
            raise ValueError(line)
        return [float(cell.replace(point, ".")) for cell in row[bool(time) :]]

    whole = Read(meaning, 2000 if time or stated else None)
    return Sample(saved(rng, top + body), whole, reader(folder / "in.csv"), _table_judge(top, parse), TEXT)


def ila(rng, folder):
    bits, radixes = (
        rng.choice((8, 12, 16)),
        rng.choices(("HEX", "SIGNED", "BINARY", "OCTAL"), k=rng.randint(1, 3)),
    )
    forms = {"HEX": ("x", 16), "BINARY": (f"0{bits}b", 2), "OCTAL": ("o", 8), "SIGNED": ("d", 10)}
    rows = codes(rng, rng.randint(4, 16), len(radixes), bits)
    top = [
        ",".join(
            [
                "Sample in Buffer,Sample in Window,TRIGGER",
                *(f"rx/d{i}[{bits - 1}:0]" for i in range(len(radixes))),
            ]
        ),
        ",".join(["Radix - UNSIGNED,UNSIGNED,UNSIGNED", *radixes]),
    ]

    def cell(code, radix):
        return format(code if radix == "SIGNED" else code % 2**bits, forms[radix][0])

    def parse(line):
        words = [int(word, forms[radix][1]) for word, radix in zip(line.split(",")[3:], radixes, strict=True)]
        return [word - 2**bits * (word >= 2 ** (bits - 1)) for word in words]

    body = [",".join([f"{i},{i},{int(not i)}", *map(cell, row, radixes)]) for i, row in enumerate(rows)]
    return Sample(
        saved(rng, top + body), Read(rows), reader(folder / "in.csv"), _table_judge(top, parse), TEXT
    )
