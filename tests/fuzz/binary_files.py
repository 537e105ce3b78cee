"""Binary signal files, against NumPy, SciPy, the sigmf library and the formats' checksums."""

import gzip
import json
import lzma
import struct
import tarfile
import zipfile
from fractions import Fraction
from functools import cache
from io import BytesIO

import numpy as np
import soundfile
from scipy.io import loadmat, savemat, wavfile
from sigmf import SigMFFile
from splinehdl.explore import run
from splinehdl.model import Spec, plan

from .engine import Sample, by_reference
from .mutations import BYTES, JSON, edit_token, set_number
from .signal_files import Read, codes, reader

_SIGMF_TYPES = {"i8": "i1", "u8": "u1", "i16_le": "<i2", "i16_be": ">i2", "f32_le": "<f4", "f64_be": ">f8"}


def _array(rng, dtype, channels):
    """Random samples that the type holds exactly."""
    dtype = np.dtype(dtype)
    a, b = (np.array(codes(rng, 24, channels, 8)) for _ in "iq")
    return {"i": a, "u": a + 128, "f": a / 128, "c": (a + 1j * b) / 128}[dtype.kind].astype(dtype)


def _rows(array):
    array = array.reshape(len(array), -1)
    return np.ascontiguousarray(array, complex if np.iscomplexobj(array) else float).view(float).tolist()


def _scaled(array):
    """The rows, with the range of an integer type as ±1."""
    half = 2 ** (8 * array.itemsize - 1)
    return _rows(array if array.dtype.kind == "f" else array / half - (array.dtype.kind == "u"))


def _written(write):
    file = BytesIO()
    write(file)
    return file.getvalue()


def npy(rng, folder):
    array = _array(rng, rng.choice(("i1", "u1", "<i2", ">i4", "<f4", ">f8", "<c8")), rng.randint(1, 3))
    array = rng.choice((array, np.asfortranarray(array), array[:, 0]))
    judge = by_reference(lambda data: Read(_rows(np.load(BytesIO(data)))))
    data, mutations = _written(lambda file: np.save(file, array)), (*BYTES, *(set_number, edit_token) * 2)
    return Sample(data, Read(_rows(array)), reader(folder / "in.npy"), judge, mutations)


def mat(rng, folder):
    array = _array(rng, rng.choice(("<i2", "<f4", "<f8", "<c16")), rng.randint(1, 3))
    options = rng.choice(({}, {}, {"do_compression": True}, {"format": "4"}))
    variables = {"x": array, "fs": 8000.0}
    if "format" not in options and rng.randrange(2):
        variables = {"scope": variables, "title": "a run", "cells": np.array([1, "a"], object)}
    data = _written(lambda file: savemat(file, variables, **options))
    data = (
        data if "format" in options else b"MATLAB 5.0".ljust(116) + data[116:]
    )  # SciPy's title has the time

    def reference(data):
        found = loadmat(BytesIO(data))
        return _rows(found["scope"]["x"].item() if "scope" in found else found["x"])

    def past_title(mutation):
        title = 0 if "format" in options else 120
        return lambda rng, data: data[:title] + mutation(rng, data[title:])

    judge = by_reference(reference)
    return Sample(
        data,
        Read(_rows(array), 8000),
        reader(folder / "in.mat"),
        lambda data, result: judge(data, result.rows),
        [*BYTES, *map(past_title, BYTES * 3)],
    )


def raw(rng, folder):
    suffix, form = rng.choice((("cu8", "B"), ("cs8", "b"), ("cs16", "h"), ("cf32", "f"), ("cf64", "d")))
    array = _array(rng, f"<{form}", 2)

    def judge(data, result):
        return not len(data) % (2 * array.itemsize) and result.rows == _scaled(
            np.array(list(struct.iter_unpack(f"<2{form}", data)), array.dtype)
        )

    return Sample(array.tobytes(), Read(_scaled(array)), reader(folder / f"in.{suffix}"), judge, BYTES)


def _sound(rng, container, subtypes):
    array = np.array(codes(rng, 40, rng.randint(1, 3), 8)) / 128
    subtype = rng.choice(subtypes)
    whole = array if subtype in ("FLOAT", "DOUBLE") else (array * 2**15).astype(np.int16)
    data = bytearray(_written(lambda file: soundfile.write(file, whole, 8000, subtype, format=container)))
    if (at := data.find(b"PEAK")) > 0:
        data[at + 12 : at + 16] = bytes(4)  # the time of day
    return bytes(data), Read(array.tolist(), 8000)


def wav(rng, folder):
    subtypes = ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")
    data, meaning = _sound(rng, rng.choice(("WAV", "WAV", "WAVEX", "RF64")), subtypes)

    def reference(data):
        """Only for a header that agrees with itself. Readers differ in which field they believe."""
        _, channels, _, _, frame, bits = struct.unpack_from("<HHIIHH", data, data.index(b"fmt ") + 8)
        rate, array = wavfile.read(BytesIO(data))
        return Read(_scaled(array), rate) if channels * bits == 8 * frame and len(array) else None

    return Sample(data, meaning, reader(folder / "in.wav"), by_reference(reference), BYTES)


