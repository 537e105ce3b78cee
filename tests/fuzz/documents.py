"""Specs, manifests, kernel files, Farrow matrices and the journal of a sweep."""

import json
import re
import tomllib
from dataclasses import asdict
from fractions import Fraction
from functools import cache
from io import BytesIO

import numpy as np
import tomli_w
from farrow_matrices import CATMULL_ROM, CUBIC
from scipy.io import savemat
from splinehdl.explore.sweeping.journal import Journal
from splinehdl.explore.sweeping.table import cost_columns, csv_text, pareto_front, table_row
from splinehdl.model import Spec, import_kernel, load_kernel, load_spec
from splinehdl.model.filters.kernels.matrix_file import read_matrix
from splinehdl.model.ideal.chain import IdealChain

from .engine import Sample, by_reference, number
from .mutations import BYTES, JSON, TEXT, edit_structure, within
from .signal_files import decoded, saved

_RATES = {"core": "resampler", "rate_in": 44.1, "rate_out": 48}
_SPECS = (
    {"kernel": "keys", "keys_a": -0.75, "outputs": ["value", "derivative"], "target": "ice40", "name": "one"},
    {"core": "delay", "max_delay": 7.5, "kernel": "moms", "moms_weights": [0, "1/42"], "samples_per_beat": 2},
    {**_RATES, "tunable": True, "max_trim": 0.25, "clock": 4800, "phase": 1.5, "adders_per_clock": 2},
    {**_RATES, "min_rate_in": 8, "out_samples_per_beat": 2, "multiplier": "25x18", "max_error": 1.5},
    {"core": "upsampler", "factor": 3, "offset": 0.5, "shift": 0.75, "clocks_per_beat": 4},
    {"core": "decimator", "factor": 4, "order": 2, "channels": 2, "layout": "interleaved"},
    {"core": "filter", "response": "analog", "poles": ["-0.5+0.5j", "-0.5-0.5j"], "order": 2, "gain": 0.5},
    {"core": "filter", "response": "convolve", "taps": [1, 2, 1], "taps_order": 2},
    {"core": "symbol_sync", "samples_per_symbol": 2.5, "loop_bandwidth": 0.01, "rolloff": 0.5, "level": -9},
)
_RESPONSE = {"rejection": 30, "ripple": 0.5, "width": 8}
_DESIGNED = (
    {"core": "resampler", "rate_in": 2, "rate_out": 3, "passband": 0.6, **_RESPONSE},
    {"core": "resampler", "rate_in": 16, "rate_out": 1, "passband": 0.25, **_RESPONSE},
    {"core": "resampler", "rate_in": 13, "rate_out": 11, "passband": 3, **_RESPONSE},
)
#: The manual says that these are rounded, or that other keys set them.
_ADJUSTED = ("shift", "max_delay", "clocks_per_beat")


def _through(path, read):
    def written_and_read(data):
        path.write_bytes(data)
        return read(path)

    return written_and_read


def _plain(value):
    """A value of a document, with its numbers exact however they are spelt."""
    if isinstance(value, list):
        return [_plain(item) for item in value]
    try:
        return value if isinstance(value, bool) else number(str(value))
    except (ValueError, ArithmeticError):
        return value


def _as_toml(mutation):
    def mutate(rng, data):
        try:
            keys = json.loads(mutation(rng, json.dumps(tomllib.loads(data.decode())).encode()))
            return tomli_w.dumps(keys).encode()
        except (ValueError, TypeError, AttributeError, RecursionError):
            return data

    return mutate


def spec(rng, folder):
    """Every key has the value that is written, and the spec's own dictionary gives the same spec."""
    keys = {"width": rng.randint(8, 24), **rng.choice(_SPECS)}

    def read(path):
        found = load_spec(path)
        assert Spec(**json.loads(json.dumps(found.to_dict()))) == found
        return {key: _plain(value) for key, value in found.to_dict(defaults=False).items()}

    def judge(data, result):
        given = {
            key: _plain(value) for key, value in tomllib.loads(decoded(data), parse_float=Fraction).items()
        }
        alike = (key for key in result if type(result[key]) is type(given[key]) and key not in _ADJUSTED)
        return given.keys() == result.keys() and all(
            given[key] == result[key] for key in alike if key != "poles"
        )

    data = saved(rng, ["# a core"] * rng.randrange(2) + tomli_w.dumps(keys).splitlines())
    meaning = {key: _plain(value) for key, value in keys.items()}
    mutations = (*TEXT, *[_as_toml(edit_structure)] * 8)
    return Sample(data, meaning, _through(folder / "core.toml", read), judge, mutations, seconds=20)


