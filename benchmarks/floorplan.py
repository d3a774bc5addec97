"""Where the streaming AP's multipliers and its sample memory lie on the ECP5-85k.

nextpnr drops such blocks on free sites with little regard for their wires, and the core reaches only about 80 MHz.
Here the sample path has the upper third of the part, and the Γ unit's engines stand side by side below it.
"""

import json
from pathlib import Path

# The blocks come in groups of four. These are the first columns of a row's groups.
GROUPS = [4, 13, 22, 31, 40, 49, 58, 69, 78, 87, 96, 105, 114]
SITES_IN_GROUP = {
    "MULT18X18D": {0: "MULT18_0", 1: "MULT18_1", 4: "MULT18_4", 5: "MULT18_5"},
    "DP16KD": {0: "EBR0", 2: "EBR1", 4: "EBR2", 6: "EBR3"},
}
# A kind of block and the part of the design that has them: their row, and the first of their groups.
PLAN = {
    ("MULT18X18D", "writer"): (10, 0),
    ("MULT18X18D", "update"): (10, 5),
    ("DP16KD", "bank[0]"): (22, 0),
    ("MULT18X18D", "predict"): (34, 5),
    ("DP16KD", "bank[1]"): (46, 0),
    ("MULT18X18D", "engine[0]"): (58, 1),
    ("MULT18X18D", "engine[1]"): (58, 4),
    ("MULT18X18D", "engine[2]"): (58, 8),
    ("MULT18X18D", "engine[3]"): (58, 11),
}


def fix_sites(netlist: Path, top: str) -> None:
    """Only adds each block's site to the file, as a constraint."""
    design = json.loads(netlist.read_text())
    cells = design["modules"][top]["cells"]
    for (kind, part), (row, first_group) in PLAN.items():
        names = [name for name, cell in cells.items() if cell["type"] == kind and part in name]
        in_group = SITES_IN_GROUP[kind].items()
        sites = [f"X{column + offset}/Y{row}/{site}" for column in GROUPS[first_group:] for offset, site in in_group]
        if not 0 < len(names) <= len(sites):
            raise SystemExit(f"error: the floorplan has no place for {len(names)} {kind} of {part}; change its PLAN")
        for name, site in zip(sorted(names, key=_neighbours_together), sites, strict=False):
            cells[name]["attributes"]["BEL"] = site
    netlist.write_text(json.dumps(design))


def _neighbours_together(name: str) -> tuple[str, str]:
    """The four multipliers of a product, and the RAMs that hold the same bits of different words."""
    bits_of_word = name.partition(".words")[2]
    return bits_of_word, name
