"""The SE that formats lose against float arithmetic, on the same drops."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fxq.emulation.drop import Drop
from fxq.emulation.emulator import Emulator
from fxq.emulation.measure import emulate
from fxq.emulation.tally import Tally
from fxq.fixedpoint.blocks import DataPath, ScaledRows
from fxq.fixedpoint.signals import Formats
from fxq.scenarios.scenario import Scenario
from fxq.scenarios.setup import set_up
from fxq.sweeps.batches import in_batches
from fxq.sweeps.sweep import Progress
from fxq.sweeps.workers import Workers


class Loss(NamedTuple):
    """In bit/s/Hz per user."""

    mean: float
    stderr: float


class LossMeter:
    """The reference is float arithmetic with the default formats, so a short ADC or basis counts as a loss too."""

    def __init__(self, scenario: Scenario, workers: Workers, progress: Progress | None) -> None:
        self._scenario, self._workers, self._progress = scenario, workers, progress
        self._known: dict[tuple[Formats | None, int], dict[int, float]] = {}
        self._done = 0

    def losses(self, candidates: Sequence[Formats], drops: Sequence[int], seed: int) -> list[Loss]:
        """No drop is emulated twice with the same formats."""
        return [
            Loss(float(row.mean()), float(row.std(ddof=1) / np.sqrt(row.size)) if row.size > 1 else 0.0)
            for row in self.losses_by_drop(candidates, drops, seed)
        ]

    def losses_by_drop(self, candidates: Sequence[Formats], drops: Sequence[int], seed: int) -> np.ndarray:
        tables = {formats: self._known.setdefault((formats, seed), {}) for formats in (None, *candidates)}
        missing = {formats: [drop for drop in drops if drop not in table] for formats, table in tables.items()}
        tasks = (
            ((formats, first), task)
            for formats, needed in missing.items()
            for first, task in in_batches(set_up(self.scenario_with(formats, seed)), needed, _each_se)
        )
        for (formats, first), values in self._workers.run(tasks):
            tables[formats].update(zip(missing[formats][first:], values, strict=False))
            self._done += len(values)
            if self._progress:
                self._progress(self._done, None)
        se = np.array([[tables[formats][drop] for drop in drops] for formats in (None, *candidates)])
        return (se[0] - se[1:]) * self._scenario.uplink_share

    def scenario_with(self, formats: Formats | None, seed: int) -> Scenario:
        """With these formats in fixed point; with None, the reference."""
        if formats is None:
            return replace(self._scenario, formats={}, arithmetic="float", seed=seed)
        return replace(self._scenario, formats=dict(formats.items()), arithmetic="fixed", seed=seed)

    def observe(self, formats: Formats, drops: Sequence[int], seed: int) -> "Observation":
        seen = Observation()
        for _, batch in self._workers.run(in_batches(set_up(self.scenario_with(formats, seed)), drops, _observe)):
            seen.extend(batch)
        return seen


class Observation:
    """The lowest and the highest value of each signal, and its overflows."""

    def __init__(self) -> None:
        self.ranges: dict[str, tuple[float, float]] = {}
        self.overflows: Counter[str] = Counter()
        self.indefinite_drops = 0

    def include(self, signal: str, low: float, high: float) -> None:
        known_low, known_high = self.ranges.get(signal, (low, high))
        self.ranges[signal] = min(known_low, low), max(known_high, high)

    def extend(self, other: "Observation") -> None:
        for signal, (low, high) in other.ranges.items():
            self.include(signal, low, high)
        self.overflows += other.overflows
        self.indefinite_drops += other.indefinite_drops


class _Probe(DataPath):
    def __init__(self, formats: Formats, seen: Observation) -> None:
        super().__init__(formats)
        self._seen = seen

    def count(self, signal: str, words: np.ndarray, overflows: int) -> np.ndarray:
        if words.size:
            step = getattr(self.formats, signal).step
            self._seen.include(signal, float(words.min() * step), float(words.max() * step))
        return super().count(signal, words, overflows)


def _each_se(drops: Iterable[Drop]) -> list[float]:
    return [emulate(Emulator(drop), Tally())[0] for drop in drops]


def _observe(drops: Iterable[Drop]) -> Observation:
    seen, tally = Observation(), Tally()
    for drop in drops:
        emulator = Emulator(drop, _Probe(drop.setup.formats, seen))
        emulate(emulator, tally)
        for ap in emulator.aps.values():
            for signal, table in (("basis", ap.memory.basis), ("channel", ap.step.channel), ("gain", ap.step.gain)):
                if isinstance(table, ScaledRows) and table.mantissas.size:
                    values = table.values().view(float)
                    seen.include(signal, float(values.min()), float(values.max()))
    seen.overflows, seen.indefinite_drops = tally.overflows, tally.indefinite_drops
    return seen
