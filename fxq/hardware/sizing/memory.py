"""The smallest memory that reaches a spectral efficiency."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from fxq.emulation.hardware import unmet_merge_bits
from fxq.errors import FxqError
from fxq.scenarios.scenario import Scenario
from fxq.scenarios.setup import set_up
from fxq.sweeps.result import Result
from fxq.sweeps.sweep import Progress, sweep_on
from fxq.sweeps.workers import Workers
from fxq.units import format_memory, parse_memory

# In bits: none, then 16 sizes to each doubling, from 16 bytes to 256 GB. Neighbours are 3 to 6% apart.
SIZES = [0, *(8 * size << octave for octave in range(34) for size in range(16, 32))]


class MemoryCandidate(NamedTuple):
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

    def as_row(self) -> dict[str, Any]:
        bits = {"memory_bits": self.bits, "total_memory_bits": self.total_bits} if self.is_reached else {}
        return {"reached": self.is_reached} | bits | self.result.as_row()


@dataclass(frozen=True, repr=False)
class MemorySizing:
    """What `fxq.size` gives for a target SE: see `memory`, `scenarios` and `as_row`."""

    target_se: float
    candidates: list[MemoryCandidate]  # one for each point of the sweep

    @property
    def best(self) -> MemoryCandidate:
        return min((c for c in self.candidates if c.is_reached), key=lambda c: (c.bits, -c.result.se))

    @property
    def memory(self) -> str:
        """The smallest memory with which any point reaches the target."""
        return self.best.result.scenario.memory

    @property
    def scenarios(self) -> list[Scenario]:
        """That one point, with that memory."""
        return [self.best.result.scenario]

    def as_row(self) -> dict[str, Any]:
        """What `fxq size --json` prints."""
        candidates = [candidate.as_row() for candidate in self.candidates]
        return {"target_se": self.target_se} | self.best.as_row() | {"candidates": candidates}

    def __repr__(self) -> str:
        return f"MemorySizing({self.memory} for an SE of {self.target_se:g}, with {self.scenarios[0].aps} APs)"


def size_memory(
    scenarios: Sequence[Scenario], target: float, workers: Workers, progress: Progress | None = None
) -> MemorySizing:
    """Bisect the memory of each scenario, on its own drops. The next smaller size misses the target."""
    unlimited = [set_up(replace(scenario, memory="inf")) for scenario in scenarios]
    results = sweep_on(workers, unlimited, progress=progress)
    if (best := max(results, key=lambda result: result.se)).se < target:
        raise FxqError(
            f"no memory reaches an SE of {target:g}: the best is {best.se:.3f}, with unlimited memory and"
            f" {best.scenario.aps} APs; lower the target or add antennas"
        )
    bounds = {  # a size that misses, and one that meets
        point: (_too_small(scenarios[point]), len(SIZES)) for point, result in enumerate(results) if result.se >= target
    }
    while trials := {point: (low + high) // 2 for point, (low, high) in bounds.items() if high - low > 1}:
        setups = [set_up(replace(scenarios[point], memory=format_memory(SIZES[i]))) for point, i in trials.items()]
        for (point, i), result in zip(trials.items(), sweep_on(workers, setups, progress=progress), strict=True):
            low, high = bounds[point]
            bounds[point], results[point] = ((low, i), result) if result.se >= target else ((i, high), results[point])
    return MemorySizing(target, [MemoryCandidate(result, point in bounds) for point, result in enumerate(results)])


def _too_small(scenario: Scenario) -> int:
    """The place of the largest size in which an AP cannot even merge its branches, or -1."""

    def runs(bits: int) -> bool:
        return not unmet_merge_bits(set_up(replace(scenario, memory=format_memory(bits))))

    return bisect_left(SIZES, True, key=runs) - 1
