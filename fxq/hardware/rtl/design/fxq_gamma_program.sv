// The order of an engine's work: one complex product in each clock. Each step is done for all of the engine's blocks
// before the next step begins, so that one block's results come back while the others keep the multipliers busy.
//
//   for row = ROWS - 1 ... 1:  PROJECT, SCALE
//   for row = 0 ... ROWS - 1:  PROJECT, VARIANCE, GAIN, DOWNDATE, INNOVATE, WEIGH
//
// Row 0 sees the incoming Gamma in both loops of the specification, so its SCALE serves as its VARIANCE.
module fxq_gamma_program #(
    parameter int ROWS = 2,
    parameter int BLOCKS = 8,
    parameter int T = fxq_ap_pkg::index_bits(BLOCKS),
    parameter int I = fxq_ap_pkg::index_bits(fxq_ap_pkg::larger(ROWS, fxq_design::USERS))
) (
    input logic clock,
    input logic reset,

    input  logic              start,
    input  logic [     T-1:0] last_block,
    input  logic [BLOCKS-1:0] finished,  // a block's step has stored its last result
    output logic              done,      // for one clock

    output logic         valid,
    output logic [  2:0] step,
    output logic [T-1:0] block,
    output logic [I-1:0] row,
    output logic [I-1:0] outer,  // the two indices of the product within its step
    output logic [I-1:0] inner,
    output logic         ends_inner,
    output logic         ends_outer
);
  localparam int K = fxq_design::USERS;

  logic running, draining, scaling;
  logic [BLOCKS-1:0] pending;
  logic [2:0] next_step;
  logic [I-1:0] next_row;
  logic waits;  // for the results of this block's previous step

  wire by_users = step == fxq_ap_pkg::PROJECT || step == fxq_ap_pkg::DOWNDATE;
  wire by_rows = step == fxq_ap_pkg::INNOVATE || step == fxq_ap_pkg::WEIGH;
  assign ends_inner = inner == (step == fxq_ap_pkg::DOWNDATE ? outer : I'(K - 1));
  assign ends_outer = outer == (by_users ? I'(K - 1) : by_rows ? I'(ROWS - 1) : '0);
  assign valid = running && !waits;

  always_comb begin
    {next_step, next_row} = {step + 1'b1, row};
    if (step == fxq_ap_pkg::PROJECT && !scaling) next_step = fxq_ap_pkg::VARIANCE;
    if (step == fxq_ap_pkg::SCALE && row == '0) next_step = fxq_ap_pkg::GAIN;
    if (step == fxq_ap_pkg::SCALE && row != '0) {next_step, next_row} = {fxq_ap_pkg::PROJECT, row - 1'b1};
    if (step == fxq_ap_pkg::WEIGH) {next_step, next_row} = {fxq_ap_pkg::PROJECT, row + 1'b1};
  end

  wire ends_block = valid && ends_inner && ends_outer, ends_step = ends_block && block == last_block;
  wire [T-1:0] next_block = block == last_block ? '0 : block + 1'b1;
  always_ff @(posedge clock) begin
    if (valid) inner <= ends_inner ? '0 : inner + 1'b1;
    if (valid && ends_inner) outer <= ends_outer ? '0 : outer + 1'b1;
    if (ends_block) block <= next_block;
    if (ends_step) {step, row} <= {next_step, next_row};
    if (step == fxq_ap_pkg::GAIN) scaling <= 1'b0;
    if (!running) {step, row, scaling} <= {fxq_ap_pkg::PROJECT, I'(ROWS - 1), 1'b1};
    if (!running) {block, outer, inner} <= '0;

    pending <= pending & ~finished | (ends_block ? BLOCKS'(1) << block : '0);
    waits <= ends_block ? pending[next_block] || last_block == '0 : waits && pending[block];
    done <= draining && pending == '0;
    if (start) running <= 1'b1;
    if (ends_step && step == fxq_ap_pkg::WEIGH && row == I'(ROWS - 1)) {running, draining} <= 2'b01;
    else if (pending == '0) draining <= 1'b0;
    if (reset) {running, draining, done, pending, waits} <= '0;
  end
endmodule
