// Takes the first 24 bits of each I2S slot, which must have at least that many.
module i2s_receiver (
  input         bclk,
  input         rst,    // Asynchronous.
  input         lrclk,  // Low for left. It changes one bit ahead of a sample's MSB.
  input         data,
  output [47:0] frame,  // {right, left}
  output reg    valid   // High for one bclk in each frame.
);
  reg        right;  // The slot that `data` belongs to.
  reg  [4:0] taken;  // Its bits so far.
  reg [47:0] bits;
  wire       taking = taken != 5'd24;

  always @(posedge bclk) begin
    right <= lrclk;
    if (taking) bits <= {bits[46:0], data};
  end

  always @(posedge bclk or posedge rst)
    if (rst) begin
      taken <= 5'd24;
      valid <= 1'b0;
    end else begin
      if (lrclk != right) taken <= 5'd0;
      else if (taking) taken <= taken + 1'b1;
      valid <= right && taken == 5'd23;
    end

  assign frame = {bits[23:0], bits[47:24]};
endmodule
