"""Adds properties to the Verilog of a core: those of the handshake, and its schedule or its progress."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...gateware.files.templates import render
from ...model.design import Design
from ...model.spec.ports import ports
from .ranks import progress
from .schedule import has_schedule, schedule
from .signals import Signals

PROPERTIES = {
    "data_held": "data is held while the output stalls",
    "valid_held": "valid is never withdrawn",
    "none_made_up": "no beat is made up",
    "none_lost": "no beat is lost",
    "in_order": "the output buffer keeps the order of beats and channels",
    "exact_phase": "the phase is exact",
    "reset_clears": "a reset leaves no beat behind and restarts every count",
    "gives_output": "input always brings the next output nearer",
    "takes_input": "output always brings the next input nearer, steps of 0 apart",
    "step_in_range": "the step stays in its range for any word",
    "always_ready": "s_axis_tready is high from the second clock after a reset on",
    "always_valid": "m_axis_tvalid is high from the second clock after a reset on",
    "reset_rests": "in the clock after a reset no beat moves, and locked and clipped are low",
    "silent": "a beat that is first offered while locked is low has samples of 0",
}


@dataclass(frozen=True)
class Monitored:
    """A core that asserts each property under its name, and also `invariant` and `one_reset`."""

    verilog: str
    properties: tuple[str, ...]
    #: A beat that is due is offered within this many clocks. Only with `none_lost`.
    patience: int | None


def monitored(design: Design, verilog: str) -> Monitored:
    """Its properties are those for which the templates wrote a wire."""
    signals = Signals(verilog)
    text, values = _rendered("handshake", signals, _handshake(design)), {}
    if design.spec.kind.paced:
        text += _rendered("paced", signals, values)
    else:
        text += _rendered("buffer", signals, _buffer(design, signals))
        name, numbers = ("schedule", schedule) if has_schedule(design) else ("progress", progress)
        values = numbers(design, signals)
        text += _rendered(name, signals, values)
    properties = tuple(name for name in PROPERTIES if f"wire f_{name} =" in text)
    for name in (*properties, "invariant", "one_reset"):
        text += f"  always @* if (f_started) {name}: assert (f_{name});\n"
    core, end, rest = verilog.rpartition("endmodule")
    return Monitored(core + text + end + rest, properties, values.get("patience"))


def _handshake(design: Design) -> dict[str, Any]:
    """`locked` goes with the beat, unless it must fall when the sink stops."""
    held = "m_axis_t(data|last|id)" + "|locked" * (not design.spec.kind.paced)
    beat = {name: port.width for name, port in ports(design.spec).items() if re.match(held, name)}
    return {"beat": list(beat), "beat_bits": sum(beat.values())}


def _buffer(design: Design, signals: Signals) -> dict[str, Any]:
    held, spare = (signals.starting(f"output_{name}_") for name in ("held", "spare"))
    return {
        "has_tid": "m_axis_tid" in ports(design.spec),
        "held": f"{{{', '.join(held)}}}",
        "spare": f"{{{', '.join(spare)}}}",
        "spare_bits": sum(map(signals.width, spare)),
        "slots": design.spec.slots,
        "copies": signals.enable_copies(),
    }


def _rendered(name: str, signals: Signals, values: dict[str, Any]) -> str:
    readers = {each: getattr(signals, each) for each in ("need", "width", "signed", "unsigned")}
    return render(Path(__file__).with_name(f"{name}.v.j2"), **readers, **values)
