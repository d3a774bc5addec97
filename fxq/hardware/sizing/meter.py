"""What formats lose against float arithmetic, drop by drop."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from fxq.emulation.drop import Drop
from fxq.emulation.emulator import Emulator
from fxq.emulation.measure import emulate
from fxq.emulation.tally import Tally
from fxq.fixedpoint.signals import Formats
from fxq.hardware.sizing.sample import Sample
from fxq.scenarios.scenario import Scenario, float_reference
from fxq.scenarios.setup import set_up
from fxq.sweeps.batches import Job, in_batches
from fxq.sweeps.sweep import Progress
from fxq.sweeps.workers import Task, Workers

Trial = tuple[Formats | None, Sample]  # None stands for the reference


class Measurement(NamedTuple):
    """Formats on a sample. The first axis is the drop, and SE and losses are in bit/s/Hz per user."""

    reference_se: np.ndarray
    loss: np.ndarray  # with joint detection
    user_loss: np.ndarray  # of each user detected alone
    error_power: np.ndarray  # of QAM symbols
    indefinite: np.ndarray  # whether Γ stopped being positive
    overflows: Counter[str]  # of all drops together


class _Outcome(NamedTuple):
    se: float
    se_users: np.ndarray
    error_power: float
    indefinite: bool
    overflows: Counter[str]


class LossMeter:
    """The reference is float arithmetic with the default formats, so a short ADC or basis counts as a loss too."""

    def __init__(self, workers: Workers, progress: Progress | None) -> None:
        self._workers, self._progress = workers, progress
        self._known: dict[tuple[Formats | None, Scenario], dict[tuple[int, int], _Outcome]] = {}
        self._done = 0

    def measure(self, trials: Iterable[tuple[Formats, Sample]]) -> list[Measurement]:
        """All trials run side by side, and no drop is emulated twice with the same formats."""
        trials = list(trials)
        missing: list[Trial] = []
        for formats, sample in dict.fromkeys([*((None, sample) for _, sample in trials), *trials]):
            known = self._known.setdefault((formats, sample.scenario), {})
            missing.append((formats, sample._replace(drops=tuple(d for d in sample.drops if d not in known))))
        for (formats, sample), drop, outcome in self.each_drop(missing, _outcomes):
            self._known[formats, sample.scenario][drop] = outcome
        return [self._compare(*trial) for trial in trials]

    def one(self, formats: Formats, sample: Sample) -> Measurement:
        return self.measure([(formats, sample)])[0]

    def each_drop(self, trials: Sequence[Trial], job: Job) -> Iterator[tuple[Trial, tuple[int, int], Any]]:
        """Run a job that gives a value for each of its drops. The values come in any order."""
        for (trial, drops), values in self._workers.run(_tasks(trials, job)):
            self._done += len(values)
            if self._progress:
                self._progress(self._done, None)
            yield from ((trial, drop, value) for drop, value in zip(drops, values, strict=False))

    def _compare(self, formats: Formats, sample: Sample) -> Measurement:
        def column(of: Formats | None, figure: str) -> np.ndarray:
            known = self._known[of, sample.scenario]
            return np.array([getattr(known[drop], figure) for drop in sample.drops])

        share = sample.scenario.uplink_share
        return Measurement(
            reference_se=share * column(None, "se"),
            loss=share * (column(None, "se") - column(formats, "se")),
            user_loss=share * (column(None, "se_users") - column(formats, "se_users")),
            error_power=column(formats, "error_power"),
            indefinite=column(formats, "indefinite"),
            overflows=sum(column(formats, "overflows"), Counter()),
        )


def with_formats(scenario: Scenario, formats: Formats | None) -> Scenario:
    """With these formats in fixed point; with None, the reference."""
    if formats is None:
        return float_reference(scenario)
    return replace(scenario, formats=dict(formats.items()), arithmetic="fixed", word_length=None)


def _tasks(trials: Sequence[Trial], job: Job) -> Iterator[Task[tuple[Trial, list[tuple[int, int]]]]]:
    for formats, sample in trials:
        for seed, group in groupby(sample.drops, key=lambda drop: drop[0]):
            drops, setup = list(group), set_up(replace(with_formats(sample.scenario, formats), seed=seed))
            for first, task in in_batches(setup, [index for _, index in drops], job):
                yield ((formats, sample), drops[first:]), task


def _outcomes(drops: Iterable[Drop]) -> list[_Outcome]:
    outcomes = []
    for drop in drops:
        tally = Tally()
        se, se_users, qam = emulate(Emulator(drop), tally)
        outcomes.append(_Outcome(se, se_users, qam.get("error_power", 0), tally.indefinite_drops > 0, tally.overflows))
    return outcomes
