// What the modules of the streaming AP agree on: the coders' numbers, and each module's latency in clocks.
package fxq_ap_pkg;
  // A row's coder is a kind (2 bits), a field width (5 bits) and a modulo shift (5 bits). An unused row is all zeros.
  localparam int CODER_BITS = 12;
  localparam logic [1:0] WORD = 2'd0, SCALAR = 2'd1, MODULO = 2'd2;

  localparam int DEEP_RAM_LATENCY = 4, CAST_LATENCY = 5, DECODER_LATENCY = 4, SAMPLE_READ_LATENCY = 9;

  function automatic int product_latency(input int columns);
    product_latency = 3 + $clog2(columns) + CAST_LATENCY;
  endfunction

  function automatic int encoder_latency(input int level_bits);
    encoder_latency = 3 * level_bits + 1;
  endfunction

  function automatic int larger(input int a, input int b);
    larger = a > b ? a : b;
  endfunction

  // The bits of a number from 0 to count - 1.
  function automatic int index_bits(input int count);
    index_bits = count > 1 ? $clog2(count) : 1;
  endfunction
endpackage
