"""The drops on which formats are judged: those of the search, and unseen ones that confirm it."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from fxq.scenarios.scenario import Scenario
from fxq.scenarios.setup import Setup, set_up

USER_DROPS = 512  # drops times users times coherence blocks: rare strong links decide the word lengths
MIN_DROPS, MIN_PILOT_DROPS, MIN_UNSEEN_DROPS = 12, 4, 32
TAIL_VALUES = 5  # that must lie beyond a percentile for it to be measured
POSITIVE_DROPS = 300  # no failure in so many shows a rate under 1%, with 95% confidence
NOISE_DRAWS = 4  # on a lone channel, which has no spread of its own


class Sample(NamedTuple):
    """Some drops of one point of the sweep. Each is a seed and an index."""

    scenario: Scenario
    drops: tuple[tuple[int, int], ...]

    @classmethod
    def of(cls, scenario: Scenario, seed: int, indices: Iterable[int]) -> "Sample":
        return cls(scenario, tuple((seed % 2**63, index) for index in indices))

    def first(self, share: float) -> "Sample":
        return self._replace(drops=self.drops[: max(int(share * len(self.drops)), MIN_PILOT_DROPS)])

    def pick(self, places: Iterable[int]) -> "Sample":
        return self._replace(drops=tuple(self.drops[place] for place in places))

    @property
    def pilot(self) -> "Sample":
        """Enough to rank candidates, and to settle the clear cases."""
        return self.first(1 / 4)


def search_sample(scenario: Scenario, percentile: float | None) -> Sample:
    """The scenario's own drops. By default many generated ones, or the first half of a file."""
    setup = set_up(scenario)
    if setup.file:
        default = math.ceil(setup.drops / 2)
    else:
        default = max(USER_DROPS // setup.users // setup.band.blocks, MIN_DROPS, drops_for(percentile, setup))
    drops = scenario.drops or default
    return Sample.of(replace(setup.scenario, drops=drops), scenario.seed, range(drops))


def unseen_sample(search: Sample, attempt: int, percentile: float | None) -> Sample:
    """Twice as many drops of another seed. Of a file the rest, or else the same channels with new noise."""
    scenario, setup = search.scenario, set_up(search.scenario)
    if not setup.file:
        drops = max(2 * setup.drops, MIN_UNSEEN_DROPS, drops_for(percentile, setup))
        return Sample.of(scenario, scenario.seed + attempt, range(drops))
    indices = range(setup.drops, len(setup.file.gains)) or range(setup.drops)
    if len(indices) > 1:
        return Sample.of(scenario, scenario.seed + attempt, indices)
    seeds = (scenario.seed + attempt * NOISE_DRAWS + draw for draw in range(NOISE_DRAWS))
    return Sample(scenario, tuple((seed % 2**63, indices[0]) for seed in seeds))


def positivity_sample(scenario: Scenario) -> Sample:
    """The drops in which Γ must stay positive: enough generated ones, or all of a file."""
    file = set_up(scenario).file
    return Sample.of(scenario, scenario.seed - 1, range(len(file.gains) if file else POSITIVE_DROPS))


def drops_for(percentile: float | None, setup: Setup) -> int:
    """The fewest drops whose users show that percentile."""
    return 0 if percentile is None else math.ceil(TAIL_VALUES * 100 / (100 - percentile) / setup.users)
