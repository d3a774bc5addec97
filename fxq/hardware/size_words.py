"""Word lengths for a loss: the search, its confirmation on other drops, and what it found."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from fxq.errors import FxqError
from fxq.fixedpoint.signals import Formats
from fxq.hardware.cost import Cost, cost_of
from fxq.hardware.loss_meter import Loss, LossMeter, Observation
from fxq.hardware.word_search import WordSearch
from fxq.scenarios.scenario import Scenario
from fxq.scenarios.setup import Setup, set_up
from fxq.sweeps.sweep import Progress
from fxq.sweeps.workers import Workers

USER_DROPS = 512  # by default, drops times users: rare strong links decide the word lengths
MAX_CONFIRMATIONS = 8


@dataclass(frozen=True)
class WordSizing:
    scenario: Scenario  # with the formats that were found, and the drops of the search
    formats: Formats
    max_loss: float
    loss: Loss
    confirmation: Loss
    confirmation_drops: int
    confirmation_seed: int
    is_minimal: bool  # one bit less in any signal misses the limit on the search drops
    cost: Cost
    default_cost: Cost
    ranges: dict[str, tuple[float, float]]  # with wide words, which clip nothing
    observed: Observation
    curves: dict[str, dict[int, float]]  # each signal's loss by word length, while the others are wide


def size_words(scenario: Scenario, max_loss: float, workers: Workers, progress: Progress | None = None) -> WordSizing:
    """The scenario's own formats give only their rounding and overflow modes."""
    setup = _search_setup(scenario)
    scenario, drops, seed = setup.scenario, range(setup.drops), scenario.seed
    meter, wide = LossMeter(scenario, workers, progress), setup.formats
    if (least := meter.losses([wide], drops, seed)[0].mean) > max_loss:
        raise FxqError(f"even the default word lengths lose {least:.2g} bit here; allow at least that loss")
    search = WordSearch(meter, drops, seed, max_loss, lambda formats: cost_of(setup, formats).total)
    formats = found = search.run(wide)

    unseen = _unseen_drops(setup)
    for attempt in range(1, MAX_CONFIRMATIONS + 1):
        other_seed = (seed + attempt) % 2**63
        confirmation = meter.losses([formats], unseen, other_seed)[0]
        if confirmation.mean <= max_loss or attempt == MAX_CONFIRMATIONS:
            break
        # These drops now steer the search, so the next attempt takes new ones.
        worst_first = (-meter.losses_by_drop([formats], unseen, other_seed)[0]).argsort()
        formats = search.widened(formats, wide, [unseen[i] for i in worst_first[: len(unseen) // 8 + 1]], other_seed)
    return WordSizing(
        scenario=meter.scenario_with(formats, seed),
        formats=formats,
        max_loss=max_loss,
        loss=meter.losses([formats], drops, seed)[0],
        confirmation=confirmation,
        confirmation_drops=len(unseen),
        confirmation_seed=other_seed,
        is_minimal=formats == found,
        cost=cost_of(setup, formats),
        default_cost=cost_of(setup, wide),
        ranges=meter.observe(wide, drops, seed).ranges,
        observed=meter.observe(formats, drops, seed),
        curves=search.curves,
    )


def _search_setup(scenario: Scenario) -> Setup:
    """With the default word lengths, and by default many drops or the first half of a file."""
    setup = set_up(scenario)
    if not setup.scheme.planner:
        raise FxqError(f"{scenario.scheme} is a closed form without words; choose a real scheme such as pca-lloyd")
    wide = {
        signal: replace(getattr(setup.formats, signal), width=default.width, fraction=default.fraction)
        for signal, default in Formats.choose({}, setup.square_root).items()
    }
    drops = scenario.drops or (-(-setup.drops // 2) if setup.file else max(USER_DROPS // setup.users, 8))
    return set_up(replace(setup.scenario, formats=wide, drops=drops))


def _unseen_drops(setup: Setup) -> Sequence[int]:
    """Twice as many new drops; or the rest of a file, and if there is none, its channels with new noise."""
    return range(setup.drops, len(setup.file.gains)) or range(setup.drops) if setup.file else range(2 * setup.drops)
