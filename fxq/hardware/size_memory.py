"""The smallest memory that reaches a spectral efficiency."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from fxq.errors import FxqError
from fxq.scenarios.scenario import Scenario
from fxq.scenarios.setup import set_up
from fxq.sweeps.result import Result
from fxq.sweeps.sweep import Progress, sweep_on
from fxq.sweeps.workers import Workers
from fxq.units import format_memory, parse_memory

# In bits: none, then 16 sizes to each doubling, from 16 bytes to 256 GB. Neighbours are 3 to 6% apart.
SIZES = [0, *(8 * size << octave for octave in range(34) for size in range(16, 32))]


class MemorySizing(NamedTuple):
    """The result with the smallest memory that reaches the target; if none does, with unlimited memory."""

    result: Result
    is_reached: bool

    @property
    def bits(self) -> float:
        return parse_memory(self.result.scenario.memory)

    @property
    def total_bits(self) -> float:
        scenario = self.result.scenario
        return self.bits * (scenario.aps or 1 if scenario.memory_model == "per-ap" else 1)


def size_memory(
    scenarios: Sequence[Scenario], target: float, workers: Workers, progress: Progress | None = None
) -> list[MemorySizing]:
    """Bisect the memory of each scenario, on its own drops. The next smaller size misses the target."""
    unlimited = [set_up(replace(scenario, memory="inf")) for scenario in scenarios]
    results = sweep_on(workers, unlimited, progress=progress)
    if (best := max(results, key=lambda result: result.se)).se < target:
        raise FxqError(
            f"no memory reaches an SE of {target:g}: the best is {best.se:.3f}, with unlimited memory and"
            f" {best.scenario.aps} APs; lower the target or add antennas"
        )
    bounds = {point: (-1, len(SIZES)) for point, result in enumerate(results) if result.se >= target}  # misses, meets
    while trials := {point: (low + high) // 2 for point, (low, high) in bounds.items() if high - low > 1}:
        setups = [set_up(replace(scenarios[point], memory=format_memory(SIZES[i]))) for point, i in trials.items()]
        for (point, i), result in zip(trials.items(), sweep_on(workers, setups, progress=progress), strict=True):
            low, high = bounds[point]
            bounds[point], results[point] = ((low, i), result) if result.se >= target else ((i, high), results[point])
    return [MemorySizing(result, point in bounds) for point, result in enumerate(results)]


def smallest(sizings: Sequence[MemorySizing]) -> MemorySizing:
    return min((sizing for sizing in sizings if sizing.is_reached), key=lambda s: (s.bits, -s.result.se))
