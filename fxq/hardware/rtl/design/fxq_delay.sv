// Gives its input CLOCKS clocks later.
module fxq_delay #(
    parameter int WIDTH  = 1,
    parameter int CLOCKS = 1
) (
    // verilator lint_off UNUSED
    input logic clock,  // unused if CLOCKS is 0
    // verilator lint_on UNUSED
    input logic [WIDTH-1:0] early,
    output logic [WIDTH-1:0] late
);
  localparam int BITS = WIDTH * CLOCKS;
  generate
    if (CLOCKS == 0) begin : direct
      assign late = early;
    end else begin : registered
      logic [BITS-1:0] line;
      always_ff @(posedge clock) line <= BITS'({line, early});
      assign late = line[BITS-1-:WIDTH];
    end
  endgenerate
endmodule
