// Stalls a stream at random, in +stall=PERCENT of the clocks and now and then for long enough to fill a FIFO.
// It keeps the AXI4-Stream rule that a transfer, once offered, stays offered.
module fxq_tb_stall #(
    parameter int STREAM = 0  // each stream stalls in its own way
) (
    input  logic clock,
    input  logic reset,
    input  logic in_tvalid,
    output logic in_tready,
    output logic out_tvalid,
    input  logic out_tready
);
  int percent, seed, pause = 0;
  logic open = 1'b0;
  logic [31:0] random;  // a generator of our own gives the same stalls in every simulator

  initial begin
    if (!$value$plusargs("stall=%d", percent)) percent = 20;
    if (!$value$plusargs("seed=%d", seed)) seed = 0;
    if ((percent >= 0 && percent <= 90) !== 1'b1) $fatal(1, "+stall is a percentage from 0 to 90");
    random = 32'h9e3779b9 * (1000003 * seed + STREAM + 1);
  end

  assign out_tvalid = in_tvalid && open;
  assign in_tready  = out_tready && open;

  always @(posedge clock) begin
    random <= 1664525 * random + 1013904223;
    if (pause > 0) pause <= pause - 1;
    else if (percent > 0 && random[31:23] == 0) pause <= int'(random[22:15]);
    if (reset || !out_tvalid || out_tready) open <= !reset && pause == 0 && int'(random[31:16]) % 100 >= percent;
  end
endmodule
