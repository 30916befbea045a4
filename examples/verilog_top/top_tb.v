// Prints the points of the first two frames, one frame a line, as seen on the pins.

module top_tb;
  reg clk = 1'b0;
  always #1 clk = ~clk;

  wire convst, led;
  top dut (.clk(clk), .run(1'b1), .convst(convst), .led(led));

  reg was_convst = 1'b0, was_led = 1'b0;
  integer clocks = 0, frames = 0;
  always @(posedge clk) begin
    clocks = clocks + 1;
    if (led != was_led) begin
      if (frames > 0) $display("");
      if (frames == 2) $finish(0);
      frames = frames + 1;
      clocks = 0;
    end
    if (convst && !was_convst && frames <= 2) $write("%0d ", clocks / 12 + 1);
    was_convst <= convst;
    was_led <= led;
  end
endmodule
