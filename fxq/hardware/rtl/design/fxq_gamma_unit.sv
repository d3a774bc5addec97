// The Gamma recursion in the covariance form: for each coherence block, Gamma and the channel and noise in, and the
// gain table and Gamma out. Gamma travels as the entries of its lower triangle, row by row, with tlast on the last.
//
// Engines of four multipliers take turns. Each takes up to BLOCKS blocks, and starts with fewer if no more come.
module fxq_gamma_unit #(
    parameter int ROWS = 2,
    parameter int EXPONENT_BITS = 8,
    parameter int MULTIPLIERS = 4,  // real ones; a multiple of 4
    parameter int BLOCKS = 8,  // that share an engine

    parameter int P = EXPONENT_BITS, G = fxq_design::GAMMA_WIDTH,
    parameter int CHANNEL = fxq_ap_pkg::channel_bits(ROWS, P), NOISES = fxq_ap_pkg::noise_bits(ROWS),
    parameter int GAIN = fxq_ap_pkg::gain_table_bits(ROWS, P)
) (
    input logic clock,
    input logic reset_soon,  // a clock ahead

    input  logic                      table_tvalid,
    output logic                      table_tready,
    input  logic [NOISES+CHANNEL-1:0] table_tdata,
    input  logic                      gamma_in_tvalid,
    output logic                      gamma_in_tready,
    input  logic [           2*G-1:0] gamma_in_tdata,
    input  logic                      gamma_in_tlast,

    output logic            gain_table_tvalid,
    input  logic            gain_table_tready,
    output logic [GAIN-1:0] gain_table_tdata,
    output logic            gamma_out_tvalid,
    input  logic            gamma_out_tready,
    output logic [ 2*G-1:0] gamma_out_tdata,
    output logic            gamma_out_tlast,

    output logic framing_error  // an entry of Gamma was missing
);
  localparam int K = fxq_design::USERS, H = fxq_design::CHANNEL_WIDTH, W = fxq_design::WORK_WIDTH;
  localparam int E = fxq_ap_pkg::WORK_EXPONENT_BITS, X = fxq_ap_pkg::NOISE_EXPONENT_BITS;
  localparam int T = fxq_ap_pkg::index_bits(BLOCKS), R = fxq_ap_pkg::index_bits(ROWS), U = fxq_ap_pkg::index_bits(K);
  localparam int ENGINES = MULTIPLIERS / 4, RESULT = 2 * G + E + 2 * W + P;
  localparam int PATIENCE_BITS = 4, GAIN_TABLES = 16, AT_RESULT = 5;

  function automatic logic [ENGINES-1:0] next_of(input logic [ENGINES-1:0] one_hot);
    next_of = one_hot << 1 | one_hot >> (ENGINES - 1);
  endfunction

  wire [ENGINES-1:0] free, ready;
  wire reset;
  fxq_local_register own_reset (clock, reset_soon, reset);

  // ---- Loading. Where tlast is out of place, a zero stands in for the lost entry.

  wire has_entry, entry_is_last, loading_gamma, loading_channel, gamma_ends, channel_ends_row, unused_channel_ends;
  wire [1:0] unused_ends_row;
  wire [2*G-1:0] entry;
  wire [U-1:0] in_row, in_column, in_user;
  wire [R-1:0] in_component;
  wire is_in_place = entry_is_last == gamma_ends, loads_gamma = loading_gamma && has_entry;
  fxq_register_slice #(2 * G + 1) incoming (
      .clock, .reset, .in_tvalid(gamma_in_tvalid), .in_tready(gamma_in_tready),
      .in_tdata({gamma_in_tlast, gamma_in_tdata}),
      .out_tvalid(has_entry), .out_tready(loading_gamma && is_in_place), .out_tdata({entry_is_last, entry}));

  logic [ENGINES-1:0] filling, starts;
  logic [T-1:0] in_block;  // the latest to be loaded
  logic is_open;  // the engine has a block
  logic [PATIENCE_BITS-1:0] idle;
  wire rests = !loading_gamma && !loading_channel;
  wire closes = rests && is_open && (in_block == T'(BLOCKS - 1) || &idle);
  wire loads = rests && !closes && table_tvalid && has_entry && |(free & filling & ~starts);
  fxq_walk #(.ROWS(K), .COLUMNS(K), .TRIANGLE(1)) gamma_in_walk (
      .clock, .reset, .start(loads), .step(loads_gamma), .active(loading_gamma), .row(in_row), .column(in_column),
      .ends_row(unused_ends_row[0]), .last(gamma_ends));
  fxq_walk #(.ROWS(ROWS), .COLUMNS(K)) channel_walk (
      .clock, .reset, .start(loads), .step(loading_channel), .active(loading_channel), .row(in_component),
      .column(in_user), .ends_row(channel_ends_row), .last(unused_channel_ends));

  // A copy of the table moves down, so that the next entry is always lowest.
  logic [ROWS*X-1:0] noise_exponents;
  logic [ROWS*H-1:0] noises;
  logic [ROWS*P-1:0] exponents;
  logic [2*ROWS*K*H-1:0] mantissas;
  always_ff @(posedge clock) begin
    table_tready <= !reset && loads;
    if (!loading_channel) {noise_exponents, noises, exponents, mantissas} <= table_tdata;
    else begin
      mantissas <= mantissas >> 2 * H;
      if (channel_ends_row) {noise_exponents, noises, exponents} <= {noise_exponents >> X, noises >> H, exponents >> P};
    end
  end

  logic [ENGINES-1:0] load_gamma, load_channel;
  logic [T+2*U-1:0] load_gamma_address;
  logic [T+R+U-1:0] load_channel_address;
  logic [2*G-1:0] load_gamma_data;
  logic [2*H-1:0] load_channel_data;
  logic [X+H+P-1:0] load_row_data;
  always_ff @(posedge clock) begin
    if (loads) {is_open, in_block} <= {1'b1, is_open ? in_block + 1'b1 : T'(0)};
    if (closes) {is_open, filling} <= {1'b0, next_of(filling)};
    idle <= rests ? idle + 1'b1 : '0;
    starts <= closes ? filling : '0;
    framing_error <= loads_gamma && !is_in_place;

    load_gamma <= loads_gamma ? filling : '0;
    load_gamma_address <= {in_block, in_row, in_column};
    load_gamma_data <= is_in_place ? entry : '0;
    load_channel <= loading_channel ? filling : '0;
    load_channel_address <= {in_block, in_component, in_user};
    load_channel_data <= mantissas[0+:2*H];
    load_row_data <= {noise_exponents[0+:X], noises[0+:H], exponents[0+:P]};
    if (reset) {is_open, filling, starts, framing_error} <= {1'b0, ENGINES'(1), ENGINES'(0), 1'b0};
  end

  // ---- The engines

  logic [ENGINES-1:0] emptying, emptied;
  logic [T-1:0] start_last_block;
  logic [T+2*U-1:0] out_gamma_address;
  logic [T+R+U-1:0] out_weight_address;
  wire [ENGINES-1:0] chosen;
  always_ff @(posedge clock) start_last_block <= in_block;
  fxq_delay #(ENGINES, AT_RESULT - 1) chosen_delay (clock, emptying, chosen);

  genvar n;
  generate
    for (n = 0; n < ENGINES; n++) begin : engine
      wire [T-1:0] own_last_block, last_block;
      wire [RESULT-1:0] own_result, result;
      fxq_gamma_engine #(.ROWS(ROWS), .BLOCKS(BLOCKS), .EXPONENT_BITS(P)) recursion (
          .clock, .reset_soon, .load_gamma(load_gamma[n]), .load_gamma_address, .load_gamma_data,
          .load_channel(load_channel[n]), .load_channel_address, .load_channel_data, .load_row_data,
          .free(free[n]), .start(starts[n]), .start_last_block, .ready(ready[n]), .last_block(own_last_block),
          .emptied(emptied[n]), .out_gamma_address, .gamma(own_result[0+:2*G]), .out_weight_address,
          .weight(own_result[2*G+:E+2*W]), .scale(own_result[RESULT-1-:P]));
      if (n == 0) begin : first
        assign {last_block, result} = {own_last_block, own_result};
      end else begin : further
        assign last_block = emptying[n] ? own_last_block : engine[n-1].last_block;
        assign result = chosen[n] ? own_result : engine[n-1].result;
      end
    end
  endgenerate
  wire unused_chosen = chosen[0];

  // ---- Reading out, in the order of loading

  wire reading_gamma, reading_weights, gamma_has_room, gain_has_room, out_gamma_ends, weight_ends_row, weight_ends;
  wire [U-1:0] out_row, out_column, out_user;
  wire [R-1:0] out_component;
  logic [T-1:0] out_block;  // the latest to be read
  logic is_begun, is_last_block;
  wire pauses = !reading_gamma && !reading_weights, reads_gamma = reading_gamma && gamma_has_room;
  wire empties = pauses && is_begun && is_last_block;
  wire reads = pauses && !empties && gain_has_room && |(ready & emptying & ~emptied);
  fxq_walk #(.ROWS(K), .COLUMNS(K), .TRIANGLE(1)) gamma_out_walk (
      .clock, .reset, .start(reads), .step(reads_gamma), .active(reading_gamma), .row(out_row), .column(out_column),
      .ends_row(unused_ends_row[1]), .last(out_gamma_ends));
  fxq_walk #(.ROWS(K), .COLUMNS(ROWS)) weight_walk (
      .clock, .reset, .start(reads), .step(reading_weights), .active(reading_weights), .row(out_user),
      .column(out_component), .ends_row(weight_ends_row), .last(weight_ends));

  logic [2*G-1:0] gamma;
  logic [E+2*W-1:0] weight;
  logic [P-1:0] scale;
  always_ff @(posedge clock) begin
    if (reads) {is_begun, out_block} <= {1'b1, is_begun ? out_block + 1'b1 : T'(0)};
    if (empties) {is_begun, emptying} <= {1'b0, next_of(emptying)};
    is_last_block <= out_block == engine[ENGINES-1].last_block;
    emptied <= empties ? emptying : '0;
    out_gamma_address <= {out_block, out_row, out_column};
    out_weight_address <= {out_block, out_component, out_user};
    {scale, weight, gamma} <= engine[ENGINES-1].result;
    if (reset) {is_begun, emptying, emptied} <= {1'b0, ENGINES'(1), ENGINES'(0)};
  end

  wire has_weight, ends_row, ends_block, gamma_is_last, has_gain;
  wire [GAIN-1:0] gain;
  fxq_valid_delay #(AT_RESULT) weight_delay (clock, reset, reading_weights, has_weight);
  fxq_delay #(3, AT_RESULT) ends_delay (
      clock, {weight_ends_row, weight_ends, out_gamma_ends}, {ends_row, ends_block, gamma_is_last});
  fxq_output_fifo #(.WIDTH(2 * G + 1), .LATENCY(AT_RESULT)) outgoing (
      .clock, .reset, .room(gamma_has_room), .reserve(reads_gamma), .data({gamma_is_last, gamma}),
      .out_tvalid(gamma_out_tvalid), .out_tready(gamma_out_tready), .out_tdata({gamma_out_tlast, gamma_out_tdata}));
  fxq_gain_table #(.ROWS(ROWS), .EXPONENT_BITS(P)) collect (
      .clock, .reset, .valid(has_weight), .ends_row, .ends_block, .weight, .scale, .complete(has_gain), .entry(gain));
  fxq_fifo #(.WIDTH(GAIN), .DEPTH(GAIN_TABLES)) gains (
      .clock, .reset, .room(gain_has_room), .reserve(reads), .write(has_gain), .data(gain),
      .out_tvalid(gain_table_tvalid), .out_tready(gain_table_tready), .out_tdata(gain_table_tdata));
endmodule
