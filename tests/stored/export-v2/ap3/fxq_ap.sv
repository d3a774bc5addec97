// ap3/fxq_ap.sv, written by fxq export
package fxq_ap;
  localparam int NUMBER = 3;
  localparam int SECTIONS = 5;
  localparam int ARRIVALS = 1;
  localparam int ROTATES = 1;
  localparam int COMPONENTS = 2;
  localparam int LEVELS = 2;
  localparam int IMAGE_BYTES = 10;
  localparam logic [159:0] SECTION_CODER = {32'd1, 32'd5, 32'd5, 32'd5, 32'd5};
  localparam logic [159:0] SECTION_COMPONENTS = {32'd1, 32'd1, 32'd1, 32'd1, 32'd1};
  localparam logic [159:0] SECTION_STRIDE = {32'd1, 32'd1, 32'd1, 32'd1, 32'd1};
  localparam logic [159:0] SECTION_FIRST_BIT = {32'd74, 32'd62, 32'd44, 32'd24, 32'd0};
  localparam logic [159:0] SECTION_RADIX = {32'd2, 32'd64, 32'd22, 32'd32, 32'd64};
  localparam logic [159:0] SECTION_FIRST_LEVEL = {32'd0, 32'd0, 32'd0, 32'd0, 32'd0};
  localparam logic [159:0] SECTION_DIMENSION = {32'd0, 32'd0, 32'd0, 32'd0, 32'd0};
  localparam logic [159:0] SECTION_WIDTH = {32'd0, 32'd0, 32'd0, 32'd0, 32'd0};
  localparam logic [159:0] SECTION_SHIFT = {32'd0, 32'd11, 32'd13, 32'd13, 32'd12};
  localparam logic [159:0] SECTION_STATES = {32'd0, 32'd0, 32'd0, 32'd0, 32'd0};
  localparam logic [159:0] SECTION_PACE = {32'd0, 32'd0, 32'd0, 32'd0, 32'd0};
  localparam logic [159:0] SECTION_VECTORS = {32'd2, 32'd1, 32'd2, 32'd2, 32'd2};
endpackage
