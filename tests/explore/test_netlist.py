"""The synthesised cells equal the model, and a wrong cell is found."""

import json
import subprocess
from random import Random

import pytest
from contract import planned
from splinehdl.boards import netlist
from splinehdl.boards.devices import DEVICES, FAMILIES
from splinehdl.boards.mapping import Netlist, map_core
from splinehdl.explore import verify_netlist
from splinehdl.explore.evidence.cell_models import cell_models
from splinehdl.gateware import verilog
from splinehdl.model import SplineError
from splinehdl.sim import CheckFailed, Fault, verify

LINE = {
    "core": "delay",
    "order": 2,
    "shift": 0,
    "width": 12,
    "mu_bits": 4,
    "max_delay": 600,
    "effort": "quick",
}
TINY = {"kernel": "lagrange", "order": 2, "width": 10, "mu_bits": 4}


def icarus(text, folder):
    """What the module `bench` prints."""
    (folder / "all.v").write_text(text)
    subprocess.run(["iverilog", "-s", "bench", "-o", "all", "all.v"], cwd=folder, check=True)
    return subprocess.check_output(["vvp", "all"], cwd=folder, text=True)


def test_an_ice40_netlist_with_its_blocks_equals_the_model(cli, needs):
    needs("iverilog")
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in LINE.items()]
    outcome = cli(
        "verify", *flags, "--netlist", "ice40", "--simulator", "icarus", "--samples", 1500, "--json"
    )

    result = json.loads(outcome.out)
    assert (outcome.status, result["passed"], result["own_models"]) == (0, True, [])
    assert result["netlist"]["dsp_blocks"] == 1
    assert result["netlist"]["block_rams"] > 0


def test_an_ice40_netlist_has_all_of_a_rom_that_would_fill_a_block_only_in_part(needs):
    needs("iverilog")
    design = planned(width=8, mu_bits=4, clocks_per_beat=100, target="ice40")

    assert "bits that fill a block RAM" in " ".join(verilog(design).replace("//", "").split())
    assert verify_netlist(design, "ice40", "icarus", samples=20).netlist.block_rams >= 3


def test_an_ecp5_netlist_with_our_models_of_its_blocks_equals_the_model():
    result = verify_netlist(planned(**LINE), "ecp5", samples=5000)

    assert result.own_models == ("MULT18X18D", "DP16KD")
    assert result.outputs > 2000


@pytest.mark.parametrize(
    ("device", "target", "own_models"),
    [("ecp5", "ecp5", ("MULT18X18D",)), ("gowin", "ecp5", ("MULT18X18",)), ("xilinx", "xilinx", ())],
)
def test_the_netlist_of_a_target_equals_the_model(device, target, own_models, needs):
    """On Gowin, the ECP5's primitive has to give way to its plain Verilog."""
    needs("iverilog")
    result = verify_netlist(planned(**TINY, target=target), device, "icarus", samples=200)

    assert (result.netlist.dsp_blocks, result.own_models) == (1, own_models)
    assert result.outputs > 100


def test_standard_cells_equal_the_model_from_a_power_up_state_of_all_x(cli, liberty, needs):
    needs("iverilog")
    flags = ["--kernel=lagrange", "--order=2", "--width=6", "--mu-bits=4", "--target=asic", "--samples=200"]
    outcome = cli("verify", *flags, "--netlist=asic", "--liberty", liberty, "--simulator=icarus", "--json")

    result = json.loads(outcome.out)
    assert (outcome.status, result["passed"], result["own_models"]) == (0, True, [])
    assert result["netlist"]["cells"]["DFFPOSX1"] == result["netlist"]["registers"] > 0


