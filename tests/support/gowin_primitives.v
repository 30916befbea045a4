// The Gowin primitives of a board's top level, from their descriptions in UG286 and UG289.
module IBUF (input I, output O);
  assign O = I;
endmodule

module OBUF (input I, output O);
  assign O = I;
endmodule

module TBUF (input I, OEN, output O);
  assign O = OEN ? 1'bz : I;
endmodule

module rPLL (
  input CLKIN, CLKFB, RESET, RESET_P, input [5:0] FBDSEL, IDSEL, ODSEL,
  input [3:0] PSDA, DUTYDA, FDLY, output CLKOUT, LOCK);
  parameter DEVICE = "", FCLKIN = "", IDIV_SEL = 0, FBDIV_SEL = 0, ODIV_SEL = 8;
  any_pll #((FBDIV_SEL + 1.0) / (IDIV_SEL + 1)) pll (CLKIN, RESET, CLKOUT, LOCK);
endmodule

// Despite its name, CE stops the clock when it is high.
module DHCEN (input CLKIN, CE, output CLKOUT);
  reg stopped = 1;
  always @(negedge CLKIN) stopped <= CE;
  assign CLKOUT = CLKIN & !stopped;
endmodule

module CLKDIV (input HCLKIN, RESETN, CALIB, output reg CLKOUT = 0);
  parameter DIV_MODE = "";
  initial if (DIV_MODE != "2") $fatal(1, "not modelled");
  always @(posedge HCLKIN, negedge RESETN) CLKOUT <= RESETN && !CLKOUT;
endmodule

module OSER4 (input D0, D1, D2, D3, TX0, TX1, FCLK, PCLK, RESET, output reg Q0 = 0);
  reg [3:0] word = 0, shift = 0;
  reg load = 0;
  always @(posedge PCLK) word <= RESET ? 0 : {D3, D2, D1, D0};
  always @(posedge FCLK, posedge RESET) load <= !RESET && !load;
  always @(FCLK) {shift, Q0} <= FCLK && load ? {1'b0, word} : {1'b0, shift};
endmodule
