// The clock and the reset, and the verdict once every AP has sent its last estimate.
module fxq_tb_control #(
    parameter int APS = 1
) (
    output logic clock,
    output logic reset,
    input logic [APS-1:0] busy,
    input logic [APS-1:0] done,
    input logic [APS-1:0] failed
);
  int clocks = 0, idle = 0;
  assign reset = clocks < 2;
  initial begin
    clock = 1'b0;
    forever #1 clock = !clock;
  end

  always @(posedge clock) begin
    clocks <= clocks + 1;
    idle   <= |busy === 1'b1 ? 0 : idle + 1;
    if (idle > 5000) $fatal(1, "FAILED: no stream has moved for 5000 clocks");
    if (&done) begin
      if (|failed) $fatal(1, "FAILED: estimates differ from the export's");
      $display("PASSED");
      $finish;
    end
  end
endmodule
