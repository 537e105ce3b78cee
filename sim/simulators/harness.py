"""The Verilog around a core that plays blocks of beats into it and records its ports.

Python is too slow to wake on every clock of a long run. It writes three files instead, and cocotb sets `go`:

    traffic.bin  a byte for each clock: which streams may move, and reset
    beats.bin    tlast, tuser and tdata of each input beat, highest byte first
    trims.bin    the trims or tuning words, if the core takes any

The harness answers with trace.txt and `done`. Time stands still between blocks, so the core sees no seam.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ...model.spec.ports import Port, control_bits, controls_per_beat, padded, ports
from ...model.spec.spec import Spec
from ...model.spec.verilog_names import HARNESS

TOP = HARNESS
FILE = "harness.v"

#: The bits of a byte of traffic. With LAZY, the sink is ready only once it sees `tvalid`.
OFFER, TAKE, TRIM, RESET, LAZY = 1, 2, 4, 8, 16
#: The bytes that each μ or delay takes in beats.bin, and a word in trims.bin.
USER_BYTES = 8

_WIDEST_ARGUMENT = 4096  # of $fwrite: Verilator has a limit


def recorded(spec: Spec) -> dict[str, Port]:
    """The columns of the trace."""
    table = {name: port for name, port in ports(spec).items() if name != "clk"}
    return {**table, "direct": Port("out", 1, "an output changed between two rising edges")}


def _arguments(table: dict[str, Port]) -> list[str]:
    """Those of the `$fwrite` that records these columns."""
    return [
        f"{name}[{min(low + _WIDEST_ARGUMENT, port.width) - 1}:{low}]"
        for name, port in table.items()
        for low in reversed(range(0, port.width, _WIDEST_ARGUMENT))
    ]


def data_bytes(samples: NDArray[np.int64], width: int) -> NDArray[np.uint8]:
    """Each row of `samples` as tdata, highest byte first. Their upper bits fill the padding."""
    size = padded(width) // 8
    data = np.ascontiguousarray(samples[:, ::-1], ">i8")[..., None].view(np.uint8)[..., 8 - size :]
    return data.reshape(len(samples), size * samples.shape[1])


def wiring(spec: Spec, columns: dict[str, Port], spare: Iterable[str] = ()) -> dict[str, str | int]:
    """The fields of a harness's template that join it to the core, and record `columns`.

    Any of the ports `spare` that the core lacks is declared as a register that is 0.
    """
    table, arguments = ports(spec), _arguments(columns)
    outputs = {name: port.width for name, port in table.items() if port.direction == "out"}
    declarations = (
        f"wire [{port.width - 1}:0] {name};"
        if port.direction == "out"
        else f"reg [{port.width - 1}:0] {name} = 0;"
        for name, port in (dict.fromkeys(spare, Port("in", 1, "")) | table).items()
        if name != "clk"
    )
    return {
        "top": TOP,
        "core": spec.name,
        "declarations": "\n  ".join(declarations),
        "connections": ",\n    ".join(f".{name}({name})" for name in table),
        "formats": "%h" * len(arguments),
        "columns": ", ".join(arguments),
        "outputs": ", ".join(outputs),
        "output_bits": sum(outputs.values()),
        "data_bits": table["s_axis_tdata"].width,
    }


def harness(spec: Spec) -> str:
    """The text of the top module."""
    tuning = spec.kind.tuning.port if spec.kind.tuning else "unused"
    spare = "s_axis_tuser", f"{tuning}_tdata", f"{tuning}_tvalid", f"{tuning}_tready"
    controls = range(controls_per_beat(spec))
    user = [f"beat[DATA+{8 * USER_BYTES * at}+:{control_bits(spec) or 1}]" for at in reversed(controls)]
    return _TEMPLATE.format(
        **wiring(spec, recorded(spec), spare),
        tuning=tuning,
        user=", ".join(user),
        user_bits=8 * USER_BYTES * len(controls),
        word_bits=8 * USER_BYTES,
        result_bits=ports(spec)["m_axis_tdata"].width,
        public="/*verilator public_flat_rw*/",
    )


_TEMPLATE = """\
module {top};
  reg clk {public};
  {declarations}

  {core} core (
    {connections}
  );

  /*verilator lint_off WIDTH*/
  /*verilator tracing_off*/
  localparam DATA = {data_bits}, USER = {user_bits}, BEAT = 8 + USER + DATA;

  // Set by cocotb for each block.
  reg go {public} = 0;
  reg drain {public} = 0;
  reg axi {public} = 0;
  reg [31:0] clocks {public} = 0;
  reg [31:0] beats {public} = 0;
  reg [31:0] trims {public} = 0;
  reg [31:0] patience {public} = 0;
  // Read by cocotb after it.
  reg done {public} = 0;
  reg [31:0] beats_used {public} = 0;
  reg [31:0] trims_used {public} = 0;
  reg [31:0] quiet {public} = 0;

  // With `axi` set, cocotbext-axi has the data streams.
  reg [DATA-1:0] source_tdata {public};
  reg [USER-1:0] source_tuser {public};
  reg source_tlast {public};
  reg source_tvalid {public};
  reg sourced = 0;  // whether the beat on offer came from that source
  wire source_tready {public} = sourced & s_axis_tready;
  wire [{result_bits}-1:0] sink_tdata {public} = m_axis_tdata;
  wire sink_tlast {public} = m_axis_tlast;
  wire sink_tvalid {public} = axi & m_axis_tvalid;
  reg sink_tready {public};

  integer traffic_file, beats_file, trims_file, trace_file, got;
  reg started = 0, beat_held = 0, trim_held = 0;
  reg [7:0] traffic;
  reg [31:0] count, noise = 1;
  reg [{word_bits}-1:0] trim;
  reg [BEAT-1:0] beat;
  wire [{output_bits}-1:0] outputs = {{{outputs}}};
  reg [{output_bits}-1:0] outputs_before;
  wire [0:0] direct = outputs !== outputs_before;

  // Inputs change on the falling edge: no race, and a path from an input to an output shows as `direct`.
  always @(negedge clk) if (go != done) begin
    if (started != go) begin
      traffic_file = $fopen("traffic.bin", "rb");
      beats_file = $fopen("beats.bin", "rb");
      trims_file = $fopen("trims.bin", "rb");
      trace_file = $fopen("trace.txt", "wb");
      {{count, beats_used, trims_used}} = 0;
      if (quiet == patience) quiet = 0;  // otherwise the wait goes on: it may be longer than a block
      started = go;
      sourced = 0;
    end
    traffic = $fgetc(traffic_file);
    noise = noise * 1664525 + 1013904223;
    outputs_before <= outputs;
    rst <= traffic[3];
    m_axis_tready <= axi ? sink_tready : traffic[1] && (m_axis_tvalid || !traffic[4]);
    if (!beat_held) begin
      beat = {{(BEAT + 22) / 23 {{noise[31:9]}}}};  // what is not valid must not matter
      beat_held = axi ? source_tvalid : traffic[0] && beats_used < beats;
      sourced = axi;
      if (beat_held) begin
        if (axi) beat = {{source_tlast, source_tuser, source_tdata}};
        else got = $fread(beat, beats_file);
        beats_used = beats_used + 1;
      end
      s_axis_tvalid <= beat_held;
      s_axis_tdata <= beat[DATA-1:0];
      s_axis_tuser <= {{{user}}};
      s_axis_tlast <= beat[DATA+USER];
    end
    if (!trim_held) begin
      trim = {{2{{noise}}}};
      trim_held = traffic[2] && trims_used < trims;
      if (trim_held) begin
        got = $fread(trim, trims_file);
        trims_used = trims_used + 1;
      end
      {tuning}_tvalid <= trim_held;
      {tuning}_tdata <= trim;
    end
  end

  wire beat_moves = s_axis_tvalid && s_axis_tready === 1'b1;
  wire trim_moves = {tuning}_tvalid && {tuning}_tready === 1'b1;

  always @(posedge clk) if (started != done) begin
    $fwrite(trace_file, "{formats}\\n", {columns});
    count = count + 1;
    // Quiet clocks are those in which nothing moves although the harness holds nothing back.
    if (rst || beat_moves || trim_moves || m_axis_tvalid === 1'b1
        || !beat_held && beats_used < beats || !trim_held && trims_used < trims) quiet = 0;
    else quiet = quiet + 1;
    if (rst || beat_moves) beat_held = 0;
    if (rst || trim_moves) trim_held = 0;
    if (count == clocks || quiet == patience || !drain && !beat_held && beats_used == beats) begin
      $fclose(traffic_file);
      $fclose(beats_file);
      $fclose(trims_file);
      $fclose(trace_file);
      done <= started;
    end
  end
endmodule
"""
