// ap2/fxq_ap.sv, written by fxq export
package fxq_ap;
  localparam int NUMBER = 2;
  localparam int SECTIONS = 2;
  localparam int ARRIVALS = 1;
  localparam int ROTATES = 1;
  localparam int COMPONENTS = 1;
  localparam int LEVELS = 0;
  localparam int IMAGE_BYTES = 89;
  localparam int CODER_SYNDROME = 7;
  localparam int SYNDROME_FIRST_BIT = 480;
  localparam int SYNDROME_WORDS = 384;
  localparam logic [63:0] SYNDROME_SIZES = {32'd9, 32'd16};
  localparam logic [63:0] SECTION_CODER = {32'd7, 32'd7};
  localparam logic [63:0] SECTION_COMPONENTS = {32'd1, 32'd1};
  localparam logic [63:0] SECTION_STRIDE = {32'd1, 32'd1};
  localparam logic [63:0] SECTION_FIRST_BIT = {32'd288, 32'd0};
  localparam logic [63:0] SECTION_RADIX = {32'd1, 32'd2};
  localparam logic [63:0] SECTION_FIRST_LEVEL = {32'd0, 32'd0};
  localparam logic [63:0] SECTION_DIMENSION = {32'd0, 32'd0};
  localparam logic [63:0] SECTION_WIDTH = {32'd0, 32'd0};
  localparam logic [63:0] SECTION_SHIFT = {32'd15, 32'd14};
  localparam logic [63:0] SECTION_STATES = {32'd4, 32'd4};
  localparam logic [63:0] SECTION_PACE = {32'd16, 32'd8};
  localparam logic [63:0] SECTION_VECTORS = {32'd96, 32'd96};
endpackage