def test_our_ecp5_multiplier_has_each_register_with_its_enable_and_reset(tmp_path, needs):
    needs("iverilog")
    random = Random(2)
    modes = [(), ("INPUTA",), ("INPUTB",), ("PIPELINE",), ("OUTPUT",), ("INPUTA", "INPUTB", "OUTPUT")]
    clocks = [
        (random.random() < 0.7, random.random() < 0.1, *(random.randrange(-(2**17), 2**17) for _ in "ab"))
        for _ in range(60)
    ]
    bench = "module bench; reg clk = 0, ce, rst; reg [17:0] a, b;\n"
    for n, mode in enumerate(modes):
        buses = (("A", "a", 18), ("B", "b", 18), ("P", f"p{n}", 36))
        pins = "".join(f".{pin}{bit}({net}[{bit}]), " for pin, net, bits in buses for bit in range(bits))
        settings = "".join(f', .REG_{register}_CLK("CLK0")' for register in mode)
        bench += f"""wire signed [35:0] p{n}; MULT18X18D #(.GSR("DISABLED"){settings}) block{n} ({pins}
            .CLK0(clk), .CE0(ce), .RST0(rst), .SIGNEDA(1'b1), .SIGNEDB(1'b1), .SOURCEA(1'b0), .SOURCEB(1'b0));
        """
    show = f"$display({',, '.join(f'p{n}' for n in range(len(modes)))});"
    steps = (f"ce = {ce:d}; rst = {rst:d}; a = {a}; b = {b}; #1 {show}" for ce, rst, a, b in clocks)
    bench += f"initial begin {' clk = 1; #1 clk = 0; '.join(steps)} end endmodule\n"

    expected, (old_a, old_b, old_product, older_product) = [], (0, 0, 0, 0)
    for ce, rst, a, b in clocks:
        expected += [a * b, old_a * b, a * old_b, old_product, old_product, older_product]
        if rst:
            old_a = old_b = old_product = older_product = 0
        elif ce:
            old_a, old_b, old_product, older_product = a, b, a * b, old_a * old_b
    assert [*map(int, icarus(cell_models("ecp5") + bench, tmp_path).split())] == expected


@pytest.mark.parametrize(
    ("device", "blocks"),
    [("gowin", {"SP", "SPX9", "DPB", "DPX9B", "SDPX9B"}), ("xilinx", {"RAMB18E1", "RAMB36E1"})],
    ids=["gowin", "xilinx"],
)
def test_our_block_rams_equal_the_memories_that_yosys_maps_to_them(device, blocks, tmp_path, needs):
    needs("iverilog")
    random = Random(3)
    # (bits, address bits, the address that is read). The bench keeps to 16 words, spread over the array.
    shapes = [(36, 9, "r"), (72, 9, "r"), (18, 10, "r"), (4, 12, "r"), (9, 11, "w"), (2, 13, "w")]
    source = "module rams (input clk, write, read, clear, input [12:0] w, r, input [71:0] data,\n"
    source += "output [140:0] all);\n"
    places = [random.getrandbits(13) for _ in range(16)]
    for n, (bits, depth, address) in enumerate(shapes):
        source += f'(* ram_style = "block" *) reg [{bits - 1}:0] ram{n} [0:{2**depth - 1}];\n'
        source += f"reg [{bits - 1}:0] q{n};\n"
        for place in sorted({place % 2**depth for place in places}):
            source += f"initial ram{n}[{place}] = {bits}'d{random.getrandbits(bits)};\n"
        source += f"""always @(posedge clk) begin
            if (write) ram{n}[w[{depth - 1}:0]] <= data;
            if (read) q{n} <= clear ? {random.getrandbits(min(bits, 31))} : ram{n}[{address}[{depth - 1}:0]];
        end\n"""
    source += f"assign all = {{{', '.join(f'q{n}' for n in range(len(shapes)))}}}; endmodule\n"
    steps = "".join(
        f"write = {random.random() < 0.3:d}; read = {not n or random.random() < 0.8:d}; "
        f"clear = {random.random() < 0.1:d}; w = {random.choice(places)}; r = {random.choice(places)}; "
        f"data = 72'd{random.getrandbits(72)}; #1 clk = 1; #1 clk = 0; $displayh(all);\n"
        for n in range(200)
    )
    bench = f"""module bench; reg clk = 0, write, read, clear; reg [12:0] w, r; reg [71:0] data;
        wire [140:0] all;
        rams rams (.clk(clk), .write(write), .read(read), .clear(clear), .w(w), .r(r), .data(data),
                   .all(all));
        initial begin #1 {steps} end
    endmodule\n"""
    cells = map_core(source, "rams", FAMILIES[device], tmp_path)
    expected = icarus(source + bench, tmp_path).split()

    assert blocks <= cells.cells.keys()
    assert len(set(expected)) > 100 and "x" not in "".join(expected).lower()
    assert icarus(cells.verilog + cell_models(device) + bench, tmp_path).split() == expected


