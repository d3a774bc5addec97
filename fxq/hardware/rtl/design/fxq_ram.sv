// One write port and one read port. A read takes two enabled clocks, because a block RAM's output is slow.
module fxq_ram #(
    parameter int WIDTH = 8,
    parameter int WORDS = 16,
    parameter int A     = fxq_ap_pkg::index_bits(WORDS)
) (
    input logic clock,

    input logic             write,
    input logic [    A-1:0] write_address,
    input logic [WIDTH-1:0] write_data,

    input  logic             read,
    input  logic [    A-1:0] read_address,
    output logic [WIDTH-1:0] read_data
);
  (* no_rw_check *) logic [WIDTH-1:0] words[0:WORDS-1];
  logic [WIDTH-1:0] fetched;

  always_ff @(posedge clock) begin
    if (write) words[write_address] <= write_data;
    if (read) begin
      fetched <= words[read_address];
`ifdef FXQ_SIMULATION
      // Block RAMs differ on reading a word as it is written, so a simulation must not get away with it.
      if (write && write_address == read_address) fetched <= ~write_data;
`endif
      read_data <= fetched;
    end
  end
endmodule
