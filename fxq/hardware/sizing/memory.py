"""The smallest memory that reaches a target under all conditions, and the choice that needs it."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

from fxq.errors import FxqError
from fxq.hardware.sizing.choices import Choice, at_each_reach, choices_of
from fxq.hardware.sizing.link_snr import describe_point
from fxq.hardware.sizing.memory_sizes import UNLIMITED, least_place, memory_at, place_of, smallest_place
from fxq.hardware.sizing.target import Target
from fxq.scenarios.presets import RESOURCE_BLOCK
from fxq.scenarios.scenario import Scenario
from fxq.scenarios.setup import set_up
from fxq.sweeps.result import Result
from fxq.sweeps.sweep import Progress, sweep_on
from fxq.sweeps.workers import Workers
from fxq.units import parse_memory

Run = Callable[[Scenario, str], Result]  # of a point with a memory


class MemoryCandidate(NamedTuple):
    """One choice with the smallest memory that reaches the target; if none does, with unlimited memory."""

    results: list[Result]  # under each condition
    result: Result  # the one of them that is nearest to missing the target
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
    """What `fxq.size` gives for a target alone: see `memory`, `scenarios` and `as_row`."""

    target: Target
    candidates: list[MemoryCandidate]  # one for each choice
    picked_reach: bool

    @property
    def target_se(self) -> float | None:
        return self.target.se

    @property
    def best(self) -> MemoryCandidate:
        reached = (candidate for candidate in self.candidates if candidate.is_reached)
        return min(reached, key=lambda each: (each.bits, -self.target.reached_share(each.result)))

    @property
    def memory(self) -> str:
        """The smallest memory with which any choice reaches the target under all its conditions."""
        return self.best.result.scenario.memory

    @property
    def scenarios(self) -> list[Scenario]:
        """That choice under each condition, with that memory."""
        return [result.scenario for result in self.best.results]

    def as_row(self) -> dict[str, Any]:
        """What `fxq size --json` prints."""
        return {
            "target_se": self.target.se,
            "target_evm": self.target.evm,
            **self.best.as_row(),
            "points": [result.as_row() for result in self.best.results],
            "candidates": [candidate.as_row() for candidate in self.candidates],
        }

    def __repr__(self) -> str:
        return f"MemorySizing({self.memory} for {self.target}, with {self.scenarios[0].aps} APs)"


def size_memory(
    scenarios: Sequence[Scenario],
    target: Target,
    workers: Workers,
    progress: Progress | None = None,
    picks_reach: bool = False,
) -> MemorySizing:
    """Each point runs on its own drops throughout. The next smaller size misses the target."""

    @cache
    def run(point: Scenario, memory: str) -> Result:
        return sweep_on(workers, [set_up(replace(point, memory=memory))], progress=progress)[0]

    choices = choices_of(scenarios)
    target.require_possible(scenarios)
    candidates = [(_size_at_best_reach if picks_reach else _size)(choice, target, run) for choice in choices]
    if not any(candidate.is_reached for candidate in candidates):
        best = max((candidate.result for candidate in candidates), key=target.reached_share)
        figures = [target.se and f"{best.se:.3f}", target.evm and f"{best.evm:.2%}"]
        raise FxqError(
            f"no memory reaches {target}: the best is {' and '.join(figure for figure in figures if figure)}, with"
            f" unlimited memory {describe_point(best.scenario)}; ease the target or add antennas"
        )
    return MemorySizing(target, candidates, picks_reach)


def _size_at_best_reach(choice: Choice, target: Target, run: Run) -> MemoryCandidate:
    """From a resource block, move to the next wider or narrower table while that needs less memory."""
    if not (by_reach := at_each_reach(choice)):
        return _size(choice, target, run)
    ladder = list(by_reach.values())

    def meets(step: int, memory: str) -> bool:
        if not 0 <= step < len(ladder) or max(map(least_place, ladder[step])) > place_of(memory):
            return False
        return all(target.reached_share(run(point, memory)) >= 1 for point in ladder[step])

    step = min(bisect_left(list(by_reach), RESOURCE_BLOCK), len(ladder) - 1)
    while step > 0 and not meets(step, "inf"):  # tables so wide miss too much of the channel
        step -= 1
    best = _size(ladder[step], target, run)
    for direction in (1, -1):
        while best.is_reached and (smaller := place_of(best.result.scenario.memory) - 1) >= 0:
            if not meets(step + direction, memory_at(smaller)):
                break
            step += direction
            best = _size(ladder[step], target, run, guess=smaller)
    return best


def _size(choice: Choice, target: Target, run: Run, guess: int | None = None) -> MemoryCandidate:
    def share(point: Scenario, memory: str) -> float:
        return target.reached_share(run(point, memory))

    weakest_first = sorted(choice, key=lambda point: share(point, "inf"))
    place, is_reached = UNLIMITED, share(weakest_first[0], "inf") >= 1
    if is_reached:
        least = max(map(least_place, choice))
        place = smallest_place(weakest_first, lambda point, memory: share(point, memory) >= 1, least, guess)
    results = [run(point, memory_at(place)) for point in choice]
    return MemoryCandidate(results, min(results, key=target.reached_share), is_reached)
