"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import json
import os
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from .errors import SplineError

PathLike = str | os.PathLike[str]

_LARGEST_DOCUMENT = 16 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # starts with UTF-16's mark, so it goes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(head: bytes) -> str:
    """The encoding that the first bytes of a text file mark, UTF-8 if they mark none."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) >= 2 and (head[0] == 0) != (head[1] == 0):
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def read_text(path: PathLike) -> str:
    """A small document, such as a spec, with plain line ends."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(_LARGEST_DOCUMENT + 1)
    except OSError as error:
        raise SplineError(f"cannot read {path}: {error.strerror}.\nCheck the path.") from None
    except ValueError:
        raise SplineError(f"{str(path)!a} is not a path.\nRemove its control characters.") from None
    if len(data) > _LARGEST_DOCUMENT:
        raise SplineError(f"{path} is over 16 MiB, too large for a spec or a kernel.\nCheck the path.")
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise SplineError(f"{path}, line {line}: this is not Unicode text.\nSave it as UTF-8.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def parse_json(text: str) -> Any:
    """A document with exact decimals. Raises ValueError for bad JSON, and for a key that comes twice."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        document: dict[str, Any] = {}
        for key, value in pairs:
            if key in document:
                raise ValueError(f"the key {json.dumps(key):.70} comes twice")
            document[key] = value
        return document

    return json.loads(text, parse_float=parse_decimal, object_pairs_hook=without_repeats)


def parse_decimal(text: str) -> Decimal:
    """A decimal of JSON or TOML, as written. Raises ValueError if no Decimal holds it."""
    try:
        return Decimal(text)
    except InvalidOperation:
        raise ValueError(f"the exponent of {text:.40} is too large") from None


def protect_inputs(outputs: Iterable[PathLike], inputs: Iterable[PathLike | None]) -> None:
    """Refuses an output that is one of the inputs, under any name."""
    present = [Path(path) for path in inputs if path is not None and Path(path).exists()]
    for output in map(Path, outputs):
        if output.resolve().exists() and any(output.resolve().samefile(path) for path in present):
            raise SplineError(f"{output} is an input, and would be overwritten.\nChoose another output.")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yields a scratch path with the same suffix, which becomes `path` only if the block succeeds."""
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise SplineError(f"cannot write {path}: it is not a plain file.\nChoose another output.")
    scratch = target.with_name(f".{secrets.token_hex(6)}.part{target.suffix}")
    try:
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            scratch.touch()
        except OSError as error:
            raise SplineError(f"cannot write {path}: {error.strerror}.\nChoose another output.") from None
        yield scratch
        scratch.replace(target)
    finally:
        if scratch.exists():
            scratch.unlink()


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Writes a set of files; none is replaced until all are written."""
    with ExitStack() as stack:
        for path, content in contents.items():
            data = content.encode() if isinstance(content, str) else content
            stack.enter_context(replacing(path)).write_bytes(data)
