"""What a designer chooses, and what a design must cover."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from fxq.errors import FxqError
from fxq.scenarios.presets import RESOURCE_BLOCK
from fxq.scenarios.scenario import CHANNEL, RUN, SETTINGS, Scenario
from fxq.scenarios.setup import Setup, set_up

Choice = list[Scenario]  # points that differ only in their conditions
# A seed is no choice either: the best of several would be the luckiest.
CONDITIONS = {name for name, setting in SETTINGS.items() if setting.metadata["subject"] in (CHANNEL, RUN)} | {"users"}
# In block fading these say how the channel behaves. On a moving channel they say how far a table must reach.
REACH = ("coherence_subcarriers", "coherence")
REACHES = (1, 2, 3, 6, *(RESOURCE_BLOCK << octave for octave in range(6)))  # in subcarriers


def choices_of(scenarios: Sequence[Scenario]) -> list[Choice]:
    """The points, grouped by all that is not a condition. Their own memory is ignored."""
    setups = {point: set_up(point) for point in (replace(scenario, memory="inf") for scenario in scenarios)}
    moves = any(setup.moves or _changes_with_frequency(setup) for setup in setups.values())
    choices: dict[tuple[object, ...], Choice] = {}
    for point, setup in setups.items():
        chosen = [str(getattr(setup.scenario, name)) for name in SETTINGS if name not in CONDITIONS]
        reach = [getattr(point, name) for name in REACH if moves]
        choices.setdefault((*chosen, *reach), []).append(point)
    return list(choices.values())


def leave_reach_open(scenarios: Sequence[Scenario]) -> bool:
    """Whether a table's width is for fxq to pick: it trades RAM against SE, and at most a preset has set it."""

    def is_open(scenario: Scenario) -> bool:
        (without_preset,), setup = scenario.vary(preset="paper"), set_up(scenario)
        return without_preset.coherence_subcarriers is None and setup.holds_all and _changes_with_frequency(setup)

    return all(map(is_open, scenarios))


def at_each_reach(choice: Choice) -> dict[int, Choice]:
    """The choice with each width of table that it can run, narrowest first. Tables last as many symbols as before."""
    setups, choices = list(map(set_up, choice)), {}
    narrowest = max(int(setup.runs.lengths.min()) if setup.file else 1 for setup in setups)
    widest = min(setup.scenario.subcarriers for setup in setups)
    lives = [max(point.coherence // RESOURCE_BLOCK, 1) for point in choice]
    for reach in (reach for reach in REACHES if narrowest <= reach <= widest):
        points = [
            replace(point, coherence_subcarriers=reach, coherence=life * reach)
            for point, life in zip(choice, lives, strict=True)
        ]
        with suppress(FxqError):  # too many blocks, or too few
            choices[reach] = [set_up(point).scenario for point in points]
    return choices


def _changes_with_frequency(setup: Setup) -> bool:
    return setup.file.subcarriers > 1 if setup.file else setup.scenario.delay_spread is not None
