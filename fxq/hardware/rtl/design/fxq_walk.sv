// Goes through the entries of a matrix row by row, or through those of its lower triangle, and then rests.
module fxq_walk #(
    parameter int ROWS = 2,
    parameter int COLUMNS = 2,
    parameter bit TRIANGLE = 0,
    parameter int R = fxq_ap_pkg::index_bits(ROWS), C = fxq_ap_pkg::index_bits(COLUMNS)
) (
    input logic clock,
    input logic reset,
    input logic start,  // while it rests
    input logic step,   // while it is active

    output logic         active,
    output logic [R-1:0] row,
    output logic [C-1:0] column,
    output logic         ends_row,
    output logic         last
);
  assign ends_row = column == (TRIANGLE ? C'(row) : C'(COLUMNS - 1));
  assign last = row == R'(ROWS - 1) && column == C'(COLUMNS - 1);
  always_ff @(posedge clock)
    if (reset) {active, row, column} <= '0;
    else if (start) active <= 1'b1;
    else if (step) begin
      column <= ends_row ? '0 : column + 1'b1;
      if (ends_row) row <= last ? '0 : row + 1'b1;
      if (last) active <= 1'b0;
    end
endmodule
