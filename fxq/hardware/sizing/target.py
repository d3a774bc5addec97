"""The SE or the EVM that a design must reach, and how sure some drops are of it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fxq.emulation.drop import Drop
from fxq.emulation.measure import measure
from fxq.emulation.tally import Tally
from fxq.errors import FxqError
from fxq.fixedpoint.signals import Formats
from fxq.hardware.sizing.limits import Estimate
from fxq.hardware.sizing.meter import LossMeter
from fxq.hardware.sizing.sample import MIN_DROPS, Sample
from fxq.scenarios.scenario import QAM_ORDERS, Scenario
from fxq.storage.schemes import SCHEMES
from fxq.sweeps.result import Result
from fxq.units import format_memory, parse_memory

MODEL_DROPS = 512
CLEAR_MARGINS = 4  # an SE so far above its target needs no finer estimate


@dataclass(frozen=True)
class Target:
    se: float | None
    evm: float | None

    def __str__(self) -> str:
        goals = [self.se and f"an SE of {self.se:g}", self.evm and f"an EVM of {100 * self.evm:g}%"]
        return " and ".join(goal for goal in goals if goal)

    def require_possible(self, scenarios: Sequence[Scenario]) -> None:
        for scenario in scenarios:
            order = QAM_ORDERS.get(scenario.symbols)
            if self.evm and not order:
                raise FxqError("an EVM needs QAM symbols; add --symbols 64qam, for example")
            if not SCHEMES[scenario.scheme].planner:
                if self.evm:
                    raise FxqError(f"{scenario.scheme} is a closed form without an EVM; choose a real scheme")
            elif order and self.se and self.se >= (most := scenario.uplink_share * math.log2(order)):
                raise FxqError(
                    f"{scenario.symbols} carries at most {most:g} bit/s/Hz here, and that only without any noise, so"
                    f" no memory reaches an SE of {self.se:g}; lower the target or choose larger --symbols"
                )

    def reached_share(self, result: Result) -> float:
        """How much of the target the means of a run reach. They meet it from 1 on."""
        by_se = result.se / self.se if self.se else math.inf
        by_evm = self.evm / result.evm if self.evm and result.evm else math.inf
        return min(by_se, by_evm)

    def is_met(self, meter: LossMeter, formats: Formats, sample: Sample, margins: float) -> bool:
        """With that many margins of the confidence interval to spare, and by the plain mean of these drops too."""
        (outcome,) = meter.outcomes([(formats, sample)])
        if self.evm and Estimate.of_rms(outcome.error_power).bound(margins) > self.evm:
            return False
        if not self.se:
            return True
        return outcome.se.mean() >= self.se and self.expected_se(meter, formats, sample).bound(-margins) >= self.se

    def expected_se(self, meter: LossMeter, formats: Formats, sample: Sample) -> Estimate:
        """The mean SE over all drops that could be drawn.

        Most of a drop's luck shows in a closed form too, which is quick enough to average over very many drops. Near
        the target it serves as a control variate, which takes that luck out of the mean and out of its error.
        """
        (outcome,) = meter.outcomes([(formats, sample)])
        plain, can_draw_more = Estimate.of_mean(outcome.se), sample.scenario.channels is None
        is_near = self.se and plain.bound(-CLEAR_MARGINS) < self.se
        if not (is_near and can_draw_more and len(sample.drops) >= MIN_DROPS):
            return plain
        closed_form = _closed_form(sample.scenario)
        same = Sample(closed_form, sample.drops).narrowed()
        many = same.with_drops(closed_form.seed - 2, range(MODEL_DROPS))
        control, population = map(np.array, meter.run(_closed_form_se, [(None, same), (None, many)]))
        return Estimate.with_control(outcome.se, control, Estimate.of_mean(population))


def _closed_form(scenario: Scenario) -> Scenario:
    """Its memory is rounded to a power of two, so that one closed form serves many trials of a memory."""
    bits = parse_memory(scenario.memory)
    memory = format_memory(2 ** round(math.log2(bits))) if 0 < bits < math.inf else scenario.memory
    return replace(scenario, scheme=SCHEMES[scenario.scheme].paper_model, memory=memory)


def _closed_form_se(drops: Iterable[Drop]) -> list[float]:
    tally = Tally()
    for drop in drops:
        measure(drop, tally)
    return tally.of_each_drop("se").tolist()
