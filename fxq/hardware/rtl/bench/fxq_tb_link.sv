// A link between two APs. In real time it holds whatever it is given, for at least CLOCKS. Otherwise it is a wire.
module fxq_tb_link #(
    parameter bit REAL_TIME = 0,
    parameter int WIDTH = 8,
    parameter int TRANSFERS = 1,
    parameter int CLOCKS = 0
) (
    input  logic             clock,
    input  logic             in_tvalid,
    output logic             in_tready,
    input  logic [WIDTH-1:0] in_tdata,
    output logic             out_tvalid,
    input  logic             out_tready,
    output logic [WIDTH-1:0] out_tdata
);
  if (REAL_TIME) begin : queued
    logic [WIDTH-1:0] held[0:TRANSFERS];
    logic [31:0] due[0:TRANSFERS];
    int now = 0, given = 0, taken = 0;
    assign in_tready = 1'b1;
    assign out_tvalid = taken < given && due[taken] <= now;
    assign out_tdata = held[taken];
    always @(posedge clock) begin
      now <= now + 1;
      if (in_tvalid) {held[given], due[given], given} <= {in_tdata, now + CLOCKS, given + 32'd1};
      if (out_tvalid && out_tready) taken <= taken + 1;
    end
  end else begin : direct
    assign {out_tvalid, in_tready, out_tdata} = {in_tvalid, out_tready, in_tdata};
  end
endmodule
