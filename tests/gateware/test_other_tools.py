"""The generated files in the tools that users have: linters, plain simulators and FuseSoC."""

import json
import os
import re
import subprocess
import sys

import pytest
from amaranth import Mux
from amaranth.lib.memory import Memory
from circuits import BLOCK, CIRCUITS, Bench
from contract import drafted, label
from pyslang import DiagnosticEngine, Diags
from pyslang.ast import Compilation
from pyslang.syntax import SyntaxTree
from splinehdl.gateware import generate
from splinehdl.gateware.verilog.emit import printed
from splinehdl.gateware.verilog.reader import elaborated
from splinehdl.sim.simulators.verilators import choose

from .cores import CORES, PORTS, RATES, verilog_of


def run(*command, folder, **environment):
    done = subprocess.run(command, cwd=folder, env=os.environ | environment, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def verilator_lint(*paths):
    tool = choose()
    flags = "--lint-only", "-Wall", "--quiet", "--default-language", "1364-2005"
    return run(tool.program, *flags, *(p.name for p in paths), folder=paths[0].parent, **tool.environment)


def slang(*paths):
    compilation = Compilation()
    for path in paths:
        compilation.addSyntaxTree(SyntaxTree.fromText(path.read_text(), path.name))
    # Every warning is on, but the two that any signed product of different widths draws.
    allowed = Diags.SignConversion, Diags.ArithOpMismatch
    found = [each for each in compilation.getAllDiagnostics() if each.code not in allowed]
    return DiagnosticEngine.reportAll(compilation.sourceManager, found)


def icarus(folder, *sources):
    assert run("iverilog", "-g2005", "-Wall", "-o", "bench", *sources, folder=folder) == (0, "")
    return run("vvp", "bench", folder=folder)


@pytest.mark.parametrize("keys", CORES, ids=label)
def test_the_linters_have_nothing_to_say(keys, tmp_path):
    path = tmp_path / f"{drafted(**keys).name}.v"
    path.write_text(verilog_of(**keys))

    assert re.findall(r"lint_off (\w+)", path.read_text()) == ["TIMESCALEMOD"]
    assert verilator_lint(path) == (0, "")
    assert slang(path) == ""


@pytest.mark.parametrize("name", CIRCUITS)
def test_every_cell_passes_the_linters(name, tmp_path, needs):
    needs("iverilog")
    (tmp_path / "bench.v").write_text(printed(elaborated(Bench(CIRCUITS[name])), "bench").text)
    (tmp_path / "BLOCK.v").write_text(
        "/* verilator lint_off UNUSED */ /* verilator lint_off UNDRIVEN */" + BLOCK
    )
    paths = [tmp_path / "bench.v", *[tmp_path / "BLOCK.v"] * (name == "instance")]

    assert run("iverilog", "-g2005", "-Wall", *paths, folder=tmp_path) == (0, "")
    if not name.startswith("random"):  # it has comparisons that can never change
        assert verilator_lint(*paths) == (0, "")


#: Each is computed in three bits, from u and v of three bits.
ADDRESSES = {
    "a sum": lambda u, v, p, choose: u + v,
    "a sum in a choice": lambda u, v, p, choose: choose(p, u + v, v),
    "a difference in a second choice": lambda u, v, p, choose: choose(p, u, choose(u & 1, v, u - v)),
    "a negation in a choice": lambda u, v, p, choose: choose(p, -u, ~v),
    "a shift in a choice": lambda u, v, p, choose: choose(p, u << v, u),
    "a sum in an operation": lambda u, v, p, choose: (u + v) ^ u,
}


@pytest.mark.parametrize("name", ADDRESSES)
def test_an_address_wraps_in_icarus(name, tmp_path, needs):
    needs("iverilog")
    address, cases = ADDRESSES[name], [(u, v, p) for u in range(8) for v in range(8) for p in range(2)]

    def build(m, io):
        m.submodules.table = table = Memory(shape=3, depth=8, init=range(8))
        m.submodules.store = store = Memory(shape=5, depth=8, init=[])
        read, write, back = table.read_port(domain="comb"), store.write_port(), store.read_port(domain="comb")
        m.d.comb += read.addr.eq(address(io.u[:3], io.v, io.p, Mux))
        m.d.comb += write.addr.eq(address(io.b[:3], io.v, io.p, Mux))
        m.d.comb += [write.data.eq(io.a), write.en.eq(1), back.addr.eq(io.u[2:])]
        return read.data, back.data

    (tmp_path / "bench.v").write_text(printed(elaborated(Bench(build)), "bench").text)
    expected = [(address(*case, lambda c, a, b: a if c else b) % 8, at % 32) for at, case in enumerate(cases)]
    steps = "".join(
        f"{{u, b, v, p, a}} = {{5'd{u}, 4'd{u}, 3'd{v}, 1'd{p}, 5'd{word}}}; #1 clk = 1; #1 clk = 0;"
        f' $display("%0d %0d", y[2:0], core.top_store[{place}]);\n'
        for (u, v, p), (place, word) in zip(cases, expected, strict=True)
    )
    (tmp_path / "top.v").write_text(
        "module top; reg clk = 0, p; reg [4:0] a, u; reg [3:0] b; reg [2:0] v; wire [999:0] y;\n"
        "bench core(.clk(clk), .rst(1'b0), .a(a), .b(b), .u(u), .v(v), .p(p), .q(1'b0), .y(y));\n"
        f"initial begin {steps} end endmodule"
    )

    assert icarus(tmp_path, "top.v", "bench.v")[1].splitlines() == [f"{a} {b}" for a, b in expected]


@pytest.mark.parametrize("timescale", ["", "`timescale 1ns/1ps", "`timescale 10ps/1fs"])
@pytest.mark.parametrize("core_first", [True, False])
def test_the_lint_passes_beside_a_file_with_or_without_a_timescale(timescale, core_first, tmp_path):
    files = generate(drafted(kernel="keys", name="cubic"), tmp_path)
    ports = json.loads(files["manifest"].read_text())["ports"]
    declared = ", ".join(f"{p['direction']}put wire [{p['width'] - 1}:0] {name}" for name, p in ports.items())
    joined = ", ".join(f".{name}({name})" for name in ports)
    top = tmp_path / "top.v"
    top.write_text(f"{timescale}\nmodule top({declared});\n  cubic core({joined});\nendmodule\n")

    assert verilator_lint(*[files["verilog"], top][:: 1 if core_first else -1]) == (0, "")


def test_the_users_own_missing_timescale_is_still_reported(tmp_path):
    core = generate(drafted(kernel="keys"), tmp_path)["verilog"]
    (tmp_path / "bare.v").write_text("module bare; endmodule\n")
    (tmp_path / "timed.v").write_text("`timescale 1ns/1ps\nmodule timed; endmodule\n")

    assert "TIMESCALEMOD: bare.v" in verilator_lint(core, tmp_path / "bare.v", tmp_path / "timed.v")[1]


def test_the_linters_do_object_to_a_wrong_width(tmp_path):
    path = tmp_path / "spline_interpolator.v"
    path.write_text(verilog_of(kernel="keys").replace("wire [15:0] m_axis_tdata", "wire [14:0] m_axis_tdata"))

    assert "WIDTH" in verilator_lint(path)[1]
    assert "truncates" in slang(path)


@pytest.mark.parametrize("keys", PORTS, ids=label)
def test_the_plain_bench_passes_as_verilog_2005(keys, tmp_path, needs):
    needs("iverilog")
    files = generate(drafted(**keys), tmp_path, bench=True)
    status, said = icarus(tmp_path, files["bench"].name, files["verilog"].name)

    assert status == 0
    assert said.startswith("PASS")


@pytest.mark.parametrize(
    ("role", "spoil", "words"),
    [
        ("verilog", lambda text: re.sub(r"(<= [^;]*) \+ ", r"\1 - ", text, count=1), "m_axis_tdata differs"),
        ("verilog", lambda text: text.replace("clipped = core_clipped;", "clipped = 1'bx;"), "unknown"),
        ("verilog", lambda text: text.replace("m_axis_tvalid = ", "m_axis_tvalid = 1'd0 & "), "hangs"),
        ("outputs", lambda text: text[: len(text) // 2], "cut short"),
    ],
    ids=["arithmetic", "an X", "a hang", "half of the vectors"],
)
def test_the_plain_bench_can_fail(role, spoil, words, tmp_path, needs):
    needs("iverilog")
    files = generate(drafted(kernel="keys"), tmp_path, bench=True)
    files[role].write_text(spoil(files[role].read_text()))
    status, said = icarus(tmp_path, files["bench"].name, files["verilog"].name)

    assert status == 1
    assert re.search(rf"^FAIL: .*{words}", said, re.M)


def test_two_different_cores_build_and_run_in_one_design(tmp_path, needs):
    needs("iverilog")
    designs = drafted(name="one", kernel="keys"), drafted(**RATES, name="two", kernel="keys", width=12)
    files = [generate(design, tmp_path, bench=True) for design in designs]
    # Each bench would end the simulation for both.
    for bench in (each["bench"] for each in files):
        bench.write_text(bench.read_text().replace("$finish;", "over = 1;"))
    (tmp_path / "top.v").write_text("module top; one_tb a(); two_tb b(); initial #200000 $finish; endmodule")
    sources = [each[role].name for each in files for role in ("verilog", "bench")]

    said = icarus(tmp_path, "top.v", *sources)[1]
    assert sorted(re.findall(r"^(?:PASS|FAIL): \w+", said, re.M)) == ["PASS: one", "PASS: two"]
    assert slang(*(each["verilog"] for each in files)) == ""


def test_fusesoc_runs_the_bench_from_the_core_file(tmp_path, needs):
    needs("iverilog")
    generate(drafted(name="no", kernel="keys"), tmp_path / "cores", bench=True)
    command = sys.executable, "-m", "fusesoc.main", "--cores-root", "cores", "run", "--target", "sim"
    homes = {f"XDG_{kind}_HOME": str(tmp_path) for kind in ("CACHE", "CONFIG", "DATA")}
    status, said = run(*command, "splinehdl:cores:no", folder=tmp_path, **homes)

    assert status == 0, said
    assert "PASS: no" in said