def sound(rng, folder):
    """A cut file loses no sample unnoticed, and one with its header whole keeps its length."""
    container = rng.choice(("FLAC", "AIFF", "AU", "CAF", "W64"))
    data, meaning = _sound(rng, container, ("PCM_16", "PCM_24"))
    header = len(data) - 2 * np.size(meaning.rows)

    def judge(damaged, result):
        if result == meaning:
            return True
        if data.startswith(damaged):
            return False
        if damaged[:header] == data[:header] and len(damaged) == len(data):
            return container != "FLAC" and np.shape(result.rows) == np.shape(meaning.rows)
        return None

    return Sample(data, meaning, reader(folder / f"in.{container.lower()}"), judge, BYTES)


def _recording(rng):
    """The metadata, the samples and their meaning."""
    name, parts, channels = rng.choice(list(_SIGMF_TYPES)), rng.choice("rc"), rng.randint(1, 2)
    array = _array(rng, _SIGMF_TYPES[name], channels * (1 + (parts == "c")))
    fields = {"core:datatype": parts + name, "core:sample_rate": 8000, "core:num_channels": channels}
    fields |= rng.choice(
        ({}, {"core:dataset": "in.sigmf-data"}, {"core:offset": 0, "core:trailing_bytes": 0})
    )
    capture = {"core:sample_start": 0, "core:frequency": 1e6, "core:datetime": "2031-01-31T10:00:00.25Z"}
    edges = {"core:freq_lower_edge": 997e3, "core:freq_upper_edge": 1003e3}
    metadata = {
        "global": fields | {"core:version": "1.2.0"},
        "captures": [capture, capture | {"core:sample_start": 11, "core:global_index": 100}],
        "annotations": [{"core:sample_start": 3, "core:sample_count": 9, **edges}, {"core:sample_start": 13}],
    }
    return json.dumps(metadata, indent=1).encode(), array.tobytes(), Read(_scaled(array), 8000)


def sigmf(rng, folder):
    metadata, samples, meaning = _recording(rng)
    (folder / "in.sigmf-data").write_bytes(samples)

    def reference(data):
        document = json.loads(data)
        fields = document["global"]
        start = sum(capture.get("core:header_bytes", 0) for capture in document.get("captures", ()))
        body = samples[start : len(samples) - fields.get("core:trailing_bytes", 0)]
        name, rate = fields["core:datatype"], fields.get("core:sample_rate")
        array = np.frombuffer(body, _SIGMF_TYPES[name[1:]])
        columns = fields.get("core:num_channels", 1) * (1 + (name[0] == "c"))
        return Read(_scaled(array.reshape(-1, columns)), rate and Fraction(str(rate)))

    return Sample(metadata, meaning, reader(folder / "in.sigmf-meta"), by_reference(reference), JSON)


def sigmf_archive(rng, folder):
    """All but a plain tar have checksums, so they give the recording or nothing."""
    metadata, samples, meaning = _recording(rng)
    members = {"in/in.sigmf-meta": metadata, "in/in.sigmf-data": samples}

    def tar(file):
        with tarfile.open(fileobj=file, mode="w") as archive:
            for name, data in members.items():
                header = tarfile.TarInfo(name)
                header.size = len(data)
                archive.addfile(header, BytesIO(data))

    def zipped(file):
        with zipfile.ZipFile(file, "w") as archive:
            for name, data in members.items():
                archive.writestr(
                    zipfile.ZipInfo(name), data, rng.choice((zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED))
                )

    suffix, plain = rng.choice(("", ".gz", ".xz", ".zip", ".zip")), _written(tar)[:4096]
    packers = {".gz": lambda: gzip.compress(plain, mtime=0), ".xz": lambda: lzma.compress(plain, preset=0)}
    data = _written(zipped) if suffix == ".zip" else packers.get(suffix, lambda: plain)()

    def judge(_, result):
        return result == meaning or (False if suffix else None)

    return Sample(data, meaning, reader(folder / f"in.sigmf{suffix}"), judge, BYTES)


@cache
def _halver(channels):
    keys = {"kernel": "lagrange", "order": 2, "width": 8, "mu_bits": 2, "channels": channels}
    return plan(Spec(core="resampler", rate_in=2, rate_out=1, **keys))


def sigmf_run(rng, folder):
    """Captures and annotations through a core that halves the rate. What is written must be valid SigMF."""
    document = json.loads(_recording(rng)[0])
    document["global"] |= {"core:datatype": "ri8", "core:num_channels": 1}
    (folder / "in.sigmf-data").write_bytes(rng.randbytes(24))

    def starts(metadata):
        return [
            [each["core:sample_start"] for each in metadata[part]] for part in ("captures", "annotations")
        ]

    def read(data):
        (folder / "in.sigmf-meta").write_bytes(data)
        run(_halver(1), folder / "in.sigmf-meta", folder / "out.sigmf-meta")
        text = (folder / "out.sigmf-meta").read_text()
        written = json.loads(text, parse_constant=int)  # int refuses NaN and Infinity, as JSON does
        SigMFFile(written).validate()
        return starts(written)

    def judge(data, result):
        given = json.loads(data)
        try:
            unmoved = starts(given) == starts(document) and given["global"] == document["global"]
        except (LookupError, TypeError):
            return None
        return result in ([[0, 6], [2, 7]], [[0], []]) if unmoved else None

    return Sample(json.dumps(document, indent=1).encode(), [[0, 6], [2, 7]], read, judge, JSON, seconds=10)
