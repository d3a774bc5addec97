// Keeps the estimates in step with the stored vectors. It learns from the first symbol of ADC words where blocks and
// symbols end, and lets an estimate pass only at a place that has its marks. A place that is passed over gets an
// estimate of zero. So a lost estimate spoils the rest of its block, and no later one.
module fxq_framer #(
    parameter int WIDTH = 8,
    parameter int SYMBOL_VECTORS = 4096  // at most
) (
    input logic clock,
    input logic reset,

    input logic takes_adc,
    input logic adc_ends_block,
    input logic adc_ends_symbol,

    // {tlast, tuser, tdata}
    input  logic             in_tvalid,
    output logic             in_tready,
    input  logic [WIDTH+2:0] in_tdata,
    output logic             out_tvalid,
    input  logic             out_tready,
    output logic [WIDTH+2:0] out_tdata,

    output logic framing_error  // for each estimate that is made up
);
  localparam int A = fxq_ap_pkg::index_bits(SYMBOL_VECTORS), AT_MARKS = 2;

  // The marks of one symbol are written once, and then read round and round.
  logic learns, learnt, new_ends_block, new_ends_symbol;
  logic [A-1:0] written, place;
  wire has_room, has_marks, ends_block, ends_symbol, stored_ends_block, stored_ends_symbol;
  wire fetches = has_room && (learnt || place != written), wraps = learnt && place == written;
  wire writes = learns && !learnt;
  always_ff @(posedge clock) begin
    {learns, new_ends_block, new_ends_symbol} <= {takes_adc, adc_ends_block, adc_ends_symbol};
    if (writes && new_ends_symbol) learnt <= 1'b1;
    if (writes && !new_ends_symbol) written <= written + 1'b1;
    if (fetches) place <= wraps ? '0 : place + 1'b1;
    if (reset) {learns, learnt, written, place} <= '0;
  end
  fxq_ram #(.WIDTH(1), .WORDS(SYMBOL_VECTORS)) block_ends (
      .clock, .write(writes), .write_address(written), .write_data(new_ends_block),
      .read(1'b1), .read_address(place), .read_data(stored_ends_block));
  fxq_delay #(1, AT_MARKS) wrap_delay (clock, wraps, stored_ends_symbol);

  wire has_estimate, can_send, last, reuse, block_end;
  wire [WIDTH-1:0] estimate;
  wire is_in_place = {last, block_end} == {ends_symbol, ends_block}, sends = has_marks && has_estimate && can_send;
  fxq_output_fifo #(.WIDTH(2), .LATENCY(AT_MARKS)) marks (
      .clock, .reset, .room(has_room), .reserve(fetches), .data({stored_ends_symbol, stored_ends_block}),
      .out_tvalid(has_marks), .out_tready(has_estimate && can_send), .out_tdata({ends_symbol, ends_block}));
  fxq_register_slice #(WIDTH + 3) incoming (
      .clock, .reset, .in_tvalid, .in_tready, .in_tdata, .out_tvalid(has_estimate),
      .out_tready(has_marks && can_send && is_in_place), .out_tdata({last, reuse, block_end, estimate}));

  // After a loss, the estimate that waits may be the next symbol's. So a symbol's first says whether tables are kept.
  logic is_first, symbol_reuse;
  wire own_reuse = is_first ? reuse : symbol_reuse;
  always_ff @(posedge clock) begin
    if (sends) {is_first, symbol_reuse} <= {ends_symbol, own_reuse};
    framing_error <= sends && !is_in_place;
    if (reset) {is_first, framing_error} <= 2'b10;
  end
  fxq_register_slice #(WIDTH + 3) outgoing (
      .clock, .reset, .in_tvalid(has_marks && has_estimate), .in_tready(can_send),
      .in_tdata({ends_symbol, own_reuse, ends_block, is_in_place ? estimate : WIDTH'(0)}),
      .out_tvalid, .out_tready, .out_tdata);
endmodule
