"""A core behind flat AXI4-Stream ports."""

from typing import Any

from amaranth import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..model.design import Design
from ..model.spec.ports import padded, ports
from .core import Core
from .parts.arithmetic import resized


class AxiCore(wiring.Component):
    """`Core` with the ports of the generated Verilog as its members. `clk` and `rst` are those of `sync`.

    The members depend on the spec: `model.spec.ports.ports` gives the direction, width and meaning of each.
    """

    def __init__(self, design: Design) -> None:
        self.design = design
        flat = {name: port for name, port in ports(design.spec).items() if name not in ("clk", "rst")}
        super().__init__({name: (In if p.direction == "in" else Out)(p.width) for name, p in flat.items()})

    def elaborate(self, platform: Any) -> Module:
        m, spec = Module(), self.design.spec
        m.submodules.core = core = Core(self.design)
        results = [lane[name] for lane in core.o.payload.samples for name in spec.outputs]
        inner = {
            "s_axis_tuser": core.i.payload.control,
            "s_axis_tlast": core.i.payload.last,
            "s_axis_tvalid": core.i.valid,
            "s_axis_tready": core.i.ready,
            "m_axis_tdata": Cat(resized(result, padded(spec.out_width)) for result in results),
            "m_axis_tid": core.o.payload.channel,
            "m_axis_tlast": core.o.payload.last,
            "m_axis_tvalid": core.o.valid,
            "m_axis_tready": core.o.ready,
            "clipped": core.clipped,
        }
        if self.design.loop:
            inner["locked"] = core.locked
        if tuning := spec.kind.tuning:
            words = getattr(core, tuning.name)
            inner[f"{tuning.port}_tdata"] = words.payload
            inner[f"{tuning.port}_tvalid"] = words.valid
            inner[f"{tuning.port}_tready"] = words.ready
        for name, member in self.signature.members.items():
            port = getattr(self, name)
            if name == "s_axis_tdata":
                samples = (
                    port.word_select(lane, padded(spec.width))[: spec.width]
                    for lane in range(len(core.i.payload.samples))
                )
                m.d.comb += core.i.payload.samples.eq(Cat(samples))
            else:
                m.d.comb += inner[name].eq(port) if member.flow == In else port.eq(inner[name])
        return m
