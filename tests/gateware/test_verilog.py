"""The emitted text, and the structure of the netlist behind it."""

import json
import os
import re
import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest
from amaranth import Module
from amaranth.hdl import Fragment
from amaranth.hdl._ir import build_netlist
from amaranth.lib import wiring
from contract import drafted, label, planned
from splinehdl.gateware import AxiCore, generate

SMALL = {"order": 2, "shift": 0.75, "width": 6, "mu_bits": 4}
RATES = {"core": "resampler", "rate_in": 3, "rate_out": 4}
DESIGNED = {"core": "resampler", "width": 8, "rejection": 30, "ripple": 0.5}
CORES = [
    SMALL,
    {**SMALL, "shift": 0},
    {**SMALL, "core": "delay", "channels": 2},
    {**SMALL, **RATES, "channels": 3, "layout": "interleaved"},
    {**SMALL, **RATES, "shift": 0, "tunable": True},
    {"core": "upsampler", "factor": 3, "order": 2, "shift": 0.75, "width": 6},
    {"core": "decimator", "factor": 3, "order": 2, "width": 6},
    {**DESIGNED, "rate_in": 10, "rate_out": 4, "min_rate_out": 1, "passband": 1},
]


def test_another_process_in_another_folder_writes_the_same_bytes(tmp_path):
    there = tmp_path / "dé jà"
    there.mkdir()
    keys = {"order": 3, "shift": 0.5, "width": 6, "mu_bits": 4, "outputs": "value,derivative"}
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in keys.items()]
    command = [sys.executable, "-m", "splinehdl.cli", "generate", "-o", ".", *flags]
    changed = {"PYTHONHASHSEED": "12345", "TZ": "Pacific/Kiritimati", "LC_ALL": "C"}
    subprocess.run(command, cwd=there, env=os.environ | changed, check=True, capture_output=True)

    for path in generate(planned(**keys), tmp_path / "here").values():
        assert path.read_bytes() == (there / path.name).read_bytes()
        text = path.read_text(encoding="utf-8")
        assert not re.search(rf"{date.today().year}-\d\d|\d\d:\d\d:\d\d|\.py\b", text)
        assert not any(str(folder) in text for folder in (tmp_path, Path(__file__).parents[2], sys.prefix))


@pytest.mark.parametrize("keys", CORES[2:], ids=label)
def test_the_file_is_one_module_with_the_manifests_ports(keys, tmp_path):
    files = generate(drafted(**keys, name="mine"), tmp_path)
    text, ports = files["verilog"].read_text(), json.loads(files["manifest"].read_text())["ports"]
    assert re.findall(r"^module (\w+)", text, re.M) == ["mine"]
    declared = re.findall(r"^ +(in|out)put +wire +(?:\[(\d+):0\] +)?(\w+)", text, re.M)
    assert {n: {"direction": way, "width": int(high or 0) + 1} for way, high, n in declared} == ports


def unregistered_outputs(component):
    """The output ports that some input port reaches through logic alone."""
    ports = [getattr(component, name) for name in component.signature.members]
    netlist = build_netlist(Fragment.get(component, None), ports)
    found, clock = set(), netlist.signals[next(s for s in netlist.signals if s.name == "clk")]
    for name, nets in netlist.top.ports_o.items():
        seen, front = set(clock), list(nets)
        while front:
            net = front.pop()
            if net.is_const or net in seen:
                continue
            seen.add(net)
            if netlist.cells[net.cell] is netlist.top:
                found.add(name)
            else:
                front.extend(source for source, _ in netlist.cells[net.cell].comb_edges_to(net.bit))
    return found


@pytest.mark.parametrize("keys", CORES, ids=label)
def test_no_path_runs_from_an_input_port_to_an_output_port_without_a_register(keys):
    assert unregistered_outputs(AxiCore(drafted(**keys))) == set()


def test_the_search_for_such_a_path_finds_one():
    class Leaky(wiring.Component):
        a: wiring.In(4)
        early: wiring.Out(1)
        late: wiring.Out(1)

        def elaborate(self, platform):
            m = Module()
            m.d.sync += self.late.eq(self.a[0])
            with m.If(self.a + 1 == 3):
                m.d.comb += self.early.eq(self.late)
            return m

    assert unregistered_outputs(Leaky()) == {"early"}
