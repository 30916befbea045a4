// Behaviour for the vendor primitives that Yosys's libraries leave empty: only what angie uses,
// written from the families' user guides. These are not the vendors' models.
`timescale 1ns / 1fs

// Runs a tenth too fast until it locks, so that logic which does not wait gives wrong times. If the
// reference stops, so does the clock, and then the lock is lost. A STUBBORN one then needs a reset.
module any_pll #(parameter real RATIO = 1, parameter STUBBORN = 0) (
  input reference, reset, output reg clock, output reg locked);
  real first, half, due = 45_000;
  reg alive = 1, moved = 1, stuck = 0;
  always @(posedge reference) moved = 1;
  always #200.001 {alive, moved} = {moved, 1'b0};
  always @(negedge alive) stuck = STUBBORN;
  always @(posedge reset) begin
    if (locked) $fatal(1, "the PLL was reset while it was locked");
    stuck = 0;
  end
  initial begin
    {clock, locked} = 0;
    @(posedge reference) first = $realtime;
    @(posedge reference) half = ($realtime - first) / RATIO / 2;
    forever begin
      while ($realtime < due - 5000) #(0.9 * half) clock = !clock;
      clock = 0;
      #(due - $realtime) locked = 1;
      while (alive) begin clock = !clock; #(half); end
      #100 {clock, locked} = 0;
      wait (alive && !stuck) due = $realtime + 8000;
    end
  end
endmodule

module SB_PLL40_CORE (input REFERENCECLK, RESETB, BYPASS, output PLLOUTGLOBAL, LOCK);
  parameter FEEDBACK_PATH = "", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0;
  any_pll #((DIVF + 1.0) / (DIVR + 1.0) / 2.0 ** DIVQ) pll (
    REFERENCECLK, 1'b0, PLLOUTGLOBAL, LOCK);
endmodule

module EHXPLLL (input CLKI, CLKFB, RST, STDBY, output CLKOP, CLKOS, LOCK);
  parameter FEEDBK_PATH = "", CLKI_DIV = 1, CLKFB_DIV = 1, CLKOP_DIV = 1, CLKOS_DIV = 1;
  parameter CLKOP_ENABLE = "", CLKOS_ENABLE = "", CLKOP_CPHASE = 0, CLKOS_CPHASE = 0;
  any_pll #(1.0 * CLKFB_DIV * CLKOP_DIV / CLKI_DIV / CLKOS_DIV) pll (CLKI, RST, CLKOS, LOCK);
endmodule

module MMCME2_BASE (input CLKIN1, CLKFBIN, RST, PWRDWN, output CLKFBOUT, CLKOUT1, CLKOUT2, LOCKED);
  parameter real CLKIN1_PERIOD = 0, CLKFBOUT_MULT_F = 5;
  parameter DIVCLK_DIVIDE = 1, CLKOUT1_DIVIDE = 1, CLKOUT2_DIVIDE = 1;
  any_pll #(CLKFBOUT_MULT_F / DIVCLK_DIVIDE / CLKOUT1_DIVIDE, 1) slow (CLKIN1, RST, CLKOUT1, LOCKED);
  any_pll #(CLKFBOUT_MULT_F / DIVCLK_DIVIDE / CLKOUT2_DIVIDE, 1) fast (CLKIN1, RST, CLKOUT2, );
endmodule

module STARTUPE2 (output reg EOS = 0);
  initial #1000 EOS = 1;
endmodule

module ECLKSYNCB (input ECLKI, STOP, output ECLKO);
  reg stopped = 1;
  always @(negedge ECLKI) stopped <= STOP;
  assign ECLKO = ECLKI & !stopped;
endmodule

module CLKDIVF (input CLKI, RST, ALIGNWD, output reg CDIVX = 0);
  parameter DIV = "2.0";
  always @(posedge CLKI, posedge RST) CDIVX <= RST ? 0 : !CDIVX;
endmodule

// Takes a word at each rise of `slow`, and sends a bit at each edge of `fast`, bit 0 first.
module any_gearbox #(parameter N = 2) (input slow, fast, reset, input [N-1:0] word, output reg q = 0);
  reg [N-1:0] shifting = 0;
  always @(posedge slow) shifting <= #0.1 reset ? 0 : word;
  always @(posedge reset) {shifting, q} <= 0;
  always @(fast) {shifting, q} <= #0.01 {1'b0, shifting};
endmodule

module ODDRX2F (input SCLK, ECLK, RST, D0, D1, D2, D3, output Q);
  any_gearbox #(4) gearbox (SCLK, ECLK, RST, {D3, D2, D1, D0}, Q);
  always @(negedge RST) if ($realtime > 0 && $realtime - moved < 100)
    $fatal(1, "the gearbox left reset while its edge clock ran");
  real moved = -100;
  always @(ECLK) moved = $realtime;
endmodule

module OSERDESE2 (input CLK, CLKDIV, RST, OCE, D1, D2, D3, D4, D5, D6, D7, D8, output OQ);
  parameter DATA_WIDTH = 4, DATA_RATE_OQ = "", DATA_RATE_TQ = "", TRISTATE_WIDTH = 4;
  parameter SERDES_MODE = "";
  any_gearbox #(DATA_WIDTH) gearbox (CLKDIV, CLK & OCE, RST, {D8, D7, D6, D5, D4, D3, D2, D1}, OQ);
endmodule

// Gives 0xABC, but only from the channel that register 40h selects, and only with P high and N low.
module XADC (
  input DCLK, CONVST, CONVSTCLK, DEN, DWE, RESET, VP, VN, input [6:0] DADDR,
  input [15:0] DI, VAUXP, VAUXN, output reg [15:0] DO = 0, output reg DRDY = 0, output reg EOC = 0);
  parameter [15:0] INIT_40 = 0, INIT_41 = 0, INIT_42 = 0;
  wire wired = VAUXP[INIT_40[3:0]] & !VAUXN[INIT_40[3:0]] & !RESET & !DWE;
  always @(posedge CONVST) begin
    repeat (104) @(posedge DCLK);
    EOC <= 1;
    @(posedge DCLK) EOC <= 0;
  end
  always @(posedge DCLK) {DRDY, DO} <= {DEN, DADDR == INIT_40[4:0] && wired ? 16'habc0 : 16'h0};
endmodule

// Takes a bit at each edge of `fast`, and gives a word at each rise of `slow`, the oldest in bit 0.
module any_gatherer #(parameter N = 2) (input slow, fast, reset, d, output reg [N-1:0] word = 0);
  reg [N-1:0] shifting = 0;
  always @(fast) shifting <= #0.1 {d, shifting[N-1:1]};
  always @(posedge slow) word <= #0.01 reset ? 0 : shifting;
endmodule

module IDDRX2F (input D, SCLK, ECLK, RST, output Q0, Q1, Q2, Q3);
  any_gatherer #(4) gatherer (SCLK, ECLK, RST, D, {Q3, Q2, Q1, Q0});
endmodule

module ISERDESE2 (
  input D, CLK, CLKB, CLKDIV, RST, CE1, CE2, BITSLIP, CLKDIVP, DDLY, DYNCLKDIVSEL, DYNCLKSEL, OCLK,
  input OCLKB, OFB, SHIFTIN1, SHIFTIN2, output Q1, Q2, Q3, Q4, Q5, Q6, Q7, Q8);
  parameter DATA_WIDTH = 4, DATA_RATE = "", INTERFACE_TYPE = "", IOBDELAY = "", NUM_CE = 2;
  parameter SERDES_MODE = "", IS_CLKB_INVERTED = 0;
  any_gatherer #(DATA_WIDTH) gatherer (CLKDIV, CLK & CE1, RST, D, {Q1, Q2, Q3, Q4, Q5, Q6, Q7, Q8});
endmodule
