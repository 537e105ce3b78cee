// A vibrato: a spline delay line whose delay sweeps up and down between 0 and 8 samples.
module vibrato (
  input         clk,
  input         rst,
  input  [15:0] s_axis_tdata,
  input         s_axis_tvalid,
  output        s_axis_tready,
  output [15:0] m_axis_tdata,
  output        m_axis_tvalid,
  input         m_axis_tready
);
  // The sweep counts samples and not clocks, so stalls do not change the sound.
  reg [9:0] phase;
  always @(posedge clk)
    if (rst) phase <= 0;
    else if (s_axis_tvalid && s_axis_tready) phase <= phase + 1'b1;

  // In 64ths of a sample.
  wire [8:0] triangle = phase[9] ? ~phase[8:0] : phase[8:0];

  vibrato_delay line (
    .clk(clk),
    .rst(rst),
    .s_axis_tdata(s_axis_tdata),
    .s_axis_tuser({1'b0, triangle}),
    .s_axis_tlast(1'b0),
    .s_axis_tvalid(s_axis_tvalid),
    .s_axis_tready(s_axis_tready),
    .m_axis_tdata(m_axis_tdata),
    .m_axis_tlast(),
    .m_axis_tvalid(m_axis_tvalid),
    .m_axis_tready(m_axis_tready),
    .clipped()
  );
endmodule
