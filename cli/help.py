"""How the help of a command that takes a spec is laid out."""

import re
from collections.abc import Sequence

from ..model.spec.kind import KINDS

#: The keys by their purpose. Any other key is listed with the first group.
_GROUPS = {
    "the core": ("name", "core"),
    "rates and response": (
        *("rate_in", "rate_out", "factor", "passband", "stopband", "rejection", "ripple", "phase", "offset"),
        *("tunable", "max_trim", "min_rate_out", "min_rate_in"),
    ),
    "samples": ("width", "out_width", "headroom", "max_error", "channels", "layout", "outputs", "lag"),
    "speed and technology": (
        *("clock", "clocks_per_beat", "samples_per_beat", "out_samples_per_beat"),
        *("target", "multiplier", "adders_per_clock", "effort"),
    ),
    "kernel and word lengths": (
        *("kernel", "order", "shift", "keys_a", "moms_weights", "smoothing", "mu_bits", "prefilter"),
        *("guard_bits", "coef_bits"),
    ),
}


def named_core(arguments: Sequence[str]) -> str | None:
    """The last known kind that --core names. Help is printed before the other options are parsed."""
    names = re.findall(r"(?:^|\0)--core[=\0]([^\0]*)", "\0".join(arguments))
    return names[-1] if names and names[-1] in KINDS else None


def grouped(keys: Sequence[str], core: str | None) -> dict[str, list[str]]:
    """The keys that `core` takes, or all of them, under their headings."""
    used = [key for key in keys if core is None or KINDS[core].takes(key)]
    groups = {title: [key for key in members if key in used] for title, members in _GROUPS.items()}
    groups["the core"] += [key for key in used if not any(key in members for members in _GROUPS.values())]
    return {f"Spec keys: {title}": members for title, members in groups.items() if members}


def examples_first(text: str) -> str:
    """Moves the paragraphs of commands, which click keeps as they are, to just behind the first one."""
    summary, *rest = text.split("\n\n")
    return "\n\n".join([summary, *sorted(rest, key=lambda paragraph: "\b" not in paragraph)])
