// Collects a block's weights W, row by row, into the sample path's gain table: each row is shortened alone, and its
// exponent is then limited to EXPONENT_BITS.
module fxq_gain_table #(
    parameter int ROWS = 2,
    parameter int EXPONENT_BITS = 8,
    parameter int P = EXPONENT_BITS, E = fxq_ap_pkg::WORK_EXPONENT_BITS, W = fxq_design::WORK_WIDTH,
    parameter int BITS = fxq_ap_pkg::gain_table_bits(ROWS, P)
) (
    input logic clock,
    input logic reset,

    input logic             valid,
    input logic             ends_row,
    input logic             ends_block,
    input logic [E+2*W-1:0] weight,
    input logic [    P-1:0] scale,  // of the weight's column

    output logic            complete,
    output logic [BITS-1:0] entry
);
  localparam int K = fxq_design::USERS, G = fxq_design::GAIN_WIDTH, AT_WORD = 4 + fxq_ap_pkg::CAST_LATENCY;

  wire shortened, early_ends_row;
  wire [P:0] tag;
  wire [2*G-1:0] mantissa;
  wire [E-1:0] weight_exponent, exponent;
  fxq_delay #(E, 1) weight_exponent_delay (clock, weight[2*W+:E], weight_exponent);
  fxq_short #(
      .VALUE_WIDTH(W), .WIDTH(G), .ROUNDING(fxq_design::GAIN_ROUNDING), .ENTRIES(ROWS), .TAG_BITS(P + 1)
  ) shorten (
      .clock, .reset, .in_valid(valid), .in_last(ends_row), .in_tag({ends_block, scale}), .in_value(weight[0+:2*W]),
      .in_exponent(weight_exponent),
      .out_valid(shortened), .out_last(early_ends_row), .out_tag(tag),
      .out_mantissa(mantissa), .out_exponent(exponent));

  logic signed [E-1:0] wanted, late_wanted, limited, excess;
  always_ff @(posedge clock) begin
    wanted <= exponent + E'(G - 1);
    {late_wanted, limited} <= {wanted, fxq_ap_pkg::limit(wanted, P)};
    excess <= late_wanted - limited;
  end

  wire has_word, word_ends_row, word_ends_block;
  wire [2*G-1:0] late_mantissa, word;
  wire [P-1:0] row_exponent, column_scale;
  fxq_delay #(2 * G, 4) mantissa_delay (clock, mantissa, late_mantissa);
  fxq_pipelined_cast #(
      .VALUE_WIDTH(G), .WIDTH(G), .EXPONENT_BITS(E), .ROUNDING(fxq_design::GAIN_ROUNDING),
      .OVERFLOW(fxq_design::OVERFLOW_SATURATE_SYMMETRIC)
  ) rescale (.clock, .exponent(excess), .value(late_mantissa), .base({2 * G{1'b0}}), .word);
  fxq_valid_delay #(AT_WORD) valid_delay (clock, reset, shortened, has_word);
  fxq_delay #(P + 2, AT_WORD) tag_delay (clock, {early_ends_row, tag}, {word_ends_row, word_ends_block, column_scale});
  fxq_delay #(P, AT_WORD - 2) row_exponent_delay (clock, limited[P-1:0], row_exponent);

  // Each part fills from its high end.
  logic [2*K*ROWS*G-1:0] mantissas;
  logic [K*P-1:0] exponents;
  logic [ROWS*P-1:0] scales;
  always_ff @(posedge clock) begin
    if (has_word) mantissas <= (2 * K * ROWS * G)'({word, mantissas} >> 2 * G);
    if (has_word) scales <= (ROWS * P)'({column_scale, scales} >> P);
    if (has_word && word_ends_row) exponents <= (K * P)'({row_exponent, exponents} >> P);
    complete <= !reset && has_word && word_ends_block;
  end
  assign entry = {scales, exponents, mantissas};
endmodule
