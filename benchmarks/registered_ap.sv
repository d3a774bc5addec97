// The streaming AP with a register at every port, so that paths through its ports are timed too.
// It has more ports than the package has pins, so the inputs come from one pin and the outputs fold into another.
module registered_ap #(
    parameter bit ROTATES = 1,
    parameter int ROWS = 1, FIELD_BITS = 1, LEVEL_BITS = 1, EXPONENT_BITS = 8, MEMORY_BITS = 0, VECTORS = 0,
    parameter int BLOCK_LENGTH = 1, WRITE_BLOCKS = 1, READ_BLOCKS = 1, GAIN_BLOCKS = 1
) (
    input  logic clock,
    input  logic serial_in,
    output logic serial_out
);
  localparam int N = fxq_design::ANTENNAS, K = fxq_design::USERS, P = EXPONENT_BITS, CODER = fxq_ap_pkg::CODER_BITS;
  localparam int ADC = 2 * N * fxq_design::ADC_WIDTH, ESTIMATE = 2 * K * fxq_design::ESTIMATE_WIDTH;
  localparam int LEVEL = LEVEL_BITS + 1 + (ROTATES ? fxq_design::RECONSTRUCTION_WIDTH : fxq_design::ADC_WIDTH);
  localparam int WRITE = ROWS * (CODER + (ROTATES ? P + 2 * N * fxq_design::BASIS_WIDTH : fxq_ap_pkg::index_bits(N)));
  localparam int READ = ROWS * (CODER + P + 2 * K * fxq_design::CHANNEL_WIDTH);
  localparam int GAIN = ROWS * P + K * (P + 2 * ROWS * fxq_design::GAIN_WIDTH);
  localparam int INPUTS = LEVEL + WRITE + READ + GAIN + ADC + ESTIMATE + 14, OUTPUTS = ESTIMATE + 9;

  wire reset, level_tvalid, write_table_tvalid, read_table_tvalid, gain_table_tvalid, adc_tvalid, estimate_in_tvalid;
  wire write_table_tready, read_table_tready, gain_table_tready, adc_tready, estimate_in_tready;
  wire estimate_out_tvalid, estimate_out_tready, adc_tlast, estimate_in_tlast, estimate_out_tlast;
  wire [1:0] adc_tuser, estimate_in_tuser, estimate_out_tuser;
  wire [LEVEL-1:0] level_tdata;
  wire [WRITE-1:0] write_table_tdata;
  wire [READ-1:0] read_table_tdata;
  wire [GAIN-1:0] gain_table_tdata;
  wire [ADC-1:0] adc_tdata;
  wire [ESTIMATE-1:0] estimate_in_tdata, estimate_out_tdata;

  fxq_streaming_ap #(
      .ROTATES(ROTATES), .ROWS(ROWS), .FIELD_BITS(FIELD_BITS), .LEVEL_BITS(LEVEL_BITS), .EXPONENT_BITS(EXPONENT_BITS),
      .MEMORY_BITS(MEMORY_BITS), .VECTORS(VECTORS), .BLOCK_LENGTH(BLOCK_LENGTH),
      .WRITE_BLOCKS(WRITE_BLOCKS), .READ_BLOCKS(READ_BLOCKS), .GAIN_BLOCKS(GAIN_BLOCKS)
  ) ap (.*);

  // In a plain shift register each bit would be its neighbour's delay, and synthesis would share the AP's own delays.
  logic [INPUTS-1:0] inputs;
  logic [OUTPUTS-1:0] outputs, folded;
  assign {level_tdata, write_table_tdata, read_table_tdata, gain_table_tdata, adc_tdata, estimate_in_tdata,
          reset, level_tvalid, write_table_tvalid, adc_tvalid, adc_tlast, adc_tuser, read_table_tvalid,
          gain_table_tvalid, estimate_in_tvalid, estimate_in_tlast, estimate_in_tuser, estimate_out_tready} = inputs;
  always_ff @(posedge clock) begin
    inputs <= inputs ^ {inputs[INPUTS-2:0], serial_in};
    outputs <= {write_table_tready, adc_tready, read_table_tready, gain_table_tready, estimate_in_tready,
                estimate_out_tvalid, estimate_out_tlast, estimate_out_tuser, estimate_out_tdata};
    folded <= folded << 1 ^ outputs;
  end
  assign serial_out = folded[OUTPUTS-1];
endmodule
