"""The block diagram of a core, as text."""

from ...model.design import Design
from ...model.stages.parent import Parent
from ...model.stages.stage import Stage
from ...model.stages.stream import Stream

#: A rate with a larger denominator is shown as a decimal.
_LONGEST_TERM = 1 << 16


def diagram(design: Design) -> str:
    """Each stage with its figures, and below it the stream that it gives."""
    lines = [f"s_axis_tdata: {_carried(design.stages[0].i)}"]
    for stage in design.stages:
        lines += ["  ▼", f"[ {stage.name}: {stage.title} ]{_figures(stage)}"]
        for inner in stage.inner if isinstance(stage, Parent) else ():
            lines.append(f"  │  [ {inner.name}: {inner.title} ]{_figures(inner)}")
        if (given := _carried(stage.o)) != _carried(stage.i):
            lines.append(f"  │  {given}")
    return "\n".join([*lines, "  ▼", f"m_axis_tdata: {_carried(design.stages[-1].o)}"])


def _figures(stage: Stage) -> str:
    error = max(map(sum, zip(*(each.by_output for each in stage.errors), strict=True)), default=0)
    figures = {
        "lag": f"{float(stage.lag):.6g}" * bool(stage.lag),
        "latency": stage.latency,
        "DSP blocks": stage.cost.dsp_blocks,
        "error": f"{error:.3f}" * bool(error),
    }
    return ",".join(f" {label} {figure}" for label, figure in figures.items() if figure)


def _carried(stream: Stream) -> str:
    formats = [str(each) for each in stream.formats]
    values = f"{len(formats)} × {formats[0]}" if len(formats) > len(set(formats)) == 1 else ", ".join(formats)
    rate = stream.rate if stream.rate.denominator <= _LONGEST_TERM else f"{float(stream.rate):.6g}"
    return values + f", at {rate} of the input's rate" * (stream.rate != 1)
