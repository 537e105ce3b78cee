"""SigMF recordings: a pair of .sigmf-meta and .sigmf-data, or both in a .sigmf archive."""

import hashlib
import json
import re
import tarfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from math import ceil
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

import numpy as np

from ...model.errors import SplineError
from ...model.files import read_text, replacing
from ...model.numbers import exact, written
from .binary import BinarySignal, by_pair, stored
from .reader import Hints
from .writer import Content, Put, Writer

_META, _DATA, _ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
_LARGEST_META = 16 << 20
#: Fields about the input's own bytes, which would be false of the output.
_NOT_CARRIED = re.compile(
    "core:(collection|(data|meta)_doi|dataset|global_index|(header|trailing)_bytes|sha512|uuid)"
)


class SigmfSignal(BinarySignal):
    """One recording, of any datatype and number of channels."""

    format = "sigmf"

    def __init__(self, path: Path, hints: Hints) -> None:
        super().__init__(path, hints)
        try:
            data, offset, size = (
                self._open_archive() if path.suffix.lower() == _ARCHIVE else self._open_pair()
            )
            self._describe(data, offset, size)
        except SplineError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
            cause = f"it has no {error}" if isinstance(error, KeyError) else str(error)
            raise SplineError(
                f"the metadata of {path} is not valid SigMF: {cause}.\nCheck it with sigmf_validate."
            ) from None

    def _open_pair(self) -> tuple[Path, int, int]:
        meta, data = _pair(self.path)
        self.metadata: dict[str, Any] = json.loads(read_text(meta))
        if name := self.metadata["global"].get("core:dataset"):
            data = meta.parent / Path(name).name
        if not data.is_file():
            raise SplineError(f"{meta} has no samples beside it.\nPut {data.name} in the same folder.")
        self.files = [meta, data]
        return data, 0, data.stat().st_size

    def _open_archive(self) -> tuple[Path, int, int]:
        """Reads the archive in place: nothing is unpacked."""
        try:
            with tarfile.open(self.path, "r:") as archive:
                plain = [
                    item for item in archive if item.isreg() and not Path(item.name).name.startswith("._")
                ]
        except tarfile.TarError as error:
            raise SplineError(
                f"{self.path} is no SigMF archive, or is truncated at byte "
                f"{self.path.stat().st_size} ({error}).\n"
                "Copy it again, or unpack it and give the .sigmf-meta file."
            ) from None
        metas, datas = ([item for item in plain if item.name.endswith(end)] for end in (_META, _DATA))
        if len(metas) != 1 or len(datas) != 1 or metas[0].size > _LARGEST_META:
            raise SplineError(
                f"{self.path} does not hold just one recording.\nUnpack it, and give a .sigmf-meta file."
            )
        with self.path.open("rb") as file:
            file.seek(metas[0].offset_data)
            self.metadata = json.loads(file.read(metas[0].size))
        return self.path, datas[0].offset_data, datas[0].size

    def _describe(self, data: Path, offset: int, size: int) -> None:
        fields = self.metadata["global"]
        self.encoding = fields["core:datatype"]
        match = re.fullmatch(r"([cr])(?:([iu]8)(?:_[lb]e)?|([iu]16|[iuf]32|f64)_([lb])e)", self.encoding)
        if not match:
            raise ValueError(f"core:datatype = {self.encoding!r} is none like cf32_le, ci16_le or ru8")
        kind = match[2] or match[3]
        self.dtype = np.dtype(f"{'>' if match[4] == 'b' else '<'}{kind[0]}{int(kind[1:]) // 8}")
        self.paired = match[1] == "c"
        if (rate := fields.get("core:sample_rate")) is not None:
            if not isinstance(rate, int | float) or not 0 < rate < 1e300:
                raise ValueError(f"core:sample_rate = {rate!r} is no positive number")
            self.rate = exact(rate)
        headers = [_count(capture, "core:header_bytes", 0) for capture in self.metadata.get("captures", [])]
        if any(headers[1:]):
            raise SplineError(f"{data} has headers among its samples.\nSave the samples alone.")
        samples = max(0, size - sum(headers) - _count(fields, "core:trailing_bytes", 0))
        items = _count(fields, "core:num_channels", 1) * (1 + self.paired)
        self._locate_stream(data, offset + sum(headers), samples, self.dtype, items)
        if "core:sha512" in fields and _digest(data, offset, size) != fields["core:sha512"].lower():
            raise SplineError(
                f"{data} does not match its core:sha512: it is damaged, "
                f"or truncated at sample {self.frames}.\n"
                "Copy it again, or remove that field if the change was meant."
            )


