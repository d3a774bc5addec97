// One AP with its exported tables and ADC words. Every estimate and every Gamma that leaves it is compared with the
// export's. The AP is fxq_ap_core where that can run the scenario, and else fxq_streaming_ap with the exported gains.
//
// An estimate is let in only VECTORS vectors after its ADC words, and those only after their block's read tables.
// So the AP must really hold all that waits, or the simulation gets stuck and fails.
//
// In real time, every input comes at its own clock, the core has its room for the recursion's delay, and the clocks
// for which it holds up the ADC are counted. Otherwise it has no such room, and the streams stall at random.
module fxq_tb_ap #(
    parameter int NUMBER = 1,
    parameter bit LINKED = 0,  // its estimates and Gamma come from the upstream port, and not from files
    parameter int HOP = 0,  // the clocks that they take from there
    parameter bit HAS_CORE = 1,
    parameter int DROPS = 1,
    parameter logic [32*DROPS-1:0] DROP_NUMBERS = '0,
    parameter int SYMBOLS_PER_SET = 1,  // that use the tables before these are loaded again
    parameter int COHERENCE_BLOCKS = 1,
    parameter int LEVELS = 0,

    // As in fxq_ap_core
    parameter bit ROTATES = 1,
    parameter int ROWS = 1, FIELD_BITS = 1, LEVEL_BITS = 1, EXPONENT_BITS = 8, MEMORY_BITS = 0, VECTORS = 0,
    parameter int BLOCK_LENGTH = 1, WRITE_BLOCKS = 1, READ_BLOCKS = 1, GAIN_BLOCKS = 1,
    parameter logic [63:0] LEVEL_STEP = 0,
    parameter int SYMBOL_VECTORS = 1, GAMMA_MULTIPLIERS = 4, GAMMA_BLOCKS = 1,
    parameter int WAIT_VECTORS = 0, WAIT_BITS = 0, WAIT_READ_BLOCKS = 0, WAIT_GAIN_BLOCKS = 0,

    localparam int K = fxq_design::USERS, S = fxq_design::ESTIMATE_WIDTH, G = fxq_design::GAMMA_WIDTH,
    localparam int ESTIMATE = 2 * K * S, FRAMED = ESTIMATE + 3, ENTRY = 2 * G + 1, LINK = FRAMED + ENTRY + 2
) (
    input logic clock,
    input logic reset,
    input logic started,

    // A link is {both tvalid, Gamma's tlast and tdata, the estimate's tlast, tuser and tdata}.
    // In a pair of flags, Gamma's is the high one.
    input  logic [LINK-1:0] upstream,
    output logic [     1:0] upstream_tready,
    output logic [LINK-1:0] downstream,
    input  logic [     1:0] downstream_tready,

    output logic loaded,
    output logic busy,
    output logic done,
    output logic failed
);
`ifdef FXQ_SAMPLE_PATH
  localparam bit CORE = 0;
`else
  localparam bit CORE = HAS_CORE;
`endif
`ifdef FXQ_REAL_TIME
  localparam bit REAL_TIME = 1;
