// One AP's sample path, at one vector in each clock: ADC words in, a memory, and the update of the passing estimate.
// Formats, N and K come from the package fxq_design. The manual's page on the RTL describes the ports.
//
// No pipeline ever stalls. A vector is only accepted when its tables are here and there is room for its result.
module fxq_streaming_ap #(
    parameter bit ROTATES = 1,  // else it selects antennas
    parameter int ROWS = 2,  // the most components that a block stores
    parameter int FIELD_BITS = 8,  // the widest field
    parameter int LEVEL_BITS = 6,  // the widest field of a scalar coder
    parameter int EXPONENT_BITS = 8,
    parameter int MEMORY_BITS = 65536,  // of the waiting vectors
    parameter int VECTORS = 4096,  // that may wait
    parameter int BLOCK_LENGTH = 12,  // shorter coherence blocks work too, but a run of them may wait for tables
    parameter int WRITE_BLOCKS = 1,  // the blocks whose tables each queue holds
    parameter int READ_BLOCKS = 2,
    parameter int GAIN_BLOCKS = 1,
    parameter logic [63:0] LEVEL_STEP = 0,  // of a mid-rise ADC whose codes it keeps; it then holds no levels
    parameter bit RESTS_IN_RESET = 1,  // 0 saves a gate on each handshake, if all around it is reset a clock later

    // These follow from those. Do not set them.
    parameter int C = ROWS, N = fxq_design::ANTENNAS, K = fxq_design::USERS,
    parameter int L = ROTATES ? fxq_design::RECONSTRUCTION_WIDTH : fxq_design::ADC_WIDTH,
    parameter int ADC = 2 * N * fxq_design::ADC_WIDTH, ESTIMATE = 2 * K * fxq_design::ESTIMATE_WIDTH,
    parameter int CODERS = C * fxq_ap_pkg::CODER_BITS,
    parameter int BASIS = fxq_ap_pkg::write_table_bits(ROTATES, C, EXPONENT_BITS) - CODERS,
    parameter int CHANNEL = fxq_ap_pkg::channel_bits(C, EXPONENT_BITS),
    parameter int SCALES = C * EXPONENT_BITS, GAIN = fxq_ap_pkg::gain_table_bits(C, EXPONENT_BITS) - SCALES
) (
    input logic clock,
    input logic reset,  // synchronous; it keeps the levels

    // {2^width + digit, level}, each table in rising order, before the vectors that use it
    input logic                  level_tvalid,
    input logic [LEVEL_BITS+L:0] level_tdata,

    // One transfer on each of these three for each coherence block
    input  logic                      write_table_tvalid,
    output logic                      write_table_tready,
    input  logic [  CODERS+BASIS-1:0] write_table_tdata,
    input  logic                      read_table_tvalid,
    output logic                      read_table_tready,
    input  logic [CODERS+CHANNEL-1:0] read_table_tdata,
    input  logic                      gain_table_tvalid,
    output logic                      gain_table_tready,
    input  logic [   SCALES+GAIN-1:0] gain_table_tdata,

    // One transfer for each vector. tlast ends an OFDM symbol and tuser[0] a block.
    // tuser[1] is set throughout a symbol whose tables the next symbol uses again.
    input  logic                adc_tvalid,
    output logic                adc_tready,
    input  logic [     ADC-1:0] adc_tdata,
    input  logic                adc_tlast,
    input  logic [         1:0] adc_tuser,
    input  logic                estimate_in_tvalid,
    output logic                estimate_in_tready,
    input  logic [ESTIMATE-1:0] estimate_in_tdata,
    input  logic                estimate_in_tlast,
    input  logic [         1:0] estimate_in_tuser,
    output logic                estimate_out_tvalid,
    input  logic                estimate_out_tready,
    output logic [ESTIMATE-1:0] estimate_out_tdata,
    output logic                estimate_out_tlast,
    output logic [         1:0] estimate_out_tuser
);
  localparam int X = fxq_design::RECONSTRUCTION_WIDTH, E = fxq_design::INNOVATION_WIDTH, FIELDS = 2 * C * FIELD_BITS;

  // The clock in which each signal is there, counted from the vector's transfer.
  localparam int AT_TABLES = fxq_ap_pkg::DEEP_RAM_LATENCY;
  localparam int BASIS_LATENCY = ROTATES ? fxq_ap_pkg::product_latency(N) : 1;
  localparam int AT_WRITE = AT_TABLES + BASIS_LATENCY + fxq_ap_pkg::encoder_latency(LEVEL_BITS);
  localparam int AT_FIELDS = AT_TABLES + fxq_ap_pkg::SAMPLE_READ_LATENCY + C;
  localparam int AT_PREDICTION = AT_TABLES + fxq_ap_pkg::product_latency(K);
  localparam int AT_DECODER = fxq_ap_pkg::larger(AT_FIELDS, AT_PREDICTION);
  localparam int AT_SCALES = AT_DECODER + fxq_ap_pkg::DECODER_LATENCY + fxq_ap_pkg::CAST_LATENCY;
  localparam int AT_INNOVATION = AT_SCALES + 1 + fxq_ap_pkg::CAST_LATENCY;
  localparam int AT_UPDATE = AT_INNOVATION + fxq_ap_pkg::product_latency(C);

  wire has_write_table, has_read_table, has_gain_table, memory_has_room, memory_has_vector, output_has_room;
  wire can_write = has_write_table && memory_has_room;
  wire can_read = has_read_table && has_gain_table && memory_has_vector && output_has_room;
  wire takes_adc = adc_tvalid && can_write, takes_estimate = estimate_in_tvalid && can_read;

  // Each part has a copy of the reset, a clock later. The ports rest until that has passed.
  wire write_reset, memory_reset, read_reset, gain_reset, output_reset;
  fxq_local_register for_writing (clock, reset, write_reset);
  fxq_local_register for_memory (clock, reset, memory_reset);
  fxq_local_register for_reading (clock, reset, read_reset);
  fxq_local_register for_gains (clock, reset, gain_reset);
  fxq_local_register for_output (clock, reset, output_reset);
  wire rests = RESTS_IN_RESET && (reset || read_reset);
  wire has_output;
  wire [2:0] tables_have_room;
  assign {write_table_tready, read_table_tready, gain_table_tready} = rests ? '0 : tables_have_room;
  assign {adc_tready, estimate_in_tready, estimate_out_tvalid} = rests ? '0 : {can_write, can_read, has_output};

  logic [AT_WRITE-1:0] writing;
  logic [AT_TABLES-1:0] reading;
  logic level_write;
  logic [LEVEL_BITS:0] level_index;
  logic [L-1:0] level;
  always_ff @(posedge clock) begin
    writing <= write_reset ? '0 : {writing[AT_WRITE-2:0], takes_adc};
    reading <= read_reset ? '0 : {reading[AT_TABLES-2:0], takes_estimate};
    {level_write, level_index, level} <= {level_tvalid, level_tdata};
  end

  // Rotate or select, and encode.
  wire [ADC-1:0] adc;
  wire [BASIS-1:0] basis;
  wire [CODERS-1:0] write_coders;
  wire [5*C-1:0] write_widths;
  wire [FIELDS-1:0] write_fields;
  fxq_table_queue #(.WIDTH(CODERS + BASIS), .BLOCKS(WRITE_BLOCKS), .BLOCK_LENGTH(BLOCK_LENGTH)) write_tables (
      .clock, .reset(write_reset), .load_tvalid(write_table_tvalid), .load_tready(tables_have_room[2]),
      .load_tdata(write_table_tdata),
      .present(has_write_table), .take(takes_adc), .ends_block(adc_tuser[0]), .ends_symbol(adc_tlast),
      .reuse(adc_tuser[1]), .entry({write_coders, basis}));
  fxq_delay #(ADC, AT_TABLES) adc_delay (clock, adc_tdata, adc);
  fxq_writer #(
      .ROTATES(ROTATES), .ROWS(C), .FIELD_BITS(FIELD_BITS), .LEVEL_BITS(LEVEL_BITS), .EXPONENT_BITS(EXPONENT_BITS),
      .LEVEL_STEP(LEVEL_STEP), .SOURCE_WIDTH(L), .BASIS_BITS(BASIS), .BASIS_LATENCY(BASIS_LATENCY)
  ) writer (
      .clock, .level_write, .level_index, .level, .adc, .basis, .coders(write_coders),
      .field_widths(write_widths), .fields(write_fields));

  // Pack, wait for the estimate, and unpack.
  wire [CODERS-1:0] read_coders;
  wire [CHANNEL-1:0] channel;
  wire [FIELDS-1:0] read_fields;
  fxq_table_queue #(.WIDTH(CODERS + CHANNEL), .BLOCKS(READ_BLOCKS), .BLOCK_LENGTH(BLOCK_LENGTH)) read_tables (
      .clock, .reset(read_reset), .load_tvalid(read_table_tvalid), .load_tready(tables_have_room[1]),
      .load_tdata(read_table_tdata),
      .present(has_read_table), .take(takes_estimate), .ends_block(estimate_in_tuser[0]),
      .ends_symbol(estimate_in_tlast), .reuse(estimate_in_tuser[1]), .entry({read_coders, channel}));
  fxq_sample_memory #(
      .ROWS(C), .FIELD_BITS(FIELD_BITS), .MEMORY_BITS(MEMORY_BITS), .VECTORS(VECTORS), .IN_FLIGHT(AT_WRITE)
  ) memory (
      .clock, .reset(memory_reset), .room(memory_has_room), .write(writing[AT_WRITE-1]), .write_widths, .write_fields,
      .any(memory_has_vector), .claim(takes_estimate), .read(reading[AT_TABLES-1]), .read_widths(read_coders[2*C+:5*C]),
      .read_fields);

  // Predict.
  localparam int CHANNEL_MANTISSAS = CHANNEL - C * EXPONENT_BITS;
  wire [ESTIMATE-1:0] estimate;
  wire [2*C*X-1:0] early_prediction;
  fxq_delay #(ESTIMATE, AT_TABLES) estimate_delay (clock, estimate_in_tdata, estimate);
  fxq_matrix_product #(
      .ROWS(C), .COLUMNS(K), .MATRIX_WIDTH(fxq_design::CHANNEL_WIDTH), .EXPONENT_BITS(EXPONENT_BITS),
      .VECTOR_WIDTH(fxq_design::ESTIMATE_WIDTH), .WIDTH(X),
      .DROPPED_BITS(fxq_design::ESTIMATE_FRACTION - fxq_design::RECONSTRUCTION_FRACTION),
      .ROUNDING(fxq_design::RECONSTRUCTION_ROUNDING), .OVERFLOW(fxq_design::RECONSTRUCTION_OVERFLOW)
  ) predict (
      .clock, .matrix(channel[CHANNEL_MANTISSAS-1:0]), .exponents(channel[CHANNEL-1:CHANNEL_MANTISSAS]),
      .column(estimate), .base({2 * C * X{1'b0}}), .result(early_prediction));

  // Decode, and form the innovations.
  wire [5*C-1:0] shifts, widths;
  wire [2*C-1:0] kinds;
  wire [FIELDS-1:0] fields;
  wire [2*C*X-1:0] prediction;
  wire [SCALES-1:0] scales;
  wire [GAIN-1:0] early_gain, gain;
  wire [2*C*E-1:0] innovation;
  fxq_delay #(CODERS, AT_DECODER - AT_TABLES) coder_delay (clock, read_coders, {shifts, widths, kinds});
  fxq_delay #(FIELDS, AT_DECODER - AT_FIELDS) field_delay (clock, read_fields, fields);
  fxq_delay #(2 * C * X, AT_DECODER - AT_PREDICTION) prediction_delay (clock, early_prediction, prediction);
  fxq_table_queue #(
      .WIDTH(SCALES + GAIN), .BLOCKS(GAIN_BLOCKS), .BLOCK_LENGTH(BLOCK_LENGTH), .LATENCY(AT_SCALES)
  ) gain_tables (
      .clock, .reset(gain_reset), .load_tvalid(gain_table_tvalid), .load_tready(tables_have_room[0]),
      .load_tdata(gain_table_tdata),
      .present(has_gain_table), .take(takes_estimate), .ends_block(estimate_in_tuser[0]),
      .ends_symbol(estimate_in_tlast), .reuse(estimate_in_tuser[1]), .entry({scales, early_gain}));
  genvar c;
  generate
    for (c = 0; c < C; c++) begin : row
      fxq_innovation #(
          .ROTATES(ROTATES), .FIELD_BITS(FIELD_BITS), .LEVEL_BITS(LEVEL_BITS), .EXPONENT_BITS(EXPONENT_BITS),
          .LEVEL_STEP(LEVEL_STEP), .SOURCE_WIDTH(L)
      ) innovate (
          .clock, .level_write, .level_index, .level, .kind(kinds[2*c+:2]), .width(widths[5*c+:5]),
          .shift(shifts[5*c+:5]),
          .fields(fields[2*FIELD_BITS*c+:2*FIELD_BITS]), .prediction(prediction[2*X*c+:2*X]),
          .scale(scales[EXPONENT_BITS*c+:EXPONENT_BITS]), .innovation(innovation[2*E*c+:2*E]));
    end
  endgenerate

  // Update the estimate, and send it on with the framing that it came with.
  localparam int GAIN_MANTISSAS = GAIN - K * EXPONENT_BITS;
  wire [ESTIMATE-1:0] late_estimate, updated;
  wire [2:0] framing;
  fxq_delay #(GAIN, AT_INNOVATION - AT_SCALES) gain_delay (clock, early_gain, gain);
  fxq_delay #(ESTIMATE, AT_INNOVATION - AT_TABLES) base_delay (clock, estimate, late_estimate);
  fxq_delay #(3, AT_UPDATE) framing_delay (clock, {estimate_in_tlast, estimate_in_tuser}, framing);
  fxq_matrix_product #(
      .ROWS(K), .COLUMNS(C), .MATRIX_WIDTH(fxq_design::GAIN_WIDTH), .EXPONENT_BITS(EXPONENT_BITS), .VECTOR_WIDTH(E),
      .WIDTH(fxq_design::ESTIMATE_WIDTH),
      .DROPPED_BITS(fxq_design::INNOVATION_FRACTION - fxq_design::ESTIMATE_FRACTION),
      .ROUNDING(fxq_design::ESTIMATE_ROUNDING), .OVERFLOW(fxq_design::ESTIMATE_OVERFLOW)
  ) update (
      .clock, .matrix(gain[GAIN_MANTISSAS-1:0]), .exponents(gain[GAIN-1:GAIN_MANTISSAS]), .column(innovation),
      .base(late_estimate), .result(updated));
  fxq_output_fifo #(.WIDTH(ESTIMATE + 3), .LATENCY(AT_UPDATE)) outgoing (
      .clock, .reset(output_reset), .room(output_has_room), .reserve(takes_estimate), .data({framing, updated}),
      .out_tvalid(has_output), .out_tready(estimate_out_tready),
      .out_tdata({estimate_out_tlast, estimate_out_tuser, estimate_out_tdata}));
endmodule
