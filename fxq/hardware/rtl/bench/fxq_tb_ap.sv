// One streaming AP with its exported tables and ADC words. Every estimate that leaves it is compared with the export's.
//
// An estimate is let in only VECTORS vectors after its ADC words, and those only after their block's read tables.
// So the AP must really hold all that waits, or the simulation gets stuck and fails.
module fxq_tb_ap #(
    parameter int NUMBER = 1,
    parameter bit LINKED = 0,  // its estimates come from the upstream port, and not from estimate_in.hex
    parameter int SYMBOLS_PER_SET = 1,  // that use the tables before these are loaded again

    // The export's tables
    parameter int COMPONENTS = 1,
    parameter int COHERENCE_BLOCKS = 1,
    parameter int SECTIONS = 1,
    parameter int LEVELS = 0,
    parameter logic [32*SECTIONS-1:0] SECTION_KIND = '0, SECTION_WIDTH = '0, SECTION_SHIFT = '0,
    parameter logic [32*SECTIONS-1:0] SECTION_FIRST_LEVEL = '0,

    // As in fxq_streaming_ap
    parameter bit ROTATES = 1,
    parameter int ROWS = 1, FIELD_BITS = 1, LEVEL_BITS = 1, EXPONENT_BITS = 8, MEMORY_BITS = 0, VECTORS = 0,
    parameter int BLOCK_LENGTH = 1, WRITE_BLOCKS = 1, READ_BLOCKS = 1, GAIN_BLOCKS = 1,

    localparam int K = fxq_design::USERS, S = fxq_design::ESTIMATE_WIDTH, LINK = 2 * K * S + 3
) (
    input logic clock,
    input logic reset,

    // A link carries {tlast, tuser, tdata}.
    input  logic            upstream_tvalid,
    output logic            upstream_tready,
    input  logic [LINK-1:0] upstream,
    output logic            downstream_tvalid,
    input  logic            downstream_tready,
    output logic [LINK-1:0] downstream,

    output logic busy,
    output logic done,
    output logic failed
);
  localparam int N = fxq_design::ANTENNAS, V = fxq_design::VECTORS, SYMBOLS = fxq_design::BLOCKS, T = SYMBOLS * V;
  localparam int A = fxq_design::ADC_WIDTH, R = fxq_design::BASIS_WIDTH;
  localparam int H = fxq_design::CHANNEL_WIDTH, G = fxq_design::GAIN_WIDTH, P = EXPONENT_BITS;
  localparam int B = COHERENCE_BLOCKS, C = COMPONENTS, L = ROTATES ? fxq_design::RECONSTRUCTION_WIDTH : A;
  localparam bit BAND = B > 1;
  localparam int TABLES = B * ((SYMBOLS + SYMBOLS_PER_SET - 1) / SYMBOLS_PER_SET), INDEX = fxq_ap_pkg::index_bits(N);
  localparam int CODERS = ROWS * fxq_ap_pkg::CODER_BITS, BASIS = ROWS * (ROTATES ? P + 2 * N * R : INDEX);
  localparam int CHANNEL = ROWS * (P + 2 * K * H), GAIN = K * (P + 2 * ROWS * G) + ROWS * P;

  fxq_tb_file #(NUMBER, "block_lengths", BAND ? B : 0) block_lengths ();
  fxq_tb_file #(NUMBER, "sections", BAND ? B * C : 0) sections ();
  fxq_tb_file #(NUMBER, "levels", LEVELS) levels ();
  fxq_tb_file #(NUMBER, "antennas", ROTATES ? 0 : B * C) antennas ();
  fxq_tb_file #(NUMBER, "basis", ROTATES ? 2 * B * C * N : 0) basis ();
  fxq_tb_file #(NUMBER, "basis_exponents", ROTATES ? B * C : 0) basis_exponents ();
  fxq_tb_file #(NUMBER, "channel", 2 * B * C * K) channel ();
  fxq_tb_file #(NUMBER, "channel_exponents", B * C) channel_exponents ();
  fxq_tb_file #(NUMBER, "scales", B * C) scales ();
  fxq_tb_file #(NUMBER, "gain", 2 * B * K * C) gain ();
  fxq_tb_file #(NUMBER, "gain_exponents", B * K) gain_exponents ();
  fxq_tb_file #(NUMBER, "adc", 2 * T * N) adc ();
  fxq_tb_file #(NUMBER, "estimate_in", LINKED ? 0 : 2 * T * K) estimate_in ();
  fxq_tb_file #(NUMBER, "estimate_out", 2 * T * K) estimate_out ();

  // ---- From the export's words to the AP's transfers. Rows that the export does not have stay zero.

  // The AP takes mantissas as fractions, so their exponent is width - 1 higher. That of a zero row may not fit.
  function automatic logic [P-1:0] exponent(input logic [32:0] word, input int width);
    int value, reach;
    value = int'(word[31:0]) + width - 1;
    reach = 1 << (P - 1);
    exponent = P'(value < -reach ? -reach : value >= reach ? reach - 1 : value);
  endfunction

  function automatic logic [CODERS-1:0] coders(input int b);
    int section;
    coders = '0;
    for (int c = 0; c < C; c++) begin
      section = BAND ? int'(sections.words[C*b+c][31:0]) : c;
      if (section >= 0) begin
        coders[2*c+:2] = SECTION_KIND[32*section+:2];
        coders[2*ROWS+5*c+:5] = SECTION_WIDTH[32*section+:5];
        coders[7*ROWS+5*c+:5] = SECTION_SHIFT[32*section+:5];
      end
    end
  endfunction

  function automatic logic [BASIS-1:0] basis_of(input int b);
    basis_of = '0;
    for (int c = 0; c < C; c++)
      if (ROTATES) begin
        for (int i = 2 * N * c; i < 2 * N * (c + 1); i++) basis_of |= BASIS'(basis.words[2*N*C*b+i][R-1:0]) << R * i;
        basis_of |= BASIS'(exponent(basis_exponents.words[C*b+c], R)) << 2 * ROWS * N * R + P * c;
      end else basis_of |= BASIS'(antennas.words[C*b+c][INDEX-1:0]) << INDEX * c;
  endfunction

  function automatic logic [CHANNEL-1:0] channel_of(input int b);
    channel_of = '0;
    for (int i = 0; i < 2 * C * K; i++) channel_of[H*i+:H] = channel.words[2*C*K*b+i][H-1:0];
    for (int c = 0; c < C; c++) channel_of[2*ROWS*K*H+P*c+:P] = exponent(channel_exponents.words[C*b+c], H);
  endfunction

  function automatic logic [GAIN-1:0] gain_of(input int b);
    gain_of = '0;
    for (int k = 0; k < K; k++) begin
      for (int i = 0; i < 2 * C; i++) gain_of[G*(2*ROWS*k+i)+:G] = gain.words[2*C*(K*b+k)+i][G-1:0];
      gain_of[2*K*ROWS*G+P*k+:P] = exponent(gain_exponents.words[K*b+k], G);
    end
    for (int c = 0; c < C; c++) gain_of[GAIN-P*(ROWS-c)+:P] = exponent(scales.words[C*b+c], 1);
  endfunction

  function automatic logic [2*N*A-1:0] adc_of(input int t);
    for (int i = 0; i < 2 * N; i++) adc_of[A*i+:A] = adc.words[2*N*t+i][A-1:0];
  endfunction

  function automatic logic [2*K*S-1:0] estimate_of(input int t);
    for (int i = 0; i < 2 * K; i++) estimate_of[S*i+:S] = estimate_in.words[2*K*t+i][S-1:0];
  endfunction

  int block_of[0:V];  // each vector's coherence block
  function automatic logic [2:0] framing_of(input int t);
    framing_of[2] = t % V == V - 1;
    framing_of[1] = (t / V + 1) % SYMBOLS_PER_SET != 0 && t / V + 1 < SYMBOLS;
    framing_of[0] = block_of[t%V+1] != block_of[t%V];
  endfunction

  // Sections with the same width have the same levels, so each table is loaded once.
  logic level_tvalid = 1'b0, levels_loaded = 1'b0;
  logic [LEVEL_BITS+L:0] level_tdata;
  int first, width, loaded_widths = 0;
  initial begin
    @(negedge clock);
    first = 0;
    for (int b = 0; b <= B; b++) begin
      for (int v = first; v <= V; v++) block_of[v] = b;
      first += BAND && b < B ? int'(block_lengths.words[b][31:0]) : V;
    end
    for (int s = 0; s < SECTIONS; s++) begin
      {first, width} = {SECTION_FIRST_LEVEL[32*s+:32], SECTION_WIDTH[32*s+:32]};
      if (SECTION_KIND[32*s+:2] == fxq_ap_pkg::SCALAR && !loaded_widths[width]) begin
        loaded_widths[width] = 1'b1;
        for (int digit = 0; digit < 1 << width; digit++) begin
          level_tvalid = 1'b1;
          level_tdata  = {(LEVEL_BITS + 1)'((1 << width) + digit), levels.words[first+digit][L-1:0]};
          @(negedge clock);
        end
      end
    end
    {level_tvalid, levels_loaded} = 2'b01;
  end

  // ---- The streams: three of tables, the ADC words, and the estimates if no AP sends them.

  wire [4:0] tvalid, tready, moves;
  wire signed [31:0] next_write, next_read, next_gain, next_adc, next_estimate, read_tables, adc_sent;
  wire signed [31:0] unused_write, unused_gain, unused_estimates;
  logic [CODERS+BASIS-1:0] write_table_tdata;
  logic [CODERS+CHANNEL-1:0] read_table_tdata;
  logic [GAIN-1:0] gain_table_tdata;
  logic [2*N*A-1:0] adc_tdata;
  logic [2:0] adc_framing;
  logic [LINK-1:0] from_file;
  int adc_table, taken = 0, sent = 0;

  fxq_tb_source #(8 * NUMBER, TABLES) write_source (
      clock, reset, 1'b1, tvalid[0], tready[0], unused_write, next_write, moves[0]);
  fxq_tb_source #(8 * NUMBER + 1, TABLES) read_source (
      clock, reset, 1'b1, tvalid[1], tready[1], read_tables, next_read, moves[1]);
  fxq_tb_source #(8 * NUMBER + 2, TABLES) gain_source (
      clock, reset, 1'b1, tvalid[2], tready[2], unused_gain, next_gain, moves[2]);
  fxq_tb_source #(8 * NUMBER + 3, T) adc_source (
      clock, reset, levels_loaded && adc_table < read_tables, tvalid[3], tready[3], adc_sent, next_adc, moves[3]);
  fxq_tb_source #(8 * NUMBER + 4, LINKED ? 0 : T) estimate_source (
      clock, reset, 1'b1, tvalid[4], tready[4], unused_estimates, next_estimate, moves[4]);

  always @(posedge clock) begin
    if (moves[0]) write_table_tdata <= {coders(next_write % B), basis_of(next_write % B)};
    if (moves[1]) read_table_tdata <= {coders(next_read % B), channel_of(next_read % B)};
    if (moves[2]) gain_table_tdata <= gain_of(next_gain % B);
    if (moves[3]) {adc_framing, adc_tdata} <= {framing_of(next_adc), adc_of(next_adc % T)};
    if (moves[3]) adc_table <= next_adc / V / SYMBOLS_PER_SET * B + block_of[next_adc%V];
    if (moves[4] && !LINKED) from_file <= {framing_of(next_estimate), estimate_of(next_estimate % T)};
  end

  wire has_waited = adc_sent == T || adc_sent > taken + VECTORS;
  wire [LINK-1:0] incoming = LINKED ? upstream : from_file;
  wire in_tvalid = (LINKED ? upstream_tvalid : tvalid[4]) && has_waited;
  wire in_tready, out_tvalid, out_tready;
  assign upstream_tready = in_tready && has_waited;
  assign tready[4] = upstream_tready;

  fxq_streaming_ap #(
      .ROTATES(ROTATES), .ROWS(ROWS), .FIELD_BITS(FIELD_BITS), .LEVEL_BITS(LEVEL_BITS), .EXPONENT_BITS(EXPONENT_BITS),
      .MEMORY_BITS(MEMORY_BITS), .VECTORS(VECTORS), .BLOCK_LENGTH(BLOCK_LENGTH),
      .WRITE_BLOCKS(WRITE_BLOCKS), .READ_BLOCKS(READ_BLOCKS), .GAIN_BLOCKS(GAIN_BLOCKS)
  ) ap (
      .clock, .reset, .level_tvalid, .level_tdata,
      .write_table_tvalid(tvalid[0]), .write_table_tready(tready[0]), .write_table_tdata,
      .read_table_tvalid(tvalid[1]), .read_table_tready(tready[1]), .read_table_tdata,
      .gain_table_tvalid(tvalid[2]), .gain_table_tready(tready[2]), .gain_table_tdata,
      .adc_tvalid(tvalid[3]), .adc_tready(tready[3]), .adc_tdata, .adc_tlast(adc_framing[2]),
      .adc_tuser(adc_framing[1:0]),
      .estimate_in_tvalid(in_tvalid), .estimate_in_tready(in_tready), .estimate_in_tdata(incoming[LINK-4:0]),
      .estimate_in_tlast(incoming[LINK-1]), .estimate_in_tuser(incoming[LINK-2:LINK-3]),
      .estimate_out_tvalid(out_tvalid), .estimate_out_tready(out_tready), .estimate_out_tdata(downstream[LINK-4:0]),
      .estimate_out_tlast(downstream[LINK-1]), .estimate_out_tuser(downstream[LINK-2:LINK-3]));
  fxq_tb_stall #(8 * NUMBER + 5) output_stall (
      clock, reset, out_tvalid, out_tready, downstream_tvalid, downstream_tready);

  // ---- The comparison, and the dump for `fxq check`.

  string folder;
  int dump = 0, wrong = 0, clocks = 0;
  initial
    if ($value$plusargs("dump=%s", folder)) begin
      dump = $fopen($sformatf("%0s/ap%0d/estimate_out.hex", folder, NUMBER), "w");
      if (dump == 0) $fatal(1, "cannot write in %0s/ap%0d; create that folder", folder, NUMBER);
    end

  wire sends = out_tvalid && out_tready;
  assign busy = level_tvalid || |moves || sends;
  assign done = sent == T;
  assign failed = wrong > 0;

  always @(posedge clock)
    if (!reset) begin
      if (in_tvalid && in_tready) taken <= taken + 1;
      if (sends || sent > 0) clocks <= clocks + 1;
      if (sends) begin
        if (done || downstream[LINK-1-:3] !== framing_of(sent))
          $fatal(1, "AP %0d: vector %0d is out of frame", NUMBER, sent);
        for (int i = 0; i < 2 * K; i++) begin
          if (downstream[S*i+:S] !== estimate_out.words[2*K*sent+i][S-1:0]) wrong++;
          if (dump != 0) $fdisplay(dump, "%h", downstream[S*i+:S]);
        end
        sent <= sent + 1;
        if (sent == T - 1) begin
          if (dump != 0) $fclose(dump);
          $display("AP %0d: %0d of %0d estimate words differ; %0d vectors in %0d clocks",
                   NUMBER, wrong, 2 * K * T, T, clocks + 1);
        end
      end
    end
endmodule
