"""The tables of docs/results.md. All use the same drops, so the same users in the same places."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from fxq.hardware.cost.cost import cost
from fxq.report.figure import SE_LABEL, doubling_axis, drawing, look
from fxq.scenarios.presets import PRESETS
from fxq.scenarios.scenario import Scenario
from fxq.scenarios.setup import set_up
from fxq.storage.schemes import REAL_SCHEMES
from fxq.sweeps.finished import FinishedPoints
from fxq.sweeps.result import Result
from fxq.sweeps.sweep import sweep_on
from fxq.sweeps.workers import Workers

Item = TypeVar("Item")
Table = list[list[str]]  # the headings, then the rows
KB = 8 * 1024

NETWORK = {"aps": 32, "antennas": 128, "drops": 8}
QUICK_NETWORK, QUICK_SHARE = {"aps": 4, "antennas": 8, "drops": 1, "subcarriers": 252}, 1 / 32
STEPS = "ec-bfp", "pca-bfp", "pca-lloyd", "pca-modulo"  # each adds one idea to the one before
CONDITIONS = [{"users": users, "snr": snr} for users in (4, 16) for snr in (4, 20)]
MEMORIES = {4: [64, 96, 128, 192, 256, 384, 512], 16: [256, 384, 512, 768, 1024]}  # KB, for so many users
BASELINES = {4: [256, 512], 16: [512, 768]}


@dataclass
class Study:
    workers: Workers
    finished: FinishedPoints
    is_quick: bool
    _results: dict[Scenario, Result] = field(default_factory=dict)

    def scenario(self, kilobytes: float = 256, **settings: Any) -> Scenario:
        bits = kilobytes * KB * (QUICK_SHARE if self.is_quick else 1)
        memory = "inf" if bits == math.inf else f"{int(bits)}bit"
        return Scenario(
            **{"preset": "nr", **NETWORK, **settings, **(QUICK_NETWORK if self.is_quick else {})}, memory=memory
        )

    def run(self, kilobytes: float = 256, /, **settings: Any) -> Result:
        scenario = self.scenario(kilobytes, **settings)
        if scenario not in self._results:
            (self._results[scenario],) = sweep_on(self.workers, [set_up(scenario)], self.finished)
        return self._results[scenario]

    def se(self, kilobytes: float = 256, /, **settings: Any) -> str:
        return f"{self.run(kilobytes, **settings).se:.2f}"

    def some(self, items: Sequence[Item]) -> Sequence[Item]:
        return [items[0], items[-1]] if self.is_quick else items

    def curve(self, scheme: str, condition: dict[str, int]) -> tuple[Sequence[int], list[float]]:
        memories = self.some(MEMORIES[condition["users"]])
        return memories, [self.run(memory, scheme=scheme, **condition).se for memory in memories]


def _heading(condition: dict[str, int]) -> str:
    return f"K={condition['users']}, {condition['snr']} dB"


def matching_memory(study: Study) -> Table:
    """The RAM at which each scheme's curve reaches the baseline's SE, interpolated in the logarithm of the RAM."""

    def needed(scheme: str, condition: dict[str, int], target: float) -> str:
        memories, rates = study.curve(scheme, condition)
        if not rates[0] <= target <= max(rates):
            return f"under {memories[0]}KB" if target < rates[0] else f"over {memories[-1]}KB"
        return f"{2 ** np.interp(target, np.maximum.accumulate(rates), np.log2(memories)):.0f}KB"

    table = [["", "SE", *(f"`{scheme}`" for scheme in study.some(STEPS))]]
    for condition in study.some(CONDITIONS):
        for baseline in BASELINES[condition["users"]]:
            target = study.run(baseline, scheme=STEPS[0], **condition).se
            others = [needed(scheme, condition, target) for scheme in study.some(STEPS)[1:]]
            table.append([_heading(condition), f"{target:.2f}", f"{baseline}KB", *others])
    return table


def schemes(study: Study) -> Table:
    columns = [(BASELINES[condition["users"]][0], condition) for condition in study.some(CONDITIONS)]
    table = [["Scheme", *(f"{_heading(condition)}, {memory}KB" for memory, condition in columns)]]
    for scheme in study.some(REAL_SCHEMES):
        table.append([f"`{scheme}`", *(study.se(memory, scheme=scheme, **each) for memory, each in columns)])
    return [*table, ["Unlimited memory", *(study.se(math.inf, **each) for _, each in columns)]]


def assumptions(study: Study) -> Table:
    """Each row takes away one more thing that no AP has. The row before the last is the preset."""
    ideal = {"delay_spread": None, "doppler": None, "side_information": "current", "memory_holds": "samples"}
    settings = ideal | {"planning_time": "0"}
    steps = {
        "The channel stands still under each table": [],
        "It moves: 100 ns and 10 Hz": ["delay_spread", "doppler"],
        "Γ is from an earlier time": ["side_information"],
        "All RAM is charged": ["memory_holds"],
        "Tables take a symbol to make: `--preset nr`": ["planning_time"],
    }
    table = [["With 256KB, K=4, 20 dB", *(f"`{scheme}`" for scheme in study.some(STEPS))]]
    for label, names in steps.items():
        settings |= {name: PRESETS["nr"][name] for name in names}
        table.append([label, *(study.se(scheme=scheme, snr=20, **settings) for scheme in study.some(STEPS))])
    estimated = (study.se(scheme=scheme, snr=20, pilots=4) for scheme in study.some(STEPS))
    return [*table, ["The channel is estimated: `--pilots 4`", *estimated]]


def reach(study: Study) -> Table:
    places = {"Hall, 30 ns": "30ns", "Street, 100 ns": "100ns", "Street, 300 ns": "300ns"}
    widths = study.some([3, 6, 12, 24, 48])
    table = [["Subcarriers for each table", *map(str, widths)]]
    for place in study.some(list(places)):
        for snr in (4, 20):
            channel = {"scheme": STEPS[-1], "delay_spread": places[place], "snr": snr}
            rates = [study.se(coherence_subcarriers=width, **channel) for width in widths]
            table.append([f"{place}, {snr} dB", *_best_in_bold(rates)])
    return table


def life(study: Study) -> Table:
    lives = study.some([7, 14, 28, 56])
    table = [["OFDM symbols for each table", *map(str, lives)]]
    for doppler in study.some(["10 Hz", "100 Hz"]):
        for snr in (4, 20):
            rates = [study.se(scheme=STEPS[-1], doppler=doppler, snr=snr, coherence=12 * each) for each in lives]
            table.append([f"{doppler}, {snr} dB", *_best_in_bold(rates)])
    return table


def hops(study: Study) -> Table:
    """What compression loses in a part of the RAM that the ADC words would take."""
    shares, schemes = study.some([3 / 4, 1 / 2]), (STEPS[0], STEPS[-1])
    table = [
        [
            "Hop",
            "ADC words under `block`",
            "Under `band`",
            *(f"`{s}` in {share:.0%}" for share in shares for s in schemes),
        ]
    ]
    unlimited = study.run(math.inf, snr=20).se
    for hop in study.some(["0.5 us", "2 us", "4 us", "9 us", "1 symbol"]):
        ram = cost(study.scenario(math.inf, hop_time=hop)).ram_bits / KB
        budgets = [share * ram / (QUICK_SHARE if study.is_quick else 1) for share in shares]
        rates = [study.run(budget, scheme=s, hop_time=hop, snr=20).se for budget in budgets for s in schemes]
        least = cost(study.scenario(math.inf, hop_time=hop, allocation="block")).ram_bits / KB
        table.append([hop, f"{least:.0f}KB", f"{ram:.0f}KB", *(f"{unlimited - rate:z.2f}" for rate in rates)])
    return table


def limits(study: Study) -> Table:
    """On the paper's assumptions, for which the limit is known."""
    band = {"coherence_subcarriers": 12, "allocation": "band"}
    columns: dict[str, dict[str, Any]] = {
        "Flat, L=32": {},
        "Flat, L=128": {"aps": 128},
        "Band, L=32": band,
        "Band, L=128": band | {"aps": 128},
        "Band, L=128, K=16": band | {"aps": 128, "users": 16},
    }
    headings = study.some(list(columns))

    def row(scheme: str) -> list[Result]:
        return [study.run(64, preset="paper", scheme=scheme, **columns[heading]) for heading in headings]

    models = row("vc-model")
    table = [["Scheme", *headings], ["*The paper's curve*", *(f"*{result.se_model:.2f}*" for result in models)]]
    for scheme in study.some([*REAL_SCHEMES, "wz-model", "upper-bound"]):
        table.append([f"`{scheme}`", *(f"{result.se:.2f}" for result in row(scheme))])
    return [*table, ["Unlimited memory", *(f"{result.se_unlimited:.2f}" for result in models)]]


def draw_memory(study: Study, path: Path) -> None:
    conditions = study.some(CONDITIONS)
    with drawing(
        path, "SE against all RAM of an AP: --preset nr, a chain of 32 APs with 4 antennas", (11, 7)
    ) as figure:
        for axes, condition in zip(figure.subplots(len(conditions) // 2, 2).flat, conditions, strict=True):
            for number, scheme in enumerate(study.some(STEPS)):
                memories, rates = study.curve(scheme, condition)
                axes.plot(memories, rates, label=scheme, **look(number))
            axes.axhline(study.run(math.inf, **condition).se, color="grey", linestyle=":", label="unlimited memory")
            doubling_axis(axes, memories)
            axes.set(title=_heading(condition), xlabel="RAM of each AP (KB)", ylabel=SE_LABEL)
            axes.legend(loc="lower right")


def _best_in_bold(rates: Sequence[str]) -> list[str]:
    return [f"**{rate}**" if rate == max(rates, key=float) else rate for rate in rates]


TABLES: dict[str, Callable[[Study], Table]] = {
    table.__name__.replace("_", "-"): table
    for table in (matching_memory, schemes, assumptions, reach, life, hops, limits)
}
