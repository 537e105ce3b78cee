// A FIFO between two clocks. Each pointer crosses in Gray code through two flip-flops: one bit changes
// at a time, so the other side reads the old value or the new one. Reset both sides together.
module async_fifo #(
  parameter WIDTH = 48,
  parameter ADDRESS_BITS = 2  // From 2.
) (
  input                  w_clk,
  input                  w_rst,  // Asynchronous, so that it works while w_clk stands still.
  input      [WIDTH-1:0] w_data,
  input                  w_valid,
  output                 w_ready,
  input                  r_clk,
  input                  r_rst,  // Synchronous.
  output reg [WIDTH-1:0] r_data,
  output reg             r_valid,
  input                  r_ready
);
  localparam A = ADDRESS_BITS;

  reg [WIDTH-1:0] memory[0:(1<<A)-1];

  // A pointer has one bit more than an address, which tells full from empty.
  reg [A:0] w_count, w_gray, r_count, r_gray;
  (* async_reg = "true" *) reg [A:0] r_gray_meta, r_gray_seen;  // On w_clk.
  (* async_reg = "true" *) reg [A:0] w_gray_meta, w_gray_seen;  // On r_clk.
  wire [A:0] w_next = w_count + 1'b1;
  wire [A:0] r_next = r_count + 1'b1;

  // Full is one lap ahead, which in Gray code inverts the top two bits.
  assign w_ready = w_gray != {~r_gray_seen[A:A-1], r_gray_seen[A-2:0]};
  wire write = w_valid && w_ready;
  wire read = r_gray != w_gray_seen && (r_ready || !r_valid);

  always @(posedge w_clk) if (write) memory[w_count[A-1:0]] <= w_data;
  always @(posedge r_clk) if (read) r_data <= memory[r_count[A-1:0]];

  always @(posedge w_clk or posedge w_rst)
    if (w_rst) {w_count, w_gray, r_gray_meta, r_gray_seen} <= 0;
    else begin
      {r_gray_seen, r_gray_meta} <= {r_gray_meta, r_gray};
      if (write) {w_count, w_gray} <= {w_next, w_next ^ (w_next >> 1)};
    end

  always @(posedge r_clk)
    if (r_rst) {r_count, r_gray, w_gray_meta, w_gray_seen, r_valid} <= 0;
    else begin
      {w_gray_seen, w_gray_meta} <= {w_gray_meta, w_gray};
      if (read) {r_count, r_gray} <= {r_next, r_next ^ (r_next >> 1)};
      r_valid <= read || (r_valid && !r_ready);
    end
endmodule