@pytest.fixture(scope="module")
def mapped():
    design = planned(order=2, shift=0, width=12, mu_bits=8)
    return design, netlist(design).verilog


@pytest.mark.parametrize(
    ("old", "new", "kind", "words"),
    [
        (".SIGNEDA(1'h1)", ".SIGNEDA(1'h0)", Fault, "output"),
        ("MULT18X18D ", 'MULT18X18D #(.REG_OUTPUT_CLK("CLK1")) ', CheckFailed, "no_model_for_this"),
    ],
    ids=["a wrong sign", "a mode with no model"],
)
def test_a_wrongly_mapped_multiplier_is_found(old, new, kind, words, mapped, tmp_path, needs):
    needs("iverilog")
    design, cells = mapped
    assert old in cells
    (tmp_path / "cells.v").write_text(cells.replace(old, new) + cell_models("ecp5"))
    with pytest.raises(kind, match=words):
        verify(design, "icarus", source=tmp_path / "cells.v", samples=200)


def test_our_model_of_a_block_ram_starts_with_its_contents(tmp_path, needs):
    needs("iverilog")
    random = Random(1)
    roms = {bits: [random.getrandbits(bits) for _ in range(depth)] for bits, depth in ((36, 512), (9, 600))}
    source = "module roms (input clk, input [9:0] at, output reg [35:0] word36, output reg [8:0] word9);\n"
    for bits, words in roms.items():
        source += f'(* rom_style = "block" *) reg [{bits - 1}:0] rom{bits} [0:{len(words) - 1}];\n'
        source += "".join(f"initial rom{bits}[{at}] = {bits}'d{word};\n" for at, word in enumerate(words))
        source += f"always @(posedge clk) word{bits} <= rom{bits}[at];\n"
    cells = map_core(source + "endmodule\n", "roms", DEVICES["ecp5"], tmp_path)
    bench = """
        module bench; reg clk = 0; reg [9:0] at; wire [35:0] a; wire [8:0] b;
          roms roms (.clk(clk), .at(at), .word36(a), .word9(b));
          initial for (at = 0; at < 512; at = at + 1) begin #1 clk = 1; #1 clk = 0; $display(a,, b); end
        endmodule
    """
    said = icarus(cells.verilog + cell_models("ecp5") + bench, tmp_path)

    assert cells.block_rams == 2
    assert [*map(int, said.split())] == [word for pair in zip(*roms.values(), strict=False) for word in pair]


@pytest.mark.parametrize(
    ("device", "cell", "parameter", "words"),
    [
        ("ecp5", "ALU54B", "", "the cell ALU54B"),
        ("ice40", "SB_HFOSC", "", "the cell SB_HFOSC"),
        ("gowin", "rPLL", "", "the cell rPLL"),
        ("gowin", "MULT18X18", "#(.OUT_REG(1))", "a MULT18X18 with this OUT_REG"),
        ("xilinx", "RAMB36E1", "#(.DOA_REG(1))", "a RAMB36E1 with this DOA_REG"),
        ("ecp5", "DP16KD", '#(.REGMODE_A("OUTREG"))', "a DP16KD with this REGMODE_A"),
    ],
)
def test_a_cell_with_no_model_is_refused(device, cell, parameter, words, monkeypatch, needs):
    needs("iverilog")

    def with_the_cell(source, *_):
        text = source.replace("endmodule", f"{cell} {parameter} stranger ();\nendmodule")
        return Netlist(0, 0, 0, 0, {cell: 1}, text)

    monkeypatch.setattr("splinehdl.explore.evidence.netlist.map_source", with_the_cell)
    with pytest.raises(SplineError, match=f"no model for {words}"):
        verify_netlist(planned(**TINY), device, "icarus", samples=200)
