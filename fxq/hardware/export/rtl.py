"""The streaming AP's sources, and a test bench that joins the exported APs."""

from collections.abc import Mapping
from importlib.resources import files
from itertools import accumulate

from fxq.emulation.hardware import hardware_of
from fxq.hardware.export.constants import as_vector
from fxq.hardware.streaming_ap import SCHEMES, streaming_ap
from fxq.quantizers.catalogue import describe, table_of
from fxq.scenarios.scenario import Scenario
from fxq.scenarios.setup import Setup
from fxq.storage.memory import Memory

SCRIPT = "simulate.sh"
KINDS = ("word", "scalar", "modulo")  # numbered as in fxq_ap_pkg.sv
_SOURCES = files("fxq.hardware") / "rtl"


def has_rtl(scenario: Scenario) -> bool:
    return scenario.scheme in SCHEMES and scenario.packing == "whole-bit"


def design_sources() -> dict[str, str]:
    """The text of each synthesizable file, by its name in an export. The package comes first."""
    return _texts("design", "rtl")


def rtl_files(setup: Setup, memories: Mapping[int, Memory]) -> dict[str, str]:
    """The text of each file, for the APs with these indices in processing order."""
    bench = _texts("bench", "bench") | {"bench/fxq_tb.sv": _test_bench(setup, memories)}
    return design_sources() | bench | {SCRIPT: (_SOURCES / SCRIPT).read_text(encoding="utf-8")}


def _texts(source: str, target: str) -> dict[str, str]:
    paths = sorted((_SOURCES / source).iterdir(), key=lambda path: path.name)
    return {f"{target}/{path.name}": path.read_text(encoding="utf-8") for path in paths}


def _test_bench(setup: Setup, memories: Mapping[int, Memory]) -> str:
    """An AP is linked to its sender if it has just one, and that is exported. The others read estimate_in.hex."""
    children, link_bits = setup.topology.children, 2 * setup.users * setup.formats.estimate.width + 3
    senders = {ap: children[ap][0] for ap in memories if len(children[ap]) == 1 and children[ap][0] in memories}
    lines = ["module fxq_tb;", "  wire clock, reset;", f"  wire [{len(memories) - 1}:0] busy, done, failed;"]
    lines += [f"  fxq_tb_control #({len(memories)}) control (.*);"]
    for place, (index, memory) in enumerate(memories.items()):
        own, sender = index + 1, senders[index] + 1 if index in senders else None
        parameters = {"NUMBER": own, "LINKED": int(index in senders)} | _tables(setup, memory)
        parameters |= streaming_ap(setup, index).parameters()
        upstream = f"valid{sender}, ready{sender}, link{sender}" if sender else f"1'b0, unused{own}, {link_bits}'d0"
        lines += [
            "",
            f"  wire valid{own}, ready{own}{'' if sender else f', unused{own}'};",
            f"  wire [{link_bits - 1}:0] link{own};",
            *([] if index in senders.values() else [f"  assign ready{own} = 1'b1;"]),
            "  fxq_tb_ap #(",
            ",\n".join(f"      .{name}({value})" for name, value in parameters.items()),
            f"  ) ap{own} (clock, reset, {upstream}, valid{own}, ready{own}, link{own},"
            f" busy[{place}], done[{place}], failed[{place}]);",
        ]
    return "\n".join([*lines, "endmodule", ""])


def _tables(setup: Setup, memory: Memory) -> dict[str, int | str]:
    """What the bench must know to turn the export's tables into the AP's transfers."""
    coders = [section.coder for section in memory.sections]
    *first_levels, levels = 0, *accumulate(table_of(coder).size for coder in coders)
    columns = {
        "KIND": [KINDS.index(describe(coder)["kind"]) for coder in coders],
        "WIDTH": [coder.bits(1) for coder in coders],
        "SHIFT": [getattr(coder, "shift", 0) for coder in coders],
        "FIRST_LEVEL": first_levels,
    }
    # On a flat channel an image can be shorter than an OFDM symbol.
    images_per_symbol = -(-setup.scenario.subcarriers // setup.band.vectors)
    return {
        "SYMBOLS_PER_SET": min(hardware_of(setup)[0].needs.symbols_per_set * images_per_symbol, setup.scenario.samples),
        "COMPONENTS": memory.components,
        "COHERENCE_BLOCKS": setup.band.blocks,
        "SECTIONS": max(len(coders), 1),
        "LEVELS": levels,
        **{f"SECTION_{name}": as_vector(column or [0]) for name, column in columns.items()},
    }
