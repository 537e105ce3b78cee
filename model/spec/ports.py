"""The flat AXI4-Stream ports of a core, and how samples sit in them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..filters.positions import Tuning
from .spec import Spec


@dataclass(frozen=True)
class Port:
    """One port of the Verilog module."""

    direction: Literal["in", "out"]
    width: int
    meaning: str


def padded(bits: int) -> int:
    """The bits that a sample takes in `tdata`: whole bytes."""
    return -(-bits // 8) * 8


def control_bits(spec: Spec) -> int:
    """The width of one μ or delay in `s_axis_tuser`, or 0 if the core has no such port."""
    return spec.kind.tuser.bits if spec.kind.tuser else 0


def controls_per_beat(spec: Spec) -> int:
    """There is a μ for each sample of a beat, and one delay for all."""
    return spec.samples_per_beat if spec.kind.tuser and spec.kind.tuser.direction > 0 else 1


def ports(spec: Spec) -> dict[str, Port]:
    """Every port, in the order of the module's header."""
    tuser = spec.kind.tuser
    control = f"{tuser.meaning} times 2^{tuser.mu_bits}, unsigned" if tuser else ""
    table = {
        "clk": Port("in", 1, "clock"),
        "rst": Port("in", 1, "synchronous reset, active high; one clock is enough"),
        "s_axis_tdata": Port("in", spec.samples_per_beat * spec.lanes * padded(spec.width), "signed samples"),
        "s_axis_tuser": Port("in", control_bits(spec) * controls_per_beat(spec), control),
        "s_axis_tlast": Port("in", 1, "TLAST, which is passed on; it never affects the data"),
        "s_axis_tvalid": Port("in", 1, "a beat is offered"),
        "s_axis_tready": Port("out", 1, "the core takes the beat"),
        **(_tuning_ports(spec.kind.tuning) if spec.kind.tuning else {}),
        "m_axis_tdata": Port(
            "out",
            spec.out_samples_per_beat * spec.lanes * len(spec.outputs) * padded(spec.out_width),
            "signed results",
        ),
        "m_axis_tid": Port(
            "out", max(1, (spec.channels - 1).bit_length()) * (spec.layout == "interleaved"), "the channel"
        ),
        "m_axis_tlast": Port("out", 1, "the input's TLAST"),
        "m_axis_tvalid": Port("out", 1, "a beat is offered"),
        "m_axis_tready": Port("in", 1, "the receiver takes the beat"),
        "clipped": Port("out", 1, "high from the first clamped output until reset"),
        "locked": Port("out", int(spec.kind.closes_loop), "high while the loop is locked"),
    }
    return {name: port for name, port in table.items() if port.width}


def _tuning_ports(tuning: Tuning) -> dict[str, Port]:
    return {
        f"{tuning.port}_tdata": Port("in", tuning.bits, tuning.meaning),
        f"{tuning.port}_tvalid": Port("in", 1, f"a {tuning.name} is offered; tie high for a plain register"),
        f"{tuning.port}_tready": Port("out", 1, f"the core takes the {tuning.name}"),
    }


def pack(fields: NDArray[np.int64], bits: int) -> list[int]:
    """`tdata` of each beat, from signed samples of shape (beats, fields). The first field is lowest."""
    size = padded(bits) // 8
    data = np.ascontiguousarray(fields, dtype="<i8")[..., None].view(np.uint8)[..., :size].tobytes()
    beat = size * fields.shape[1]
    return [int.from_bytes(data[at : at + beat], "little") for at in range(0, len(data), beat)]


def unpack(words: Sequence[int], bits: int, count: int) -> NDArray[np.int64]:
    """The inverse of `pack`, for `count` fields a beat. Padding counts, so a wrong sign extension shows."""
    size = padded(bits) // 8
    data = b"".join(word.to_bytes(size * count, "little") for word in words)
    wide = np.zeros((len(words), count, 8), np.uint8)
    wide[..., 8 - size :] = np.frombuffer(data, np.uint8).reshape(len(words), count, size)
    return wide.view("<i8")[..., 0] >> (64 - 8 * size)
