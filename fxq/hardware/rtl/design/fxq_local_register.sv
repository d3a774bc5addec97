// A register that stays beside the logic that it drives. Yosys would merge all registers of one signal, and their one
// output would then have to cross the chip.
module fxq_local_register #(
    parameter int WIDTH = 1
) (
    input  logic             clock,
    input  logic [WIDTH-1:0] early,
    output logic [WIDTH-1:0] late
);
  (* keep *) always_ff @(posedge clock) late <= early;
endmodule