@cache
def _designed(index):
    return Spec(**_DESIGNED[index])


def passes_tones(found):
    """Whether tones in the passband leave the exact chain as the spec promises, by a least-squares fit."""
    rejection, ripple = (10 ** (-float(value) / 20) for value in (found.rejection, found.ripple))
    count = int(400 * max(found.step, 1))
    for frequency in np.array([0.1, 0.6, 1]) * float(found.passband / found.rate_in):
        x = np.exp(2j * np.pi * frequency * np.arange(count))[:, None].view(float)
        chain = found.kind.chain
        y = IdealChain(chain, 2, chain.first, 0).process(x, np.zeros((count, 1), np.int64), None)[..., 0]
        times = float(found.start) + float(found.step) * np.arange(len(y))
        gains = ((y[:, 0] + 1j * y[:, 1]) * np.exp(-2j * np.pi * frequency * times))[len(y) // 2 :]
        if abs(gains.mean() - 1) > 1.05 * (1 - ripple) or gains.std() > 1.05 * rejection:
            return False
    return True


def manifest(rng, folder):
    """Filters that are accepted are the stored ones, or else pass tones as the keys promise."""
    whole = _designed(rng.randrange(len(_DESIGNED)))
    data = json.dumps({"format": 1, "name": whole.name, "spec": whole.to_dict()}, indent=1).encode()

    def read(path):
        found = load_spec(path)
        assert found.kind.chain and json.dumps(found.to_dict())
        return found

    def judge(_, result):
        return result == whole or (passes_tones(result) if result.passband and result.ripple else None)

    mutations = (*JSON, *[within("spec", "filters")] * 12, *[within("spec", "filters", "chain")] * 20)
    return Sample(data, whole, _through(folder / "core.json", read), judge, mutations, seconds=20)


def _matrix(rng):
    """Whole numbers, and what divides them."""
    matrix, scale = rng.choice(((CUBIC, 6), (CATMULL_ROM, 2), (np.array([[0, 1], [1, -1]]), 1)))
    return [[int(tap * scale) for tap in row] for row in matrix], scale


def kernel(rng, folder):
    rows, scale = _matrix(rng)
    prefilter = rng.choice(
        ("none", "interpolating", {"denominator": ["1/8", "3/4", "1/8"], "start": len(rows) // 2 - 1})
    )
    document = {"format": 1, "name": "mine", "shift": 0, "about": 0, "scale": f"1/{scale}", "branches": rows}
    data = json.dumps(document | {"prefilter": prefilter}, indent=rng.choice((None, 1))).encode()
    mu = Fraction(2, 7)

    def read(path):
        found = load_kernel(path)
        return [found(j + mu) for j in range(found.support)]

    def reference(data):
        given = json.loads(decoded(data), parse_float=Fraction)
        about, scale = Fraction(given.get("about", 0)), Fraction(given.get("scale", 1))
        columns = zip(*given["branches"], strict=True)
        return [
            scale * sum(Fraction(tap) * (mu - about) ** k for k, tap in enumerate(taps)) for taps in columns
        ]

    return Sample(
        data,
        reference(data),
        _through(folder / "kernel.json", read),
        by_reference(reference),
        JSON,
        seconds=10,
    )


def _matrix_reader(path):
    def read(path):
        import_kernel(path)
        found = read_matrix(path)
        return found.values, found.scale

    return _through(path, read)


def matrix_text(rng, folder):
    """The cells are a run of the numbers that stand in the text."""
    rows, scale = _matrix(rng)
    start, cell, row, end = rng.choice(
        (
            ("", ",", "\n", "\n"),
            ("", "\t", "\n", ""),
            ("C = [", " ", "; ", f"]/{scale};"),
            ("np.array([[", ", ", "],\n [", f"]]) / {scale}"),
            ("int c[][] = {{", ", ", "}, {", "}};"),
            (rf"\frac{{1}}{{{scale}}} \begin{{bmatrix}} ", " & ", " \\\\\n", r" \end{bmatrix}"),
        )
    )
    text = start + row.join(cell.join(map(str, taps)) for taps in rows) + end
    meaning = rows, Fraction(1, scale if str(scale) in start + end else 1)

    def judge(data, result):
        text = re.sub(r"(%|#|//).*", "", decoded(data))
        if re.search(r"[-+] |[−–\"$]|[0-9.][^-+0-9.\s,;&\]}\\]|/\s*[0-9].*[,;&\t]", text, re.S):
            return None  # it has a spelling that this plain reader lacks
        numbers = [Fraction(word) for word in re.findall(r"-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)", text)]
        cells = [value for taps in result[0] for value in taps]
        return any(numbers[at : at + len(cells)] == cells for at in range(len(numbers)))

    return Sample(text.encode(), meaning, _matrix_reader(folder / "farrow.txt"), judge, TEXT, seconds=10)


def matrix_array(rng, folder):
    rows, _ = _matrix(rng)
    array, file, suffix = (
        np.array(rows, rng.choice((float, np.int16))),
        BytesIO(),
        rng.choice(("npy", "npz", "mat")),
    )
    {
        "npy": lambda: np.save(file, array),
        "npz": lambda: np.savez(file, C=array),
        "mat": lambda: savemat(file, {"C": array}),
    }[suffix]()
    data = b"MATLAB 5.0".ljust(116) + file.getvalue()[116:] if suffix == "mat" else file.getvalue()

    def judge(data, result):
        if result == (rows, 1) or suffix != "npy":
            return result == (rows, 1) or (False if suffix == "npz" else None)
        return np.allclose(np.array(result[0], float), np.load(BytesIO(data)), rtol=1e-15, atol=1e-30)

    return Sample(data, (rows, 1), _matrix_reader(folder / f"farrow.{suffix}"), judge, BYTES, seconds=10)


#: The figures of a sweep's point that works.
COUNTS = (
    *("clipped", "lag", "latency", "multipliers", "dsp_blocks"),
    *("adder_bits", "register_bits", "memory_bits"),
)
LEVELS = ("snr_db", "enob", "arithmetic_db", "bound_lsb", "peak_lsb", "rms_lsb")


def journal(rng, folder):
    """Whole lines are kept, no figure is made up, and what is kept makes a table."""
    results = {
        f"point{i}": {"status": "ok"}
        | {name: rng.randrange(99) for name in COUNTS}
        | {name: rng.randrange(999) / 8 for name in LEVELS}
        for i in range(3)
    } | {"point3": {"status": "refused", "reason": "too wide"}}
    lines = {
        point: json.dumps({"point": point, "result": result}).encode() for point, result in results.items()
    }

    def read(path):
        found = Journal(path).results
        if rows := [table_row({}, result, None, False) for result in found.values()]:
            pareto_front(rows, *cost_columns(rows))
            assert csv_text(rows) and json.dumps(rows, allow_nan=False)
        return {
            point: {k: v for k, v in asdict(result).items() if v is not None}
            for point, result in found.items()
        }

    def judge(data, found):
        present = data.split(b"\n")
        for point, line in lines.items():
            if [each for each in present if point.encode() in each] == [line] and found.get(point) != results[
                point
            ]:
                return False
        stated = []
        for line in present:
            try:
                stated.append({key: _plain(value) for key, value in json.loads(line)["result"].items()})
            except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
                continue
        return all(
            any(
                all(
                    _plain(v) == each.get(k) or (isinstance(v, float) and abs(v) > 2**53)
                    for k, v in result.items()
                )
                for each in stated
            )
            for result in found.values()
        )

    def edit_entry(rng, data):
        entries = data.split(b"\n")
        at = rng.randrange(len(entries))
        entries[at] = edit_structure(rng, entries[at]).replace(b"\n", b"")
        return b"\n".join(entries)

    data = b"\n".join([b'{"kind": "splinehdl sweep", "format": 1}', *lines.values(), b""])
    return Sample(data, results, _through(folder / "points.jsonl", read), judge, (*TEXT, *[edit_entry] * 8))
