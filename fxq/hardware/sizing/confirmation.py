"""No design leaves without holding on drops that had no say in it. Where none can, the reason is named."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from fxq.errors import FxqError
from fxq.fixedpoint.signals import Formats
from fxq.hardware.sizing.limits import Limits
from fxq.hardware.sizing.link_snr import link_snr
from fxq.hardware.sizing.probes import indefinite_drops
from fxq.hardware.sizing.sample import Sample, positivity_sample, unseen_sample
from fxq.hardware.sizing.search import WordSearch

MAX_ATTEMPTS = 8
MARGINS = 1  # the whole confidence interval lies under the limit


class Confirmed(NamedTuple):
    formats: Formats
    unseen: list[Sample]
    positive_drops: int


def confirm(search: WordSearch, formats: Formats, samples: Sequence[Sample], strongest: Sequence[int]) -> Confirmed:
    """Add bits until new drops confirm the formats. Γ is checked on many more, at the strongest points."""
    checks = [positivity_sample(samples[place].scenario) for place in strongest]
    for attempt in range(1, MAX_ATTEMPTS + 1):
        unseen = [unseen_sample(sample, attempt, search.limits.percentile) for sample in samples]
        if formats == (formats := _widen(search, formats, unseen)):
            formats = _keep_gamma_positive(search, formats, checks)
            if formats == (formats := _widen(search, formats, unseen)):
                return Confirmed(formats, unseen, min(len(sample.drops) for sample in checks))
    raise FxqError(f"no formats held on unseen drops in {MAX_ATTEMPTS} attempts; search with more --drops")


def require(search: WordSearch, formats: Formats, sample: Sample, margins: float) -> None:
    """Refuse formats that miss the limits although no word can grow, and say which pin is in the way."""
    limits, meter, scenario = search.limits, search.meter, sample.scenario
    if limits.hold(measured := meter.one(formats, sample), margins):
        return
    where = f"at a link SNR of {link_snr(scenario):.3g} dB with {scenario.users} users and {scenario.aps} APs"
    more_drops = ", or use more --drops" if limits.hold(measured, 0) else ""
    if not (search.pinned and limits.hold(meter.one(search.wide, sample), margins)):
        violation = limits.violation(meter.one(search.wide, sample) if search.pinned else measured, margins)
        raise FxqError(f"even with the default word lengths, {violation}, {where}; relax the limit{more_drops}")
    alone = zip(search.pinned, search.each_alone(search.pinned.items(), sample), strict=True)
    culprits = [signal for signal, each in alone if not limits.hold(each, margins)]
    pins = [f"{signal}={search.pinned[signal]}" for signal in culprits or search.pinned]
    subject = f"the pin {pins[0]} is" if len(pins) == 1 else f"the pins {', '.join(pins)} are"
    raise FxqError(
        f"{subject} in the way{'' if culprits else ' together'}: however wide the other words,"
        f" {limits.violation(measured, margins)}, {where}; pin more bits{more_drops}"
    )


def _widen(search: WordSearch, formats: Formats, samples: Sequence[Sample]) -> Formats:
    formats = search.widen(formats, samples, MARGINS)
    for sample in samples:
        require(search, formats, sample, MARGINS)
    return formats


def _keep_gamma_positive(search: WordSearch, formats: Formats, samples: Sequence[Sample]) -> Formats:
    only_gamma = replace(search, limits=Limits(None, None, None))
    while failing := next((f for s in samples if (f := indefinite_drops(search.meter, formats, s)).drops), None):
        formats = _widen(only_gamma, formats, [failing])
    return formats
