// The tables of the coherence blocks, in order. Each vector reads its block's entry, which comes LATENCY clocks later.
// A block's last vector frees the entry, unless the next OFDM symbol uses the same tables again.
module fxq_table_queue #(
    parameter int WIDTH = 8,
    parameter int BLOCKS = 1,  // the entries that it must hold
    parameter int BLOCK_LENGTH = 12,
    parameter int LATENCY = fxq_ap_pkg::DEEP_RAM_LATENCY
) (
    input logic clock,
    input logic reset,

    input  logic             load_tvalid,
    output logic             load_tready,
    input  logic [WIDTH-1:0] load_tdata,

    output logic             present,  // the next vector's entry is here
    input  logic             take,     // a vector, with the next three
    input  logic             ends_block,
    input  logic             ends_symbol,
    input  logic             reuse,
    output logic [WIDTH-1:0] entry
);
  // Spare entries cover the clocks from a block's last vector until its place has been loaded again.
  localparam int DEPTH = BLOCKS + 2 + (LATENCY + 4) / BLOCK_LENGTH;
  localparam int A = $clog2(DEPTH), COUNT = $clog2(DEPTH + 2);

  function automatic logic [A-1:0] after(input logic [A-1:0] address);
    after = address == A'(DEPTH - 1) ? '0 : address + 1'b1;
  endfunction

  wire load = load_tvalid && load_tready;
  wire step = take && ends_block;
  logic loaded;
  logic [LATENCY-1:0] freed;
  logic [A-1:0] tail, current, oldest;
  logic [COUNT-1:0] held, ahead;  // the entries from the oldest on, and from the current one on
  wire [COUNT-1:0] now_held = held + COUNT'(loaded), now_ahead = ahead + COUNT'(loaded);

  always_ff @(posedge clock)
    if (reset) {loaded, freed, tail, current, oldest, held, ahead, present} <= '0;
    else begin
      loaded <= load;
      freed  <= {freed[LATENCY-2:0], step && !reuse};
      if (load) tail <= after(tail);
      if (step && !reuse) oldest <= after(oldest);
      held <= step && !reuse ? held - COUNT'(!loaded) : now_held;

      if (!step) {ahead, present} <= {now_ahead, present || loaded};
      else if (ends_symbol && reuse) {current, ahead} <= {oldest, now_held};
      else {current, ahead, present} <= {after(current), ahead - COUNT'(!loaded), loaded || ahead != 1};
    end

  wire [COUNT-1:0] unused_room;
  fxq_counter #(.MOST(DEPTH), .START(DEPTH)) room (
      .clock, .reset, .put(freed[LATENCY-1]), .take(load), .count(unused_room), .any(load_tready));

  wire [A-1:0] read_address;
  fxq_delay #(A, LATENCY - fxq_ap_pkg::DEEP_RAM_LATENCY) address_delay (clock, current, read_address);
  fxq_deep_ram #(.WIDTH(WIDTH), .WORDS(DEPTH)) entries (
      .clock, .write(load), .write_address(tail), .write_data(load_tdata), .read_address, .read_data(entry));
endmodule
