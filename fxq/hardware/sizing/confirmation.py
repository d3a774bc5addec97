"""No design leaves without holding on drops that had no say in it. Where none can, the reason is named."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from fxq.errors import FxqError
from fxq.fixedpoint.signals import Formats
from fxq.hardware.sizing.limits import Limits
from fxq.hardware.sizing.link_snr import describe_point, strongest_points
from fxq.hardware.sizing.memory_sizes import UNLIMITED, least_place, memory_at, place_of, smallest_place
from fxq.hardware.sizing.meter import LossMeter
from fxq.hardware.sizing.probes import DROPS_AT_ONCE, indefinite_drops
from fxq.hardware.sizing.sample import POSITIVE_DROPS, Sample, positivity_sample, unseen_sample, with_formats
from fxq.hardware.sizing.search import GAMMA_SIGNALS, SEARCH_MARGINS, WordSearch
from fxq.hardware.sizing.target import Target

MAX_ATTEMPTS = 8
MARGINS = 1  # the whole confidence interval lies on the right side of the limit


class Confirmed(NamedTuple):
    formats: Formats
    samples: list[Sample]  # those of the search, with the final memory and chip
    unseen: list[Sample]
    positive_drops: int


def confirm(
    search: WordSearch, formats: Formats, samples: Sequence[Sample], clear: Sequence[bool], target: Target | None
) -> Confirmed:
    """Add bits or memory until new drops confirm the design. An attempt ends at its first failure.

    The hardest sample should be first. `clear` says of each whether the search found it far within the limits.
    """
    meter, limits = search.meter, search.limits
    # A Γ that fails often would fail the last test, and so waste all those before it.
    foretaste = positivity_sample(samples[0])
    formats = _keep_gamma_positive(search, formats, [foretaste._replace(drops=foretaste.drops[:DROPS_AT_ONCE])])
    attempt = 1
    while attempt <= MAX_ATTEMPTS:
        samples = [sample.built_for(formats) for sample in samples]
        unseen = [unseen_sample(s, attempt, limits.percentile, c) for s, c in zip(samples, clear, strict=True)]
        if target and (short := [s for s in unseen if not target.is_met(meter, formats, s, MARGINS)]):
            memory = least_memory(meter, target, formats, short, may_shrink=False)
            samples, attempt = [sample.with_memory(memory) for sample in samples], attempt + 1
        elif failing := next((s for s in unseen if not limits.hold(meter.one(formats, s), MARGINS)), None):
            formats, attempt = _widen(search, formats, failing), attempt + 1
        else:
            checks = [positivity_sample(unseen[place]) for place in strongest_points(unseen)]
            if (positive := _keep_gamma_positive(search, formats, checks)) == formats:
                counts = (len(check.drops) if check.scenario.channels else POSITIVE_DROPS for check in checks)
                return Confirmed(formats, samples, unseen, min(counts))
            formats = positive  # the unseen drops had no say in that, and can still confirm it
    raise FxqError(f"no design held on unseen drops in {MAX_ATTEMPTS} attempts; search with more --drops")


def least_memory(
    meter: LossMeter, target: Target, formats: Formats, weakest_first: Sequence[Sample], may_shrink: bool = True
) -> str:
    """The memory in which these formats surely reach the target, searched from the one that the samples have."""

    def meets(sample: Sample, memory: str) -> bool:
        return target.is_met(meter, formats, sample.with_memory(memory).built_for(formats), SEARCH_MARGINS)

    if not meets(weakest_first[0], "inf"):
        raise _out_of_reach(target, weakest_first[0])
    now = place_of(weakest_first[0].scenario.memory)
    least = max(least_place(with_formats(sample.scenario, formats)) for sample in weakest_first) if may_shrink else now
    if (place := smallest_place(weakest_first, meets, least, guess=now)) == UNLIMITED:
        raise _out_of_reach(target, next((s for s in weakest_first if not meets(s, "inf")), weakest_first[0]))
    return memory_at(place)


def require(search: WordSearch, formats: Formats, sample: Sample, margins: float) -> None:
    """Refuse formats that miss the limits although no word can grow, and say which pin is in the way."""
    limits, meter = search.limits, search.meter
    if limits.hold(measured := meter.one(formats, sample), margins):
        return
    where = describe_point(sample.scenario)
    more_drops = ", or use more --drops" if limits.hold(measured, 0) else ""
    without_pins = meter.one(search.wide, sample) if search.pinned else measured
    if not limits.hold(without_pins, margins):
        violation = limits.violation(without_pins, margins)
        raise FxqError(f"even with the default word lengths, {violation}, {where}; relax the limit{more_drops}")
    alone = zip(search.pinned, search.each_alone(search.pinned.items(), sample), strict=True)
    culprits = [signal for signal, each in alone if not limits.hold(each, margins)]
    pins = [f"{signal}={search.pinned[signal]}" for signal in culprits or search.pinned]
    subject = f"the pin {pins[0]} is" if len(pins) == 1 else f"the pins {', '.join(pins)} are"
    raise FxqError(
        f"{subject} in the way{'' if culprits else ' together'}: however wide the other words,"
        f" {limits.violation(measured, margins)}, {where}; pin more bits{more_drops}"
    )


def _out_of_reach(target: Target, sample: Sample) -> FxqError:
    return FxqError(
        f"with the sized words, not even unlimited memory surely reaches {target} {describe_point(sample.scenario)};"
        " ease the target, allow the words less loss, or use more --drops"
    )


def _widen(search: WordSearch, formats: Formats, sample: Sample) -> Formats:
    """With the search's larger margin, so that the next attempt is likely to pass."""
    formats = search.widen(formats, [sample], SEARCH_MARGINS)
    require(search, formats, sample, MARGINS)
    return formats


def _keep_gamma_positive(search: WordSearch, formats: Formats, samples: Sequence[Sample]) -> Formats:
    """Add bits until Γ stays positive in all of these drops."""
    while True:
        failures = (indefinite_drops(search.meter, formats, sample.built_for(formats)) for sample in samples)
        if not (failing := next((failure for failure in failures if failure.drops), None)):
            return formats
        formats = _mend_gamma(search, formats, failing)


def _mend_gamma(search: WordSearch, formats: Formats, failing: Sample) -> Formats:
    """Where a few drops have failed, others are near it. So a bit that costs next to nothing comes on top."""
    while candidates := search.with_finer_gamma(formats):
        for formats in candidates:
            if not indefinite_drops(search.meter, formats, failing).drops:
                return search.with_spare_bits(formats, GAMMA_SIGNALS)
    require(replace(search, limits=Limits(None, None, None)), formats, failing, MARGINS)
    return formats
