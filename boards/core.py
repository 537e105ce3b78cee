"""The emitted Verilog of a core as a part of an image, with each of its streams as one word."""

from typing import Any

from amaranth import Cat, ClockSignal, Instance, Module, ResetSignal, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..model.common.errors import SplineError
from ..model.spec.ports import ports
from ..model.spec.spec import Spec
from .protocol import input_fields, output_fields, trim_bits, word_bits


def refuse_paced(spec: Spec) -> None:
    """An image cannot hold a core whose sides must keep their pace."""
    if spec.kind.paced:
        raise SplineError(
            f"a board's UART moves beats when it can, and this {spec.core} needs a steady pace.\n"
            "Put the core in a top of your own, and use synth for its size and its clock."
        )


def word_streams(spec: Spec) -> wiring.Signature:
    """The three streams, as the core sees them. `trim` is idle in a core with no tuning."""
    return wiring.Signature(
        {
            "i": In(stream.Signature(word_bits(input_fields(spec)))),
            "trim": In(stream.Signature(trim_bits(spec))),
            "o": Out(stream.Signature(word_bits(output_fields(spec)))),
        }
    )


class VerilogCore(wiring.Component):
    """An instance of the module `spec.name`, which `hold` keeps in reset.

    Members
    -------
    streams : Out(word_streams)
        `i` and `o` pack the fields of `input_fields` and `output_fields`, the first lowest. `trim` has
        the bits of a trim or a tuning word.
    hold : In(1)
        Resets the core while it is high.
    """

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        super().__init__({"streams": Out(word_streams(spec)), "hold": In(1)})

    streams: wiring.PureInterface
    hold: Signal

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        i, trim, o = self.streams.i, self.streams.trim, self.streams.o
        wires = {
            "clk": ClockSignal(),
            "rst": ResetSignal(allow_reset_less=True) | self.hold,  # on ECP5 the domain has no reset
            "s_axis_tvalid": i.valid,
            "s_axis_tready": i.ready,
            "m_axis_tvalid": o.valid,
            "m_axis_tready": o.ready,
        }
        if tuning := self._spec.kind.tuning:
            members = {"tdata": trim.payload, "tvalid": trim.valid, "tready": trim.ready}
            wires |= {f"{tuning.port}_{name}": wire for name, wire in members.items()}
        inputs, outputs = (
            {name: Signal(width, name=name) for name, width in fields.items()}
            for fields in (input_fields(self._spec), output_fields(self._spec))
        )
        m.d.comb += [Cat(inputs.values()).eq(i.payload), o.payload.eq(Cat(outputs.values()))]
        wires |= inputs | outputs
        connections = [(port.direction[0], name, wires[name]) for name, port in ports(self._spec).items()]
        m.submodules.core = Instance(self._spec.name, *connections)
        return m
