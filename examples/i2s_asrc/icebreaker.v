// i2s_asrc on the iCEBreaker: a reset at power-up and from the button, and two LEDs.
module icebreaker (
  input  mclk,       // 24.576 MHz from outside: the board's 12 MHz cannot give it.
  input  button_n,
  input  in_bclk,
  input  in_lrclk,
  input  in_data,
  output out_mclk,
  output out_bclk,
  output out_lrclk,
  output out_data,
  output led_green_n,  // Locked.
  output led_red_n     // Clipped since the last reset.
);
  reg [1:0] pressed = 2'b00;
  reg [8:0] waited = 9'd0;  // 10 us, for the block RAMs to wake after configuration.
  reg       rst = 1'b1;
  always @(posedge mclk) begin
    pressed <= {pressed[0], !button_n};
    if (pressed[1]) waited <= 9'd0;
    else if (!waited[8]) waited <= waited + 1'b1;
    rst <= !waited[8];
  end

  wire locked, clipped;
  i2s_asrc audio (
    .clk(mclk),
    .rst(rst),
    .in_bclk(in_bclk),
    .in_lrclk(in_lrclk),
    .in_data(in_data),
    .out_bclk(out_bclk),
    .out_lrclk(out_lrclk),
    .out_data(out_data),
    .locked(locked),
    .clipped(clipped)
  );

  assign out_mclk = mclk;
  assign led_green_n = !locked;
  assign led_red_n = !clipped;
endmodule
