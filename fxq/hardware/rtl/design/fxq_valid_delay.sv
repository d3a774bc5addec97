// Gives a flag CLOCKS clocks later. Unlike fxq_delay, it is cleared by a reset.
module fxq_valid_delay #(
    parameter int CLOCKS = 1
) (
    input  logic clock,
    input  logic reset,
    input  logic early,
    output logic late
);
  logic [CLOCKS-1:0] line;
  always_ff @(posedge clock) line <= reset ? '0 : CLOCKS'({line, early});
  assign late = line[CLOCKS-1];
endmodule
