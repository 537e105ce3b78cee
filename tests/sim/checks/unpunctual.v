// A good core, named good, behind ports that break one rule of time. The macro FAULT names it.
module unpunctual (
  input              clk,
  input              rst,
  input  [`BITS-1:0] s_axis_tdata,
  input  [`BITS-1:0] s_axis_tuser,
  input              s_axis_tlast,
  input              s_axis_tvalid,
  output             s_axis_tready,
  output [`BITS-1:0] m_axis_tdata,
  output             m_axis_tlast,
  output             m_axis_tvalid,
  input              m_axis_tready,
  output             clipped
);
  localparam [8*16-1:0] F = `FAULT;
  wire [`BITS-1:0] data;
  wire ready, valid;

  // Clocks since the reset, since the last beat in and since the last beat out.
  reg [31:0] age = 0, since_in = 0, since_out = 0, given = 0;
  always @(posedge clk) begin
    age <= rst ? 0 : age + 1;
    since_in <= rst ? 1000 : s_axis_tvalid && s_axis_tready ? 0 : since_in + 1;
    since_out <= m_axis_tvalid && m_axis_tready ? 0 : since_out + 1;
    if (m_axis_tvalid && m_axis_tready) given <= given + 1;
  end

  wire shut_in = F == "slow" && since_in < 70 || F == "hiccups" && age % 200 >= 160
      || F == "sleeps" && age < 100 || F == "one gap" && age == 20 || F == "dozes" && since_in == 1;
  wire shut_out = F == "late" && given == 5 && since_out < 2000;

  good core (
    .clk(clk),
    .rst(rst),
    .s_axis_tdata(s_axis_tdata),
    .s_axis_tuser(s_axis_tuser),
    .s_axis_tlast(s_axis_tlast),
    .s_axis_tvalid(s_axis_tvalid && !shut_in),
    .s_axis_tready(ready),
    .m_axis_tdata(data),
    .m_axis_tlast(m_axis_tlast),
    .m_axis_tvalid(valid),
    .m_axis_tready(m_axis_tready && !shut_out),
    .clipped(clipped)
  );

  assign s_axis_tready = ready && !shut_in;
  assign m_axis_tvalid = valid && !shut_out;
  assign m_axis_tdata = data ^ (F == "newer sample" && given == 7 ? `BITS'd1 << `BITS - 16 : `BITS'd0);
endmodule
