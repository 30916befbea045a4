// The exported driver inside a top level of your own, for a 12 MHz clock:
//
//   angie generate --duration 1ms --grid 1us --rate 100kHz --min-gap 5us --seed 1 -o bank.npz
//   angie verilog bank.npz --clocks-per-step 12 -o angie_driver.v
//   iverilog -o top_tb top_tb.v top.v angie_driver.v && vvp top_tb

module top (
    input  wire clk,
    input  wire run,           // from a switch
    output reg  convst = 1'b0, // three clocks high at each sample
    output reg  led = 1'b0     // changes with each frame
);
  // The driver's inputs must be synchronous to its clock.
  reg [1:0] run_seen = 2'b00;
  always @(posedge clk) run_seen <= {run_seen[0], run};

  wire sample_now, frame_start;
  angie_driver driver (
      .clk(clk),
      .rst(1'b0),  // its registers have initial values
      .enable(run_seen[1]),
      .sample_now(sample_now),
      .frame_start(frame_start)
  );

  reg [1:0] recent = 2'b00;
  always @(posedge clk) begin
    recent <= {recent[0], sample_now};
    convst <= sample_now | (|recent);
    if (frame_start) led <= ~led;
  end
endmodule
