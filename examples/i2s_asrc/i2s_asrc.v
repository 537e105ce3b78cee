// I2S in on its own bit clock, to I2S out on `clk`, through an asynchronous sample rate converter.
//
//   in_* ─▶ i2s_receiver ─▶ async_fifo ─▶ audio_asrc ─▶ i2s_transmitter ─▶ out_*
//   └──────── in_bclk ────────┘ └─────────────────── clk ────────────────────┘
//
// `audio_asrc` is the generated core, of two channels and 24 bits. A frame is {right, left}.

// The core's `clock` over 64 times its `rate_out`: 24.576 MHz / (64 * 48 kHz).
`ifndef CLOCKS_PER_BIT
`define CLOCKS_PER_BIT 8
`endif

module i2s_asrc (
  input  clk,
  input  rst,        // From a register on clk, as it also resets the input side asynchronously.
  input  in_bclk,
  input  in_lrclk,
  input  in_data,
  output out_bclk,
  output out_lrclk,
  output out_data,
  output locked,
  output clipped
);
  // The source may be unplugged, so its side enters reset with no clock, and leaves it on its own clock.
  reg [1:0] in_rst_sync;
  always @(posedge in_bclk or posedge rst)
    if (rst) in_rst_sync <= 2'b11;
    else in_rst_sync <= {in_rst_sync[0], 1'b0};
  wire in_rst = in_rst_sync[1];

  wire [47:0] received, crossed, converted;
  wire received_valid, crossed_valid, converted_valid, converted_ready;

  i2s_receiver receiver (
    .bclk(in_bclk),
    .rst(in_rst),
    .lrclk(in_lrclk),
    .data(in_data),
    .frame(received),
    .valid(received_valid)
  );

  // The core learns the input's rate from the clocks on which frames come, so none may wait here.
  // The FIFO is read at once, and frames that come while the core starts up are dropped.
  async_fifo #(.WIDTH(48)) fifo (
    .w_clk(in_bclk),
    .w_rst(in_rst),
    .w_data(received),
    .w_valid(received_valid),
    .w_ready(),
    .r_clk(clk),
    .r_rst(rst),
    .r_data(crossed),
    .r_valid(crossed_valid),
    .r_ready(1'b1)
  );

  audio_asrc converter (
    .clk(clk),
    .rst(rst),
    .s_axis_tdata(crossed),
    .s_axis_tlast(1'b0),
    .s_axis_tvalid(crossed_valid),
    .s_axis_tready(),
    .m_axis_tdata(converted),
    .m_axis_tlast(),
    .m_axis_tvalid(converted_valid),
    .m_axis_tready(converted_ready),
    .locked(locked),
    .clipped(clipped)
  );

  // It learns the output's rate likewise: the transmitter is ready for one clock in each frame.
  i2s_transmitter #(.CLOCKS_PER_BIT(`CLOCKS_PER_BIT)) transmitter (
    .clk(clk),
    .rst(rst),
    .frame(converted),
    .valid(converted_valid),
    .ready(converted_ready),
    .bclk(out_bclk),
    .lrclk(out_lrclk),
    .data(out_data)
  );
endmodule
