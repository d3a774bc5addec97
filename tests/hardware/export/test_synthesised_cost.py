"""`fxq cost` against the multipliers and memories that Yosys finds in the exported AP."""

import json
import re
from pathlib import Path

import pytest

import fxq
from fxq.hardware.export.rtl import design_sources

BAND = {"subcarriers": 600, "coherence_subcarriers": 12, "allocation": "band", "coherence": 24}


@pytest.mark.parametrize(
    "settings",
    [{"scheme": "ec-lloyd", "max_levels": 32}, {"scheme": "pca-modulo", "memory_holds": "all", **BAND}],
    ids=["flat", "a band, with all RAM charged"],
)
def test_yosys_finds_what_was_counted(tool, settings):
    scenario = fxq.Scenario(aps=4, antennas=12, users=3, memory="12KB", packing="whole-bit", samples=16, **settings)
    fxq.export(scenario, "golden", ap=4)
    bench = Path("golden/bench/fxq_tb.sv").read_text()
    values = " ".join(f"-set {n} {v}" for n, v in re.findall(r"\.(\w+)\((\d+)\)", bench[bench.index(".ROTATES") :]))
    sources = " ".join(f"golden/{name}" for name in ("fxq_design.sv", *design_sources()) if name.endswith(".sv"))
    steps = f"chparam {values} fxq_streaming_ap; hierarchy -top fxq_streaming_ap; proc; flatten; opt; memory_collect"
    synthesis = tool("yosys", "-q", "-p", f"read_verilog -sv -defer {sources}; {steps}; write_json netlist.json")
    assert synthesis.returncode == 0, synthesis.stdout

    (module,) = json.loads(Path("netlist.json").read_text())["modules"].values()
    cells = module["cells"].values()
    memories = [cell["parameters"] for cell in cells if cell["type"] == "$mem_v2"]
    ram_bits = sum(int(memory["SIZE"], 2) * int(memory["WIDTH"], 2) for memory in memories)
    cost = fxq.cost(scenario, ap=4)
    assert sum(cell["type"] == "$mul" for cell in cells) == cost.multipliers
    outside = cost.tables["noise variances"] + cost.buffers["Γ recursion"]
    assert ram_bits == pytest.approx(cost.ram_bits - outside, rel=0.01)
    assert (ram_bits <= 12 * 8192) == (scenario.memory_holds == "all")
