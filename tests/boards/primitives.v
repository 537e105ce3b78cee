// The vendor cells that Amaranth puts round a top, as far as it uses them: unregistered pins and start-up.

module SB_GB_IO #(parameter IO_STANDARD = "", PIN_TYPE = 0) (inout PACKAGE_PIN, output GLOBAL_BUFFER_OUTPUT);
  assign GLOBAL_BUFFER_OUTPUT = PACKAGE_PIN;
endmodule

module SB_IO #(parameter IO_STANDARD = "", PIN_TYPE = 0, PULLUP = 0)
    (inout PACKAGE_PIN, input OUTPUT_ENABLE, D_OUT_0, output D_IN_0);
  if (PIN_TYPE[5]) assign PACKAGE_PIN = OUTPUT_ENABLE ? D_OUT_0 : 1'bz;
  else assign D_IN_0 = PACKAGE_PIN;
endmodule

module IB (input I, output O);
  assign O = I;
endmodule

module OBZ (input I, T, output O);
  assign O = T ? 1'bz : I;
endmodule

module IBUF (input I, output O);
  assign O = I;
endmodule

module TBUF (input I, OEN, output O);
  assign O = OEN ? 1'bz : I;
endmodule

module FD1S3AX #(parameter GSR = "") (input CK, D, output reg Q = 0);
  always @(posedge CK) Q <= D;
endmodule

// The global reset gives each register its initial value, as the start of a simulation does.
module SGSR (input CLK, GSR);
endmodule