`else
  localparam bit REAL_TIME = 0;
`endif

  localparam int N = fxq_design::ANTENNAS, A = fxq_design::ADC_WIDTH, V = fxq_design::VECTORS, B = COHERENCE_BLOCKS;
  localparam int SYMBOLS = fxq_design::BLOCKS, SAMPLES = SYMBOLS * V, T = DROPS * SAMPLES;
  localparam int SETS = (SYMBOLS + SYMBOLS_PER_SET - 1) / SYMBOLS_PER_SET, TABLES = DROPS * SETS * B;
  localparam int TRIANGLE = K * (K + 1) / 2, ENTRIES = CORE ? TABLES * TRIANGLE : 0;
  localparam int LEVEL = fxq_ap_pkg::level_bits(ROTATES, LEVEL_BITS);
  localparam int WRITE = fxq_ap_pkg::write_table_bits(ROTATES, ROWS, EXPONENT_BITS);
  localparam int READ = fxq_ap_pkg::read_table_bits(ROWS, EXPONENT_BITS);
  localparam int CORE_READ = READ + fxq_ap_pkg::noise_bits(ROWS);
  localparam int GAIN = fxq_ap_pkg::gain_table_bits(ROWS, EXPONENT_BITS);
  localparam int WAITS = CORE && REAL_TIME ? 1 : 0;

  fxq_tb_file #(NUMBER, DROPS, DROP_NUMBERS, "block_lengths", B > 1 ? B : 0) block_lengths ();
  fxq_tb_file #(NUMBER, DROPS, DROP_NUMBERS, "stream_level", LEVELS, LEVEL) levels ();
  fxq_tb_file #(NUMBER, DROPS, DROP_NUMBERS, "stream_write_table", B, WRITE) write_tables ();
  fxq_tb_file #(NUMBER, DROPS, DROP_NUMBERS, "stream_read_table", B, READ) read_tables ();
  fxq_tb_file #(NUMBER, DROPS, DROP_NUMBERS, "stream_core_read_table", CORE ? B : 0, CORE_READ) core_read_tables ();
  fxq_tb_file #(NUMBER, DROPS, DROP_NUMBERS, "stream_gain_table", CORE ? 0 : B, GAIN) gain_tables ();
  fxq_tb_file #(NUMBER, DROPS, DROP_NUMBERS, "gamma_in", CORE && !LINKED ? 2 * B * K * K : 0, G) gamma_in ();
  fxq_tb_file #(NUMBER, DROPS, DROP_NUMBERS, "gamma_out", CORE ? 2 * B * K * K : 0, G) gamma_out ();
  fxq_tb_file #(NUMBER, DROPS, DROP_NUMBERS, "adc", 2 * SAMPLES * N, A) adc ();
  fxq_tb_file #(NUMBER, DROPS, DROP_NUMBERS, "estimate_in", LINKED ? 0 : 2 * SAMPLES * K, S) estimate_in ();
  fxq_tb_file #(NUMBER, DROPS, DROP_NUMBERS, "estimate_out", 2 * SAMPLES * K, S) estimate_out ();

  // ---- Where things are. Vectors t, transfers of tables n and entries e of Gamma are counted through all drops.

  int block_of[0:V];  // each vector's coherence block

  function automatic int set_of(input int t);
    set_of = t / SAMPLES * SETS + t % SAMPLES / V / SYMBOLS_PER_SET;
  endfunction

  function automatic int first_vector_of(input int n);
    first_vector_of = n / B / SETS * SAMPLES + n / B % SETS * SYMBOLS_PER_SET * V;  // of its set
  endfunction

  function automatic int line_of(input int n);
    line_of = n % TABLES / B / SETS * B + n % B;  // in the files
  endfunction

  function automatic int gamma_word_of(input int e);
    int row, column;
    column = e % TRIANGLE;
    for (row = 0; column > row; row++) column -= row + 1;
    gamma_word_of = 2 * (K * (K * line_of(e / TRIANGLE) + row) + column);
  endfunction

  function automatic logic [2:0] framing_of(input int t);
    framing_of = {t % V == V - 1, set_of(t + V) == set_of(t), block_of[t%V+1] != block_of[t%V]};
  endfunction

  function automatic logic [2*N*A-1:0] adc_of(input int t);
    for (int i = 0; i < 2 * N; i++) adc_of[A*i+:A] = adc.words[2*N*t+i];
  endfunction

  function automatic logic [ESTIMATE-1:0] estimate_of(input int t);
    for (int i = 0; i < 2 * K; i++) estimate_of[S*i+:S] = estimate_in.words[2*K*t+i];
  endfunction

  function automatic longint stored_bits_of(input int t);
    logic [READ-1:0] entry;
    entry = read_tables.words[t%T/SAMPLES*B+block_of[t%V]];
    stored_bits_of = 0;
    for (int c = 0; c < ROWS; c++) stored_bits_of += 2 * entry[READ-10*ROWS+5*c+:5];
  endfunction

  // ---- Before the start: the blocks, the size of the memory, and the levels.

  logic level_tvalid = 1'b0;
  logic [LEVEL-1:0] level_tdata;
  int first, repeats;
  longint waiting_bits;
  initial begin
    loaded = 1'b0;
    @(negedge clock);
    first = 0;
    for (int b = 0; b < B; b++) begin
      for (int v = 0; v < (B > 1 ? block_lengths.words[b] : V); v++) block_of[first+v] = b;
      first += B > 1 ? block_lengths.words[b] : V;
    end
    block_of[V] = B;

    // The RAM's spare words could hide a lack of room in a short export, so the bits are also counted, as if the
    // export were repeated for ever.
    waiting_bits = 0;
    for (int t = 0; t < T; t++) begin
      repeats = (VECTORS + T - 1 - t) / T;
      waiting_bits += stored_bits_of(t) * longint'(repeats);
    end
    for (int t = 0; t < T; t++) begin
      if (waiting_bits > longint'(MEMORY_BITS))
        $fatal(1, "FAILED: AP %0d must hold %0d bits, and MEMORY_BITS is %0d", NUMBER, waiting_bits, MEMORY_BITS);
      waiting_bits += stored_bits_of(t + VECTORS) - stored_bits_of(t);
    end

    for (int i = 0; i < LEVELS; i++) begin
      {level_tvalid, level_tdata} = {1'b1, levels.words[i]};
      @(negedge clock);
    end
    {level_tvalid, loaded} = 2'b01;
  end

  // ---- The streams: three of tables, the ADC words, and the estimates and Gamma if no AP sends them.

  localparam int LEAD = 8;  // in real time, the clocks from a set's tables to its first vector
  localparam int DUE = LEAD + VECTORS + WAITS * WAIT_VECTORS;  // and to its first estimate
  // A drop that ends before its tables would, brings more sets than the AP is built to hold.
  localparam bit CHANGES_EARLY = DROPS > 1 && SYMBOLS % SYMBOLS_PER_SET != 0;

  wire [5:0] tvalid, tready, moves;
  wire signed [31:0] next_write, next_read, next_gain, next_adc, next_estimate, next_entry;
  wire signed [31:0] read_sent, adc_sent, entries_sent, unused_write, unused_gain, unused_estimates;
  logic [WRITE-1:0] write_table_tdata;
  logic [CORE_READ-1:0] read_table_tdata;
  logic [GAIN-1:0] gain_table_tdata;
  logic [2*N*A-1:0] adc_tdata;
  logic [2:0] adc_framing;
  logic [FRAMED-1:0] estimate_from_file;
  logic [ENTRY-1:0] entry_from_file;
  int adc_table, now = 0, taken = 0;

  wire table_is_known = !REAL_TIME || now >= first_vector_of(read_sent);
  wire gamma_is_known = !REAL_TIME || now >= first_vector_of(entries_sent / TRIANGLE) + VECTORS;
  wire adc_is_due = !REAL_TIME || now >= LEAD + adc_sent;
  fxq_tb_source #(8 * NUMBER, TABLES) write_source (
      clock, reset, 1'b1, tvalid[0], tready[0], unused_write, next_write, moves[0]);
  fxq_tb_source #(8 * NUMBER + 1, TABLES) read_source (
      clock, reset, started && table_is_known, tvalid[1], tready[1], read_sent, next_read, moves[1]);
  fxq_tb_source #(8 * NUMBER + 2, CORE ? 0 : TABLES) gain_source (
      clock, reset, 1'b1, tvalid[2], tready[2], unused_gain, next_gain, moves[2]);
  fxq_tb_source #(8 * NUMBER + 3, T) adc_source (
      clock, reset, adc_is_due && adc_table < read_sent, tvalid[3], tready[3], adc_sent, next_adc, moves[3]);
  fxq_tb_source #(8 * NUMBER + 4, LINKED ? 0 : T) estimate_source (
      clock, reset, 1'b1, tvalid[4], tready[4], unused_estimates, next_estimate, moves[4]);
  fxq_tb_source #(8 * NUMBER + 6, LINKED ? 0 : ENTRIES) gamma_source (
      clock, reset, started && gamma_is_known, tvalid[5], tready[5], entries_sent, next_entry, moves[5]);

  always @(posedge clock) begin
    if (started) now <= now + 1;
    if (moves[0]) write_table_tdata <= write_tables.words[line_of(next_write)];
    if (moves[1] && CORE) read_table_tdata <= core_read_tables.words[line_of(next_read)];
    if (moves[1] && !CORE) read_table_tdata <= CORE_READ'(read_tables.words[line_of(next_read)]);
    if (moves[2] && !CORE) gain_table_tdata <= gain_tables.words[line_of(next_gain)];
    if (moves[3]) {adc_framing, adc_tdata} <= {framing_of(next_adc), adc_of(next_adc % T)};
    if (moves[3]) adc_table <= set_of(next_adc) * B + block_of[next_adc%V];
    if (moves[4] && !LINKED) estimate_from_file <= {framing_of(next_estimate), estimate_of(next_estimate % T)};
    if (moves[5] && CORE && !LINKED)
      entry_from_file <= {
        next_entry % TRIANGLE == TRIANGLE - 1,
        gamma_in.words[gamma_word_of(next_entry)+1],
        gamma_in.words[gamma_word_of(next_entry)]
      };
  end

  wire has_estimate, has_entry, in_tready, gamma_in_tready;
  wire [FRAMED-1:0] linked_estimate;
  wire [ENTRY-1:0] linked_entry;
  wire queue_is_full = CHANGES_EARLY && adc_table >= set_of(taken) * B + READ_BLOCKS;
  wire has_waited = REAL_TIME ? now > DUE + taken : adc_sent == T || adc_sent > taken + VECTORS || queue_is_full;
  assign tready[5:4] = {gamma_in_tready, in_tready && has_waited};
  fxq_tb_link #(REAL_TIME, FRAMED, T, 0) estimate_link (
      clock, upstream[LINK-2] && !reset, upstream_tready[0], upstream[0+:FRAMED],
      has_estimate, tready[4], linked_estimate);
  fxq_tb_link #(REAL_TIME, ENTRY, ENTRIES, HOP) gamma_link (
      clock, upstream[LINK-1] && !reset, upstream_tready[1], upstream[FRAMED+:ENTRY],
      has_entry, tready[5], linked_entry);
  wire [FRAMED-1:0] incoming = LINKED ? linked_estimate : estimate_from_file;
  wire [ENTRY-1:0] incoming_entry = LINKED ? linked_entry : entry_from_file;
  wire in_tvalid = (LINKED ? has_estimate : tvalid[4]) && has_waited;
  wire gamma_in_tvalid = LINKED ? has_entry : tvalid[5];

  // ---- The AP

  wire out_tvalid, out_tready, gamma_out_tvalid, gamma_out_tready, framing_error;
  wire [FRAMED-1:0] outgoing;
  wire [ENTRY-1:0] outgoing_entry;
  if (CORE) begin : core
    localparam int LEVEL_BUS = fxq_ap_pkg::in_bytes(LEVEL), WRITE_BUS = fxq_ap_pkg::in_bytes(WRITE);
    localparam int READ_BUS = fxq_ap_pkg::in_bytes(CORE_READ), ADC_BUS = fxq_ap_pkg::in_bytes(2 * N * A);
    localparam int ESTIMATE_BUS = fxq_ap_pkg::in_bytes(ESTIMATE), GAMMA_BUS = fxq_ap_pkg::in_bytes(2 * G);
    wire [ESTIMATE_BUS-1:0] estimate;
    wire [GAMMA_BUS-1:0] entry;
    assign {outgoing[ESTIMATE-1:0], outgoing_entry[2*G-1:0]} = {estimate[ESTIMATE-1:0], entry[2*G-1:0]};
    assign tready[2] = 1'b0;
    fxq_ap_core #(
        .ROTATES(ROTATES), .ROWS(ROWS), .FIELD_BITS(FIELD_BITS), .LEVEL_BITS(LEVEL_BITS), .EXPONENT_BITS(EXPONENT_BITS),
        .MEMORY_BITS(MEMORY_BITS), .VECTORS(VECTORS), .BLOCK_LENGTH(BLOCK_LENGTH), .LEVEL_STEP(LEVEL_STEP),
        .WRITE_BLOCKS(WRITE_BLOCKS), .READ_BLOCKS(READ_BLOCKS), .GAIN_BLOCKS(GAIN_BLOCKS),
        .SYMBOL_VECTORS(SYMBOL_VECTORS), .GAMMA_MULTIPLIERS(GAMMA_MULTIPLIERS), .GAMMA_BLOCKS(GAMMA_BLOCKS),
        .WAIT_VECTORS(WAITS * WAIT_VECTORS), .WAIT_BITS(WAITS * WAIT_BITS),
        .WAIT_READ_BLOCKS(WAITS * WAIT_READ_BLOCKS), .WAIT_GAIN_BLOCKS(WAITS * WAIT_GAIN_BLOCKS)
    ) ap (
        .aclk(clock), .aresetn(!reset), .level_tvalid, .level_tdata(LEVEL_BUS'(level_tdata)),
        .write_table_tvalid(tvalid[0]), .write_table_tready(tready[0]),
        .write_table_tdata(WRITE_BUS'(write_table_tdata)),
        .read_table_tvalid(tvalid[1]), .read_table_tready(tready[1]), .read_table_tdata(READ_BUS'(read_table_tdata)),
        .gamma_in_tvalid, .gamma_in_tready, .gamma_in_tdata(GAMMA_BUS'(incoming_entry[2*G-1:0])),
        .gamma_in_tlast(incoming_entry[2*G]),
        .gamma_out_tvalid, .gamma_out_tready, .gamma_out_tdata(entry), .gamma_out_tlast(outgoing_entry[2*G]),
        .adc_tvalid(tvalid[3]), .adc_tready(tready[3]), .adc_tdata(ADC_BUS'(adc_tdata)), .adc_tlast(adc_framing[2]),
        .adc_tuser(adc_framing[1:0]),
        .estimate_in_tvalid(in_tvalid), .estimate_in_tready(in_tready),
        .estimate_in_tdata(ESTIMATE_BUS'(incoming[ESTIMATE-1:0])), .estimate_in_tlast(incoming[ESTIMATE+2]),
        .estimate_in_tuser(incoming[ESTIMATE+:2]),
        .estimate_out_tvalid(out_tvalid), .estimate_out_tready(out_tready), .estimate_out_tdata(estimate),
        .estimate_out_tlast(outgoing[ESTIMATE+2]), .estimate_out_tuser(outgoing[ESTIMATE+:2]), .framing_error);
  end else begin : sample_path
    assign {gamma_in_tready, gamma_out_tvalid, outgoing_entry, framing_error} = '0;
    fxq_streaming_ap #(
        .ROTATES(ROTATES), .ROWS(ROWS), .FIELD_BITS(FIELD_BITS), .LEVEL_BITS(LEVEL_BITS), .EXPONENT_BITS(EXPONENT_BITS),
        .MEMORY_BITS(MEMORY_BITS), .VECTORS(VECTORS), .BLOCK_LENGTH(BLOCK_LENGTH), .LEVEL_STEP(LEVEL_STEP),
        .WRITE_BLOCKS(WRITE_BLOCKS), .READ_BLOCKS(READ_BLOCKS), .GAIN_BLOCKS(GAIN_BLOCKS)
    ) ap (
        .clock, .reset, .level_tvalid, .level_tdata,
        .write_table_tvalid(tvalid[0]), .write_table_tready(tready[0]), .write_table_tdata,
        .read_table_tvalid(tvalid[1]), .read_table_tready(tready[1]), .read_table_tdata(read_table_tdata[READ-1:0]),
        .gain_table_tvalid(tvalid[2]), .gain_table_tready(tready[2]), .gain_table_tdata,
        .adc_tvalid(tvalid[3]), .adc_tready(tready[3]), .adc_tdata, .adc_tlast(adc_framing[2]),
        .adc_tuser(adc_framing[1:0]),
        .estimate_in_tvalid(in_tvalid), .estimate_in_tready(in_tready), .estimate_in_tdata(incoming[ESTIMATE-1:0]),
        .estimate_in_tlast(incoming[ESTIMATE+2]), .estimate_in_tuser(incoming[ESTIMATE+:2]),
        .estimate_out_tvalid(out_tvalid), .estimate_out_tready(out_tready), .estimate_out_tdata(outgoing[ESTIMATE-1:0]),
        .estimate_out_tlast(outgoing[ESTIMATE+2]), .estimate_out_tuser(outgoing[ESTIMATE+:2]));
  end

  assign downstream[0+:FRAMED+ENTRY] = {outgoing_entry, outgoing};
  fxq_tb_stall #(8 * NUMBER + 5) output_stall (
      clock, reset, out_tvalid, out_tready, downstream[LINK-2], downstream_tready[0]);
  fxq_tb_stall #(8 * NUMBER + 7) gamma_stall (
      clock, reset, gamma_out_tvalid, gamma_out_tready, downstream[LINK-1], downstream_tready[1]);

  // ---- The comparison, and the dump for `fxq check`.

  string folder, path;
  int dump = 0, sent = 0, wrong = 0, clocks = 0, adc_waits = 0;
  int entries = 0, wrong_gamma = 0, gamma_clocks = 0;
  wire sends = out_tvalid && out_tready, sends_entry = gamma_out_tvalid && gamma_out_tready;
  assign busy = level_tvalid || |moves || sends || sends_entry || REAL_TIME && now <= DUE + T;
  assign failed = wrong > 0 || wrong_gamma > 0;
  initial done = 1'b0;

  always @(posedge clock)
    if (reset) begin
      if (|tready[3:0] === 1'b1) $fatal(1, "FAILED: AP %0d is ready during its reset", NUMBER);
    end else begin
      if (framing_error !== 1'b0) $fatal(1, "FAILED: AP %0d reports a framing error", NUMBER);
      if (out_tvalid && taken == 0 && !in_tvalid) $fatal(1, "FAILED: AP %0d has kept an estimate in its reset", NUMBER);
      if (in_tvalid && in_tready) taken <= taken + 1;
      if (adc_sent < T && adc_is_due && !moves[3]) adc_waits <= adc_waits + 1;

      if (sent < T && (sends || sent > 0)) clocks <= clocks + 1;
      if (sends) begin
        if (sent == T || outgoing[ESTIMATE+:3] !== framing_of(sent))
          $fatal(1, "FAILED: AP %0d sends vector %0d out of frame", NUMBER, sent);
        if (sent % SAMPLES == 0 && $value$plusargs("dump=%s", folder)) begin
          if (DROPS == 1) path = $sformatf("%0s/ap%0d", folder, NUMBER);
          else path = $sformatf("%0s/drop%0d/ap%0d", folder, DROP_NUMBERS[32*(sent/SAMPLES)+:32], NUMBER);
          dump = $fopen($sformatf("%0s/estimate_out.hex", path), "w");
          if (dump == 0) $fatal(1, "cannot write in %0s; create that folder", path);
        end
        for (int i = 0; i < 2 * K; i++) begin
          if (outgoing[S*i+:S] !== estimate_out.words[2*K*sent+i]) wrong++;
          if (dump != 0) $fdisplay(dump, "%h", outgoing[S*i+:S]);
        end
        if (dump != 0 && sent % SAMPLES == SAMPLES - 1) $fclose(dump);
        sent <= sent + 1;
      end

      if (entries < B * TRIANGLE && (gamma_clocks > 0 || gamma_in_tvalid && gamma_in_tready)) gamma_clocks++;
      if (sends_entry) begin
        if (entries == ENTRIES || outgoing_entry[2*G] !== (entries % TRIANGLE == TRIANGLE - 1))
          $fatal(1, "FAILED: AP %0d sends entry %0d of Gamma out of frame", NUMBER, entries);
        for (int i = 0; i < 2; i++)
          if (outgoing_entry[G*i+:G] !== gamma_out.words[gamma_word_of(entries)+i]) wrong_gamma++;
        entries <= entries + 1;
      end

      if (sent == T && entries == ENTRIES && !done) begin
        done <= 1'b1;
        $display("AP %0d: %0d of %0d estimate words differ; %0d vectors in %0d clocks",
                 NUMBER, wrong, 2 * K * T, T, clocks);
        if (CORE)
          $display("      %0d of %0d Gamma words differ; the first set of tables took %0d clocks",
                   wrong_gamma, 2 * ENTRIES, gamma_clocks);
        if (REAL_TIME) $display("      the ADC was held up for %0d clocks", adc_waits);
      end
    end
endmodule
