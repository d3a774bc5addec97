// The Gamma recursion of up to BLOCKS coherence blocks, on one complex multiplier. It is loaded, runs, and is read out.
//
// Every step is base + sum of a * b, which is then cast (DOWNDATE) or shortened. In the manual's letters:
//
//   step             a     b       base           result   outer, inner
//   PROJECT          h     P       0              f        k, and j summed
//   SCALE, VARIANCE  h     f^H     r              alpha    -, and k summed; then its scale and its reciprocal
//   GAIN             1/al  f^H     0              g        -, k
//   DOWNDATE         g     -f      P              P        j, k up to j
//   INNOVATE         h     -W      2^scale unit   z        column, and k summed; z takes the place of f
//   WEIGH            g     z       W              W        column, k
module fxq_gamma_engine #(
    parameter int ROWS = 2,
    parameter int BLOCKS = 8,
    parameter int EXPONENT_BITS = 8,

    parameter int P = EXPONENT_BITS, E = fxq_ap_pkg::WORK_EXPONENT_BITS, T = fxq_ap_pkg::index_bits(BLOCKS),
    parameter int H = fxq_design::CHANNEL_WIDTH, G = fxq_design::GAMMA_WIDTH, W = fxq_design::WORK_WIDTH,
    parameter int R = fxq_ap_pkg::index_bits(ROWS), U = fxq_ap_pkg::index_bits(fxq_design::USERS),
    parameter int NOISE = fxq_ap_pkg::NOISE_EXPONENT_BITS + H
) (
    input logic clock,
    input logic reset_soon,  // a clock ahead

    // Loading, while it is free. Gamma's address is {block, row, column}; that of H or W is {block, row of H, user}.
    input logic               load_gamma,
    input logic [  T+2*U-1:0] load_gamma_address,
    input logic [    2*G-1:0] load_gamma_data,
    input logic               load_channel,
    input logic [  T+R+U-1:0] load_channel_address,
    input logic [    2*H-1:0] load_channel_data,
    input logic [NOISE+P-1:0] load_row_data,  // {noise exponent, noise, exponent of H}

    output logic         free,
    input  logic         start,
    input  logic [T-1:0] start_last_block,
    output logic         ready,
    output logic [T-1:0] last_block,
    input  logic         emptied,

    // Reading out, while it is ready. The data follow their addresses by three clocks.
    input  logic [T+2*U-1:0] out_gamma_address,
    output logic [  2*G-1:0] gamma,
    input  logic [T+R+U-1:0] out_weight_address,
    output logic [E+2*W-1:0] weight,
    output logic [    P-1:0] scale
);
  localparam int K = fxq_design::USERS, I = fxq_ap_pkg::larger(R, U), TERM_BITS = $clog2(2 * K);
  localparam int A = fxq_ap_pkg::larger(H, W), B = fxq_ap_pkg::larger(G, W), S = A + B + TERM_BITS;
  localparam int TAG = 3 + T + 2 * I;  // where a result goes: {step, block, outer, inner}

  // The clock in which each signal is there, counted from the program's.
  localparam int AT_WORDS = 3, AT_OPERANDS = 4, AT_TERM = 7, AT_SUM = 8, AT_PRODUCT = 9;

  wire reset;
  fxq_local_register own_reset (clock, reset_soon, reset);

  // ---- The program

  wire valid, done, ends_inner, ends_outer;
  wire [2:0] step;
  wire [T-1:0] block;
  wire [I-1:0] row, outer, inner;
  logic [BLOCKS-1:0] finished;
  fxq_gamma_program #(.ROWS(ROWS), .BLOCKS(BLOCKS)) order (
      .clock, .reset, .start, .last_block, .finished, .done, .valid, .step, .block, .row, .outer, .inner, .ends_inner,
      .ends_outer);
  always_ff @(posedge clock) begin
    if (start) {free, last_block} <= {1'b0, start_last_block};
    if (done) ready <= 1'b1;
    if (reset || emptied) {free, ready} <= 2'b10;
  end

  wire is_variance = step == fxq_ap_pkg::SCALE || step == fxq_ap_pkg::VARIANCE;
  wire sums = is_variance || step == fxq_ap_pkg::PROJECT || step == fxq_ap_pkg::INNOVATE;
  wire is_upper = inner < outer;  // of entry (inner, outer). Only the lower triangle of Gamma is stored.

  // ---- The matrices. A scaled entry is stored with its exponent.

  wire stores, stores_last, casts, casts_last, inverts;
  wire [2:0] stored_step;
  wire [T-1:0] stored_block, inverted_block;
  wire [I-1:0] stored_outer, stored_inner;
  wire [E+2*W-1:0] stored;
  wire [T+2*U-1:0] cast_address;
  wire [2*G-1:0] cast_word;
  wire [E+W-1:0] inverted;
  wire stores_scale;
  wire [T+R-1:0] scale_address;
  wire [P-1:0] new_scale;

  logic [T+2*U-1:0] gamma_at;
  logic [T+R+U-1:0] channel_at, weight_at;
  logic [T+R-1:0] scale_at;
  logic [T+I-1:0] seen_at;
  logic [T+U-1:0] gain_at;
  always_ff @(posedge clock) begin
    gamma_at <= ready ? out_gamma_address
        : is_upper ? {block, outer[U-1:0], inner[U-1:0]} : {block, inner[U-1:0], outer[U-1:0]};
    weight_at <= ready ? out_weight_address : {block, outer[R-1:0], inner[U-1:0]};
    scale_at <= ready ? out_weight_address[U+:T+R] : {block, row[R-1:0]};
    channel_at <= {block, row[R-1:0], inner[U-1:0]};
    seen_at <= {block, step == fxq_ap_pkg::WEIGH ? outer : inner};
    gain_at <= {block, step == fxq_ap_pkg::WEIGH ? inner[U-1:0] : outer[U-1:0]};
  end

  wire [2*H-1:0] channel;
  wire signed [P-1:0] channel_exponent;
  wire signed [fxq_ap_pkg::NOISE_EXPONENT_BITS-1:0] noise_exponent;
  wire [H-1:0] noise;
  wire [E+2*W-1:0] seen, gain;
  wire [E+W-1:0] inverse;
  fxq_ram #(2 * H, 1 << (T + R + U)) channels (
      clock, load_channel, load_channel_address, load_channel_data, 1'b1, channel_at, channel);
  fxq_ram #(NOISE + P, 1 << (T + R)) rows (
      clock, load_channel, load_channel_address[U+:T+R], load_row_data, 1'b1, channel_at[U+:T+R],
      {noise_exponent, noise, channel_exponent});
  fxq_ram #(2 * G, 1 << (T + 2 * U)) gammas (
      clock, load_gamma || casts, casts ? cast_address : load_gamma_address, casts ? cast_word : load_gamma_data,
      1'b1, gamma_at, gamma);
  fxq_ram #(E + 2 * W, 1 << (T + R + U)) weights (  // cleared as H is loaded
      clock, load_channel || stores && stored_step == fxq_ap_pkg::WEIGH,
      stores ? {stored_block, stored_outer[R-1:0], stored_inner[U-1:0]} : load_channel_address, stores ? stored : '0,
      1'b1, weight_at, weight);
  fxq_ram #(E + 2 * W, 1 << (T + I)) seen_rows (
      clock, stores && (stored_step == fxq_ap_pkg::PROJECT || stored_step == fxq_ap_pkg::INNOVATE),
      {stored_block, stored_outer}, stored, 1'b1, seen_at, seen);
  fxq_ram #(E + 2 * W, 1 << (T + U)) gains (
      clock, stores && stored_step == fxq_ap_pkg::GAIN, {stored_block, stored_inner[U-1:0]}, stored,
      1'b1, gain_at, gain);
  fxq_ram #(E + W, 1 << T) inverses (clock, inverts, inverted_block, inverted, 1'b1, gain_at[U+:T], inverse);
  fxq_ram #(P, 1 << (T + R)) scales (clock, stores_scale, scale_address, new_scale, 1'b1, scale_at, scale);

  // ---- The operands

  wire [2:0] read_step;
  wire mirrors, is_own_column;
  fxq_delay #(5, AT_WORDS) read_delay (
      clock, {step, step == fxq_ap_pkg::PROJECT && is_upper, outer == row}, {read_step, mirrors, is_own_column});

  function automatic logic [2*A-1:0] as_a(input logic signed [W-1:0] q, input logic signed [W-1:0] i);
    as_a = {A'(q), A'(i)};
  endfunction

  wire signed [H-1:0] channel_i = channel[0+:H], channel_q = channel[H+:H];
  wire signed [G-1:0] gamma_i = gamma[0+:G], gamma_q = gamma[G+:G];
  wire [E+2*W-1:0] work = read_step == fxq_ap_pkg::INNOVATE ? weight : seen;
  wire signed [W-1:0] work_i = work[0+:W], work_q = work[W+:W];
  wire signed [P-1:0] own_scale = scale;

  logic [2*A-1:0] early_a, base;
  logic [B-1:0] early_x, early_y;
  logic [E-1:0] a_exponent, b_exponent, base_exponent;
  logic negates_x, negates_y, saturates;
  always_ff @(posedge clock) begin
    case (read_step)
      fxq_ap_pkg::GAIN: {a_exponent, early_a} <= {inverse[W+:E], as_a('0, inverse[0+:W])};
      fxq_ap_pkg::DOWNDATE, fxq_ap_pkg::WEIGH: {a_exponent, early_a} <= {gain[2*W+:E], as_a(gain[W+:W], gain[0+:W])};
      default: {a_exponent, early_a} <= {E'(channel_exponent) - E'(H - 1), A'(channel_q), A'(channel_i)};
    endcase

    if (read_step == fxq_ap_pkg::PROJECT)
      {b_exponent, early_y, early_x} <= {E'(-fxq_design::GAMMA_FRACTION), B'(gamma_q), B'(gamma_i)};
    else {b_exponent, early_y, early_x} <= {work[2*W+:E], B'(work_q), B'(work_i)};
    negates_x <= read_step == fxq_ap_pkg::DOWNDATE || read_step == fxq_ap_pkg::INNOVATE;
    negates_y <= mirrors || read_step != fxq_ap_pkg::PROJECT && read_step != fxq_ap_pkg::WEIGH;
    saturates <= mirrors && gamma_q == {1'b1, {(G - 1) {1'b0}}};

    case (read_step)
      fxq_ap_pkg::SCALE, fxq_ap_pkg::VARIANCE:
      {base_exponent, base} <= {E'(noise_exponent) - E'(A - 1), (2 * A)'(noise) << (A - H)};
      fxq_ap_pkg::INNOVATE: {base_exponent, base} <= {E'(own_scale) - E'(W - 2), (2 * A)'(is_own_column) << (W - 2)};
      fxq_ap_pkg::WEIGH: {base_exponent, base} <= {weight[2*W+:E], as_a(weight[W+:W], weight[0+:W])};
      default: {base_exponent, base} <= '0;
    endcase
  end

  // ---- The multipliers, and the sum of an entry's terms

  wire is_first, is_real, is_clipped;
  fxq_delay #(1, AT_TERM) first_delay (clock, !sums || inner == '0, is_first);
  fxq_delay #(2, AT_SUM) part_delay (
      clock, {is_variance || step == fxq_ap_pkg::DOWNDATE && ends_inner, is_variance}, {is_real, is_clipped});

  wire [B-1:0] x = (early_x ^ {B{negates_x}}) + B'(negates_x);
  wire [B-1:0] y = (early_y ^ {B{negates_y}}) + B'(negates_y && !saturates);
  wire [S-1:0] term_i, term_q;
  fxq_complex_product #(A, B, S) multiply (clock, early_a, {y, x}, term_i, term_q);

  logic signed [S-1:0] sum_i, sum_q, product_i, product_q;
  logic [E-1:0] product_exponent;
  always_ff @(posedge clock) begin
    product_exponent <= a_exponent + b_exponent;

    sum_i <= is_first ? term_i : sum_i + term_i;
    sum_q <= is_first ? term_q : sum_q + term_q;

    product_i <= is_clipped && sum_i < 0 ? '0 : sum_i;
    product_q <= is_real ? '0 : sum_q;
  end

  wire ends_entry = valid && (!sums || ends_inner), is_cast = step == fxq_ap_pkg::DOWNDATE;
  wire is_last;
  wire [TAG-1:0] tag;
  fxq_delay #(1 + TAG, AT_PRODUCT) tag_delay (
      clock, {ends_inner && ends_outer, step, block, is_variance ? row : outer, inner}, {is_last, tag});

  // ---- Results that are cast: the new Gamma

  wire [E-1:0] cast_exponent;
  wire [2*G-1:0] old_gamma;
  fxq_delay #(E, AT_PRODUCT - AT_OPERANDS - 2) cast_exponent_delay (clock, product_exponent, cast_exponent);
  fxq_delay #(2 * G, AT_PRODUCT - AT_WORDS) gamma_delay (clock, gamma, old_gamma);
  fxq_pipelined_cast #(
      .VALUE_WIDTH(2 * W), .WIDTH(G), .EXPONENT_BITS(E), .SHIFT(-fxq_design::GAMMA_FRACTION),
      .ROUNDING(fxq_design::GAMMA_ROUNDING), .OVERFLOW(fxq_design::GAMMA_OVERFLOW)
  ) downdate (
      .clock, .exponent(cast_exponent), .value({product_q[2*W-1:0], product_i[2*W-1:0]}), .base(old_gamma),
      .word(cast_word));
  fxq_valid_delay #(AT_PRODUCT + fxq_ap_pkg::CAST_LATENCY) cast_delay (clock, reset, valid && is_cast, casts);
  fxq_delay #(1 + T + 2 * U, fxq_ap_pkg::CAST_LATENCY) cast_address_delay (
      clock, {is_last, tag[2*I+:T], tag[I+:U], tag[0+:U]}, {casts_last, cast_address});

  // ---- Results that are shortened. The window leaves half a step of any result between base and product.

  localparam int PRODUCT_PLACE = A + W, PRODUCT_BITS = fxq_ap_pkg::larger(2 * W, H + W + TERM_BITS - 1);
  localparam int HIGHEST_PLACE = PRODUCT_PLACE + PRODUCT_BITS + 3;
  localparam int WINDOW = fxq_ap_pkg::larger(HIGHEST_PLACE + A + 1, PRODUCT_PLACE + S);

  wire has_product, has_total, total_is_last;
  wire [2*A-1:0] late_base;
  wire [E-1:0] late_base_exponent, total_exponent;
  wire [2*WINDOW-1:0] total;
  wire [TAG-1:0] total_tag;
  fxq_valid_delay #(AT_PRODUCT) product_delay (clock, reset, ends_entry && !is_cast, has_product);
  fxq_valid_delay #(1) total_delay (clock, reset, has_product, has_total);
  fxq_delay #(E + 2 * A, 1) base_delay (clock, {base_exponent, base}, {late_base_exponent, late_base});
  fxq_delay #(1 + TAG, 1) total_tag_delay (clock, {is_last, tag}, {total_is_last, total_tag});
  fxq_scaled_sum #(
      .BASE_WIDTH(A), .PRODUCT_WIDTH(S), .PRODUCT_PLACE(PRODUCT_PLACE), .HIGHEST_PLACE(HIGHEST_PLACE), .WIDTH(WINDOW)
  ) add (
      .clock, .reset, .base(late_base), .base_exponent(late_base_exponent), .product_exponent,
      .valid(has_product), .last(is_last), .product({product_q, product_i}), .sum(total), .exponent(total_exponent));
  fxq_short #(
      .VALUE_WIDTH(WINDOW), .WIDTH(W), .ROUNDING(fxq_design::WORK_ROUNDING), .ENTRIES(K * ROWS), .TAG_BITS(TAG)
  ) shorten (
      .clock, .reset, .in_valid(has_total), .in_last(total_is_last), .in_tag(total_tag), .in_value(total),
      .in_exponent(total_exponent), .out_valid(stores), .out_last(stores_last),
      .out_tag({stored_step, stored_block, stored_outer, stored_inner}), .out_mantissa(stored[0+:2*W]),
      .out_exponent(stored[2*W+:E]));

  // ---- What follows from a variance: its reciprocal, and its scale

  wire stores_variance = stores && (stored_step == fxq_ap_pkg::SCALE || stored_step == fxq_ap_pkg::VARIANCE);
  fxq_reciprocal #(.TAG_BITS(T)) invert (
      .clock, .reset, .in_valid(stores_variance), .in_tag(stored_block), .in_mantissa(stored[W-2:0]),
      .in_exponent(stored[2*W+:E]),
      .out_valid(inverts), .out_tag(inverted_block), .out_mantissa(inverted[0+:W]), .out_exponent(inverted[W+:E]));

  // The mantissa has W - 1 bits, or one fewer if it was rounded down. The scale is half of all its bits, rounded up.
  logic signed [E-1:0] bits_and_one, limited_scale;
  always_ff @(posedge clock) begin
    bits_and_one  <= stored[W-2:0] == '0 ? '0 : stored[2*W+:E] + (stored[W-2] ? E'(W) : E'(W - 1));
    limited_scale <= fxq_ap_pkg::limit(bits_and_one >>> 1, P);
  end
  assign new_scale = limited_scale[P-1:0];
  wire unused_scale = &limited_scale;
  fxq_valid_delay #(2) scale_delay (clock, reset, stores && stored_step == fxq_ap_pkg::SCALE, stores_scale);
  fxq_delay #(T + R, 2) scale_address_delay (clock, {stored_block, stored_outer[R-1:0]}, scale_address);

  always_ff @(posedge clock) begin
    finished <= '0;
    if (stores && stores_last && !stores_variance) finished[stored_block] <= 1'b1;
    if (casts && casts_last) finished[cast_address[2*U+:T]] <= 1'b1;
    if (inverts) finished[inverted_block] <= 1'b1;
  end
endmodule
