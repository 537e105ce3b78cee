// Sends 24-bit samples in I2S slots of 32 bits, and makes both I2S clocks from clk.
module i2s_transmitter #(
  parameter CLOCKS_PER_BIT = 8  // A power of two, from 2.
) (
  input        clk,
  input        rst,
  input [47:0] frame,  // {right, left}
  input        valid,  // If it is low when `ready` is high, the frame is silent.
  output reg   ready,  // High for one clock in each frame.
  output reg   bclk,
  output reg   lrclk,
  output reg   data
);
  localparam DIVIDER_BITS = $clog2(CLOCKS_PER_BIT);

  reg  [DIVIDER_BITS+5:0] count;  // Clocks since the frame began.
  wire [DIVIDER_BITS-1:0] divider = count[DIVIDER_BITS-1:0];
  wire              [4:0] position = count[DIVIDER_BITS+:5];  // The bit of the slot.
  wire                    sending = position >= 5'd1 && position <= 5'd24;
  reg              [47:0] bits;

  always @(posedge clk) begin
    count <= count + 1'b1;
    ready <= &count;
    if (ready) bits <= valid ? {frame[23:0], frame[47:24]} : 48'd0;
    else if (sending && &divider) bits <= bits << 1;

    // The pins come straight from registers. lrclk and data change as bclk falls.
    bclk  <= divider[DIVIDER_BITS-1];
    lrclk <= count[DIVIDER_BITS+5];
    data  <= sending && bits[47];

    if (rst) begin
      count <= 0;
      ready <= 1'b0;
      bits  <= 48'd0;
    end
  end
endmodule
