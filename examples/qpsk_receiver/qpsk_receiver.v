// A QPSK receiver: I/Q samples from an ADC in, two bits for each symbol out.
//
//   adc ─▶ qpsk_resampler ─▶ qpsk_matched_filter ─▶ qpsk_symbol_sync ─▶ slicer ─▶ bits
//   10 MS/s              6 MS/s                 6 MS/s               3 MBd
//
// The three cores are generated. Every stream is {Q, I}, of 16 bits each.
// The carrier must be removed already. Timing recovery does not need that, but the slicer does:
// a carrier loop belongs between the two, where it runs once a symbol.
module qpsk_receiver (
  input         clk,
  input         rst,
  input  [31:0] adc,
  input         adc_valid,
  output        adc_ready,
  output [31:0] symbol,  // The soft decision.
  output  [1:0] bits,    // {Q < 0, I < 0}
  output        valid,   // High for one clock for each symbol, locked or not.
  output        locked,
  output        clipped
);
  wire [31:0] resampled, matched;
  wire resampled_valid, resampled_ready, matched_valid, matched_ready;
  wire [2:0] clipped_in;

  // To about two samples a symbol. The ratio is fixed: the clocks' offset is left to symbol_sync.
  qpsk_resampler resampler (
    .clk(clk),
    .rst(rst),
    .s_axis_tdata(adc),
    .s_axis_tlast(1'b0),
    .s_axis_tvalid(adc_valid),
    .s_axis_tready(adc_ready),
    .m_axis_tdata(resampled),
    .m_axis_tlast(),
    .m_axis_tvalid(resampled_valid),
    .m_axis_tready(resampled_ready),
    .clipped(clipped_in[0])
  );

  qpsk_matched_filter matched_filter (
    .clk(clk),
    .rst(rst),
    .s_axis_tdata(resampled),
    .s_axis_tlast(1'b0),
    .s_axis_tvalid(resampled_valid),
    .s_axis_tready(resampled_ready),
    .m_axis_tdata(matched),
    .m_axis_tlast(),
    .m_axis_tvalid(matched_valid),
    .m_axis_tready(matched_ready),
    .clipped(clipped_in[1])
  );

  qpsk_symbol_sync symbol_sync (
    .clk(clk),
    .rst(rst),
    .s_axis_tdata(matched),
    .s_axis_tlast(1'b0),
    .s_axis_tvalid(matched_valid),
    .s_axis_tready(matched_ready),
    .m_axis_tdata(symbol),
    .m_axis_tlast(),
    .m_axis_tvalid(valid),
    .m_axis_tready(1'b1),
    .locked(locked),
    .clipped(clipped_in[2])
  );

  // With Gray mapping, the slicer is the two signs.
  assign bits = {symbol[31], symbol[15]};
  assign clipped = |clipped_in;
endmodule
