"""What follows when a spec's `target` is not the device that its core is built for."""

from ..model.spec.spec import Spec
from ..model.spec.technology import TECHNOLOGIES


def read_options(spec: Spec, device: str) -> str:
    """Options of Yosys's `read_verilog`. Another vendor's primitive gives way to its plain Verilog."""
    return "-nosynthesis" if spec.technology.primitive and spec.technology.name != device else ""


def advice(spec: Spec, device: str) -> tuple[str, ...]:
    """Notes on the keys that would suit `device` better."""
    block, notes = TECHNOLOGIES[device].multiplier, []
    if spec.technology.name != device:
        notes.append(
            f"the core is planned for target = {spec.technology.name}. "
            f"--target {device} shapes it for this device, and usually does better."
        )
    if spec.multiplier != block:
        notes.append(f"the core is planned for multiplier = {spec.multiplier}, and this device has {block}.")
    return tuple(notes)
