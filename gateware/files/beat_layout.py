"""Where each sample of a beat lies in the ports."""

from collections.abc import Iterator

from ...model.spec.ports import control_bits, controls_per_beat, ports
from ...model.spec.spec import Spec

LAYOUT_COLUMNS = ("sample of the beat", "input", "output")


def layout_sentences(spec: Spec) -> Iterator[str]:
    """What goes before the table."""
    yield "That is sample 0 of a beat, the oldest. The later ones lie above it, laid out in the same way."
    yield "Each range below holds all the channels of one sample, with their padding."
    if spec.kind.tuser and controls_per_beat(spec) == 1:
        yield f"`s_axis_tuser` has one {spec.kind.tuser.name} for the whole beat."
    elif spec.kind.tuser:
        yield "`s_axis_tuser` has a μ for each sample, with no padding."


def layout_rows(spec: Spec) -> Iterator[tuple[object, ...]]:
    """The bits of each sample, with all its channels, outputs and padding."""
    table, taken, given = ports(spec), spec.samples_per_beat, spec.out_samples_per_beat

    def bits(port: str, sample: int, count: int) -> str:
        width = table[port].width // count
        return f"`{port}[{sample * width} +: {width}]`" if sample < count else ""

    for sample in range(max(taken, given)):
        inputs = [bits("s_axis_tdata", sample, taken)]
        if control_bits(spec) and controls_per_beat(spec) > 1:
            inputs.append(bits("s_axis_tuser", sample, taken))
        yield sample, ", ".join(inputs), bits("m_axis_tdata", sample, given)
