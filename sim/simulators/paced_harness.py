"""The Verilog around a core whose two sides cannot wait, for runs of many millions of clocks.

Beats are rare there, so the files list events and not clocks, and cocotb takes no part:

    events.bin  the clock, a byte of flags and tdata of each clock in which a side moves or the reset is high
    trace.txt   the clock and the ports, for those clocks and for each in which any port changes

Each line of `requests` plays one file of events, and is answered by a line of `replies`.
"""

from ...model.spec.ports import Port
from ...model.spec.spec import Spec
from . import harness

#: The flags are OFFER, TAKE and RESET of the other harness, and TLAST.
LAST = 4


def recorded(spec: Spec) -> dict[str, Port]:
    """The columns of the trace."""
    return {"clock": Port("out", 64, "the number of the clock"), **harness.recorded(spec)}


def paced_harness(spec: Spec) -> str:
    """The text of the top module."""
    return _TEMPLATE.format(**harness.wiring(spec, recorded(spec)))


_TEMPLATE = """\
`ifdef VERILATOR
module {top} (input clk);
`else
module {top};
  reg clk = 1;
  always #5 clk = !clk;
`endif
  {declarations}

  {core} core (
    {connections}
  );

  /*verilator lint_off WIDTH*/
  /*verilator tracing_off*/
  localparam DATA = {data_bits};

  integer requests, replies, events_file, trace_file, got;
  initial begin
    requests = $fopen("requests", "r");
    replies = $fopen("replies", "w");
  end

  reg playing = 0, acting = 0, acted = 0;
  reg [63:0] clock = 0, due;
  reg [7:0] flags;
  reg [DATA-1:0] data;
  reg [DATA+71:0] entry;
  reg [31:0] noise = 1;
  reg [{output_bits}-1:0] outputs_before, outputs_recorded;
  reg [0:0] direct;

  task fetch;
    begin
      got = $fread(entry, events_file);
      {{due, flags, data}} = entry;
      playing = got > 0;
    end
  endtask

  // Inputs change on the falling edge: no race, and a path from an input to an output shows as `direct`.
  always @(negedge clk) begin
    if (!playing) begin
      got = 0;
      while (got != 10 && got != -1) got = $fgetc(requests);
      if (got == -1) $finish;
      else begin
        events_file = $fopen("events.bin", "rb");
        trace_file = $fopen("trace.txt", "wb");
        fetch;
      end
    end
    acted = acting;
    acting = playing && clock == due;
    if (acting || acted) begin
      noise = noise * 1664525 + 1013904223;
      outputs_before = {{{outputs}}};
      {{rst, m_axis_tready, s_axis_tvalid}} <= acting ? {{flags[3], flags[1:0]}} : 3'd0;
      // What is not valid must not matter.
      {{s_axis_tlast, s_axis_tdata}} <=
          acting && flags[0] ? {{flags[2], data}} : {{(DATA + 23) / 23 {{noise[31:9]}}}};
    end
  end

  // A line in every 4096 clocks shows that time goes on.
  always @(posedge clk) if (playing) begin
    if (acting || acted || {{{outputs}}} !== outputs_recorded || clock[11:0] == 0) begin
      outputs_recorded = {{{outputs}}};
      direct = (acting || acted) && outputs_recorded !== outputs_before;
      $fwrite(trace_file, "{formats}\\n", {columns});
    end
    clock = clock + 1;
    if (acting) begin
      fetch;
      if (!playing) begin
        $fclose(events_file);
        $fclose(trace_file);
        $fdisplay(replies, "{{}}");
        $fflush(replies);
      end
    end
  end
endmodule
"""
