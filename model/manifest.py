"""The manifest: what a build script needs to know about a core."""

from dataclasses import asdict
from importlib.metadata import version
from math import ceil, floor
from typing import Any

from .design import Design
from .spec.file import MANIFEST_FORMAT
from .spec.ports import padded, ports


def generator() -> str:
    """The name and version that generated files carry."""
    return f"splinehdl {version('splinehdl')}"


def manifest(design: Design) -> dict[str, Any]:
    """The contents of `<name>.json`."""
    spec = design.spec
    stride = padded(spec.out_width)
    document = {
        "format": MANIFEST_FORMAT,
        "generator": generator(),
        "name": design.name,
        "spec": spec.to_dict(),
        "lag": design.lag,
        "latency": design.latency,
        "clocks_per_beat": design.clocks_per_beat,
        "multipliers": design.multipliers,
        "dsp_blocks": design.dsp_blocks,
        "prefilter": design.prefilter_form,
        "cost": asdict(design.cost),
        "ports": {name: {"direction": p.direction, "width": p.width} for name, p in ports(spec).items()},
        "outputs": [
            {
                "name": output.name,
                "channel": channel,
                "sample": sample,
                "offset": ((sample * spec.lanes + channel % spec.lanes) * len(design.outputs) + index)
                * stride,
                "width": spec.out_width,
                "lsb": output.lsb,
                "max_error": _rounded_up(output.max_error, float(spec.max_error)),
                "peak": round(output.peak, 6),
                "headroom": output.headroom,
                "bias": _rounded_up(output.bias),
                "settles": output.settles,
            }
            for sample in range(spec.out_samples_per_beat)
            for channel in range(spec.channels)
            for index, output in enumerate(design.outputs)
        ],
    }
    if design.trim_range:
        document["trim_range"] = list(design.trim_range)
    elif tuning := spec.kind.tuning:
        document["ratio_range"] = [tuning.lowest, tuning.highest]
    if (achieved := spec.kind.achieved) is not None:
        document["response"] = {
            "passband": float(spec.passband),
            "stopband": achieved.stopband and float(spec.stopband),
            "rejection": max(floor(achieved.rejection * 10) / 10, float(spec.rejection)),
            "ripple": achieved.ripple and min(float(f"{achieved.ripple * 1.005:.3g}"), float(spec.ripple)),
        }
        document["group_delay"] = float(design.group_delay)
    return document | (design.loop.figures() if design.loop else {})


def _rounded_up(bound: float, promised: float = 0) -> float:
    """A bound with few digits, which is still a bound, and still within the promise if it was."""
    short = ceil(bound * 1e4) / 1e4
    return min(short, promised) if bound <= promised else short