class SigmfWriter(Writer):
    """Each quantity is a channel of its own. The input's metadata is carried over, moved to the new rate."""

    format = "sigmf"

    def __init__(self, path: Path, content: Content) -> None:
        super().__init__(path, content)
        source = content.source
        self.files = [path] if path.suffix.lower() == _ARCHIVE else list(_pair(path))
        integer, bits = self._storage((8, 16, 32), integer=source.integer)
        unsigned = isinstance(source, SigmfSignal) and source.dtype.kind == "u" and source.bits == bits
        kind = "f" if not integer else "u" if unsigned else "i"
        self._dtype = np.dtype(f"<{kind}{bits // 8}")
        self.encoding = f"{'c' if source.paired else 'r'}{kind}{bits}{'_le' if bits > 8 else ''}"
        self._metadata = self._describe()

    def _describe(self) -> bytes:
        from jsonschema import ValidationError  # these two are slow to import, and other formats need neither
        from sigmf import SigMFFile

        content, source = self.content, self.content.source
        own = {"core:datatype": self.encoding, "core:num_channels": content.columns // (1 + source.paired)}
        if content.rate is not None:
            rate = written(content.rate)
            own["core:sample_rate"] = rate if isinstance(rate, int) else float(content.rate)
        recording = SigMFFile(global_info=own)
        recording.add_capture(0)
        if isinstance(source, SigmfSignal):
            try:
                carried = SigMFFile(self._moved(source.metadata, own))
                with warnings.catch_warnings(action="ignore"):
                    carried.validate()
                recording = carried
            except (ValidationError, ValueError, LookupError, TypeError, AttributeError):
                self.notes.append(f"the other metadata of {source.path} is not valid SigMF, and is left out.")
        return f"{recording.dumps()}\n".encode()

    def _moved(self, metadata: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
        offset = _count(metadata["global"], "core:offset", 0)
        new_offset = ceil(offset / self.content.step)

        def frame(index: int) -> int:
            """The first output at or after an input."""
            return new_offset + max(0, ceil((index - offset - self.content.phase) / self.content.step))

        def kept(fields: dict[str, Any]) -> dict[str, Any]:
            return {key: value for key, value in fields.items() if not _NOT_CARRIED.fullmatch(key)}

        def moved(segment: dict[str, Any]) -> dict[str, Any]:
            start = _count(segment, "core:sample_start", 0)
            fields = kept(segment) | {"core:sample_start": frame(start)}
            if "core:sample_count" in fields:
                stop = start + _count(segment, "core:sample_count", 0)
                fields["core:sample_count"] = frame(stop) - frame(start)
            return fields

        return {
            "global": kept(metadata["global"]) | own | {"core:offset": new_offset},
            **{
                part: sorted(map(moved, metadata.get(part, [])), key=lambda item: item["core:sample_start"])
                for part in ("captures", "annotations")
            },
        }

    @contextmanager
    def _open(self) -> Iterator[Put]:
        paired = self.content.source.paired
        with self._archive() if len(self.files) == 1 else self._pair() as file:
            yield lambda chunk: file.write(stored(by_pair(chunk) if paired else chunk, self._dtype).tobytes())

    @contextmanager
    def _pair(self) -> Iterator[IO[bytes]]:
        with replacing(self.files[0]) as meta, replacing(self.files[1]) as data, data.open("wb") as file:
            meta.write_bytes(self._metadata)
            yield file

    @contextmanager
    def _archive(self) -> Iterator[IO[bytes]]:
        with replacing(self.path) as scratch, TemporaryFile(dir=scratch.parent) as file:
            yield file
            size = file.tell()
            file.write(self._metadata)
            file.seek(0)
            with tarfile.open(scratch, "w", format=tarfile.PAX_FORMAT) as archive:
                for suffix, length in ((_DATA, size), (_META, len(self._metadata))):
                    member = tarfile.TarInfo(f"{self.path.stem}/{self.path.stem}{suffix}")
                    member.size = length
                    archive.addfile(member, file)


def _pair(path: Path) -> tuple[Path, Path]:
    """The metadata and the samples, from the name of either."""
    meta, data = (path if path.suffix.lower() == end else path.with_suffix(end) for end in (_META, _DATA))
    return meta, data


def _count(fields: dict[str, Any], key: str, least: int) -> int:
    value = fields.get(key, least)
    if not isinstance(value, int | float) or not least <= value < 2**63 or value % 1:
        raise ValueError(f"{key} = {value!r} is no whole number from {least} up")
    return int(value)


def _digest(path: Path, offset: int, size: int) -> str:
    digest = hashlib.sha512()
    with path.open("rb") as file:
        file.seek(offset)
        for start in range(0, size, 1 << 20):
            digest.update(file.read(min(1 << 20, size - start)))
    return digest.hexdigest()
