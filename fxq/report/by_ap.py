"""The view by AP: a table and files."""

import json
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from fxq import __version__
from fxq.files.output import write_atomically, write_csv
from fxq.report.terminal import note, print_table
from fxq.scenarios.scenario import Scenario
from fxq.scenarios.scenario_file import save_scenarios
from fxq.scenarios.setup import set_up

FORMAT_VERSION = 1
Row = dict[str, Any]


def print_rows(rows: Sequence[Row]) -> None:
    headings = ["AP", "to", "level", "C_sc", "used", "bits of components", "distortion", "overflows", "wraps"]
    headings += ["link", "paper", "bound", "SE so far"]
    cells = [
        [
            *(row["ap"], row["parent"] or None, row["level"], _bits(row["c_sc"]), _bits(row["bits_used"])),
            _components(row["component_bits"]),
            None if row["distortion_db"] is None else f"{row['distortion_db']:.1f} dB",
            *(row["overflows"], row["wraps"]),
            *(_gigabits(row[name]) for name in ("link_rate", "link_rate_paper", "link_rate_bound")),
            f"{row['se_so_far']:.3f}",
        ]
        for row in rows
    ]
    print_table("Bits for each stored vector; link rates in Gbit/s; SE per user in bit/s/Hz", headings, cells)


def save_rows(folder: Path, rows: Sequence[Row], scenario: Scenario, drop: int) -> None:
    stamp = {
        "drop": drop,
        "seed": scenario.seed,
        "fxq_version": __version__,
        "format_version": FORMAT_VERSION,
    }
    write_atomically(folder / "by_ap.json", json.dumps([row | stamp for row in rows], indent=2))
    write_csv(
        folder / "by_ap.csv",
        [row | {"component_bits": " ".join(map(_bits, row["component_bits"]))} | stamp for row in rows],
    )
    save_scenarios(folder / "by_ap.toml", [set_up(scenario).scenario])
    note(f"Wrote by_ap.json, .csv and .toml in {folder}")


def _components(bits: Sequence[float | None]) -> str:
    runs = [(text, len(list(equal))) for text, equal in groupby(map(_bits, bits))]
    return " ".join(text if count == 1 else f"{count}×{text}" for text, count in runs) or "-"


def _bits(bits: float | None) -> str:
    return "inf" if bits is None else f"{round(bits, 2):g}"


def _gigabits(rate: float | None) -> str:
    return "inf" if rate is None else f"{rate / 1e9:.2f}"
