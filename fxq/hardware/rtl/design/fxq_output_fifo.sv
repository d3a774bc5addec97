// Ends a pipeline that cannot stall. A place is reserved for each vector as it enters the pipeline, so a stalled
// output only stops new vectors from entering.
module fxq_output_fifo #(
    parameter int WIDTH   = 8,
    parameter int LATENCY = 32  // from `reserve` to its `data`
) (
    input logic clock,
    input logic reset,

    output logic             room,
    input  logic             reserve,
    input  logic [WIDTH-1:0] data,

    output logic             out_tvalid,
    input  logic             out_tready,
    output logic [WIDTH-1:0] out_tdata
);
  localparam int A = $clog2(LATENCY + 4), DEPTH = 1 << A;

  logic [LATENCY-1:0] coming;
  logic [A-1:0] tail, head;
  logic fetched;
  wire any;
  wire write = coming[LATENCY-1], advance = !out_tvalid || out_tready, fetch = advance && any;
  always_ff @(posedge clock)
    if (reset) {coming, tail, head, fetched, out_tvalid} <= '0;
    else begin
      coming <= {coming[LATENCY-2:0], reserve};
      if (write) tail <= tail + 1'b1;
      if (fetch) head <= head + 1'b1;
      if (advance) {out_tvalid, fetched} <= {fetched, any};
    end

  wire [A:0] unused_stored, unused_free;
  logic freed;
  always_ff @(posedge clock) freed <= !reset && fetch;
  fxq_counter #(.MOST(DEPTH)) stored (.clock, .reset, .put(write), .take(fetch), .count(unused_stored), .any);
  fxq_counter #(.MOST(DEPTH), .START(DEPTH)) free (
      .clock, .reset, .put(freed), .take(reserve), .count(unused_free), .any(room));
  fxq_ram #(.WIDTH(WIDTH), .WORDS(DEPTH)) ram (
      .clock, .write, .write_address(tail), .write_data(data), .read(advance), .read_address(head),
      .read_data(out_tdata));
endmodule
