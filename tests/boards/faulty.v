// Stands in for a core of 8 bits and 6 bits of μ, and breaks it in the way that a plusarg names.
// The last three faults begin after four inputs of 0x55 in a row, which the self-test does not hold.

module tiny (
    input clk, rst,
    input [7:0] s_axis_tdata, input [5:0] s_axis_tuser, input s_axis_tlast, s_axis_tvalid, output s_axis_tready,
    output [7:0] m_axis_tdata, output m_axis_tlast, m_axis_tvalid, input m_axis_tready, output clipped
);
  reg one_bit, mark, hang, late_bit, late_hang, late_babble;
  initial begin
    one_bit = $test$plusargs("one_bit");
    mark = $test$plusargs("mark");
    hang = $test$plusargs("hang");
    late_bit = $test$plusargs("late_bit");
    late_hang = $test$plusargs("late_hang");
    late_babble = $test$plusargs("late_babble");
  end

  reg [15:0] beats;
  reg [2:0] run;
  wire struck = run == 4;
  always @(posedge clk) begin
    if (m_axis_tvalid && m_axis_tready) beats <= beats + 1;
    if (s_axis_tvalid && s_axis_tready && !struck) run <= s_axis_tdata == 8'h55 ? run + 1 : 0;
    if (rst) {beats, run} <= 0;
  end

  wire [7:0] data;
  wire last, valid;
  sound core (.*, .m_axis_tdata(data), .m_axis_tlast(last), .m_axis_tvalid(valid));
  assign m_axis_tdata = data ^ (one_bit && beats == 777 || late_bit && struck);
  assign m_axis_tlast = last && !mark;
  assign m_axis_tvalid = valid && !hang && !(late_hang && struck) || late_babble && struck;
endmodule
