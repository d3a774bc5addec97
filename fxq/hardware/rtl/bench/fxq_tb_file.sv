// The words of one exported signal. A missing or short file ends the simulation, also in a simulator without x.
module fxq_tb_file #(
    parameter int NUMBER = 1,
    parameter NAME = "",
    parameter int WORDS = 0
);
  localparam logic [32:0] UNREAD = 33'h1_0000_0000;  // no word has 33 bits
  logic [32:0] words[0:fxq_ap_pkg::larger(WORDS, 1)-1];
  string folder, path;

  initial begin
    if (!$value$plusargs("export=%s", folder)) folder = ".";
    path = $sformatf("%0s/ap%0d/%0s.hex", folder, NUMBER, NAME);
    for (int i = 0; i < WORDS; i++) words[i] = UNREAD;
    if (WORDS > 0) $readmemh(path, words);
    for (int i = 0; i < WORDS; i++)
      if (words[i] == UNREAD || ^words[i] === 1'bx) $fatal(1, "%0s has no word %0d; export again", path, i);
  end
endmodule
