"""What host and board say to each other over the UART.

A message is a number in groups of 7 bits, the highest first, and then one tag byte, which alone has its top
bit set. So a reader finds the end of a message from any point. The host asks and the board answers:

    host   RESET  nonce CHECK                      INPUT ... TRIM ... CHECK
    board         greeting LEVELS HEARD SENT                OUTPUT ... LEVELS HEARD SENT

HEARD and SENT are CRC-32s of everything since RESET, one for each direction.
"""

import hashlib
import json
import re
from collections.abc import Iterator
from enum import IntEnum

from ..gateware.files.vectors import output_columns
from ..model.design import Design
from ..model.fixed.core import Beats
from ..model.manifest import manifest
from ..model.spec.file import identifying_keys
from ..model.spec.ports import ports
from ..model.spec.spec import Spec

VERSION = 1
BAUD = 1_000_000
#: Words that each of the board's two queues holds, and the bits of each one's field in LEVELS.
QUEUE_DEPTH = 256
LEVEL_BITS = 14
CRC_BITS = 32

GREETING = re.compile(
    rb"splinehdl (?P<core>\w+) (?P<multiplier>\w+) (?P<print>\w+) self-test (?P<verdict>\w+)\r\n"
)
_MESSAGE = re.compile(rb"([\x00-\x7f]*)([\x80-\xff])")


class Tag(IntEnum):
    """The last byte of a message."""

    #: Resets the image, which then tests itself and greets.
    RESET = 0x80
    #: A beat for s_axis, and one for s_axis_step or s_axis_ratio, as wide as that port.
    INPUT = 0x81
    TRIM = 0x82
    #: Asks for LEVELS, HEARD and SENT, as soon as the core has nothing more to give.
    CHECK = 0x83
    #: A beat of m_axis.
    OUTPUT = 0x90
    #: The inputs that wait in their queue, and above them the trims or tuning words.
    LEVELS = 0x91
    HEARD = 0x92
    SENT = 0x93


def input_fields(spec: Spec) -> dict[str, int]:
    """The ports that make up an input word, the lowest first, with their widths."""
    return _fields(spec, "s_axis_tdata", "s_axis_tuser", "s_axis_tlast")


def output_fields(spec: Spec) -> dict[str, int]:
    """The ports that make up an output word, the lowest first, with their widths."""
    return _fields(spec, "m_axis_tdata", "m_axis_tlast", "clipped", "m_axis_tid", "locked")


def trim_bits(spec: Spec) -> int:
    """The width of a trim or a tuning word, or 0 if the core takes none."""
    return spec.kind.tuning.bits if spec.kind.tuning else 0


def _fields(spec: Spec, *names: str) -> dict[str, int]:
    table = ports(spec)
    return {name: table[name].width for name in names if name in table}


def word_bits(fields: dict[str, int]) -> int:
    """The width of a word."""
    return sum(fields.values())


def join(fields: dict[str, int], columns: dict[str, list[int]]) -> list[int]:
    """Words from the values of their ports."""
    words, offset = [0] * len(columns[next(iter(fields))]), 0
    for name, width in fields.items():
        words = [word | value << offset for word, value in zip(words, columns[name], strict=True)]
        offset += width
    return words


def split(fields: dict[str, int], words: list[int]) -> dict[str, list[int]]:
    """The inverse of `join`."""
    columns, offset = {}, 0
    for name, width in fields.items():
        columns[name] = [word >> offset & (1 << width) - 1 for word in words]
        offset += width
    return columns


def output_words(spec: Spec, beats: Beats, before: bool) -> list[int]:
    """The words that the model's beats make. `before` is the level of the port `clipped` ahead of them."""
    return join(output_fields(spec), output_columns(spec, beats, before))


def groups(bits: int) -> int:
    """The bytes that a number of `bits` takes, without its tag."""
    return -(-bits // 7)


def encode(tag: Tag, number: int = 0, bits: int = 0) -> bytes:
    """One message."""
    return bytes([*(number >> 7 * group & 0x7F for group in reversed(range(groups(bits)))), tag])


def decode(data: bytes) -> Iterator[tuple[int, int]]:
    """(tag, number) of each whole message."""
    for body, tag in _MESSAGE.findall(data):
        number = 0
        for group in body:
            number = number << 7 | group
        yield tag[0], number


def fingerprint(design: Design) -> str:
    """Names a core, the generator's version and this protocol."""
    core = manifest(design)
    core["spec"] = identifying_keys(design.spec)
    # These are newer than this protocol, and follow from the rest.
    del core["clocks_per_beat"]
    for output in core["outputs"]:
        del output["sample"]
    return hashlib.sha256(json.dumps([VERSION, core], sort_keys=True).encode()).hexdigest()[:16]


def greeting(design: Design, passed: bool) -> bytes:
    """The line that an image sends after its self-test. It is plain text, so that a terminal shows it."""
    verdict = "PASS" if passed else "FAIL"
    core = f"{design.name} {design.spec.multiplier} {fingerprint(design)}"
    return f"splinehdl {core} self-test {verdict}\r\n".encode()
