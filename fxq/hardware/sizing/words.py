"""Word lengths for a sweep: the search, its confirmation on unseen drops, and the evidence."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from fxq.errors import FxqError
from fxq.fixedpoint.format import Format
from fxq.fixedpoint.signals import MIN_WIDTH, SIGNALS, Formats
from fxq.hardware.cost.cost import cost
from fxq.hardware.sizing.confirmation import confirm, require
from fxq.hardware.sizing.design import Figures, SizedPoint, WordSizing
from fxq.hardware.sizing.limits import Limits
from fxq.hardware.sizing.link_snr import link_snr, scan_points, strongest_points
from fxq.hardware.sizing.meter import LossMeter, with_formats
from fxq.hardware.sizing.pins import Pins, pinned_formats
from fxq.hardware.sizing.probes import signal_ranges
from fxq.hardware.sizing.sample import Sample, search_sample
from fxq.hardware.sizing.search import SEARCH_MARGINS, WordSearch
from fxq.hardware.sizing.word_cost import cost_of
from fxq.scenarios.scenario import QAM_ORDERS, Scenario
from fxq.scenarios.setup import set_up

SCAN_SHARE = 1 / 8  # of the confirmation's drops


def size_words(scenarios: Sequence[Scenario], limits: Limits, pins: Pins, meter: LossMeter) -> WordSizing:
    """The scenarios' own formats give only their rounding and overflow modes."""
    wide = _wide_formats(scenarios, limits, pins)
    samples = list(dict.fromkeys(search_sample(with_formats(s, wide), limits.percentile) for s in scenarios))
    snrs = [link_snr(sample.scenario) for sample in samples]
    strongest = strongest_points(samples, snrs)
    largest = max((set_up(sample.scenario) for sample in samples), key=lambda setup: cost_of(setup, wide).total)
    pinned = pinned_formats(pins, wide, meter, samples)
    search = WordSearch(meter, limits, wide, pinned, lambda formats: cost_of(largest, formats).total)

    for sample in samples:
        require(search, search.widest, sample, SEARCH_MARGINS)
    hardest = min(samples, key=search.allowed_error_power)
    formats = search.widen(search.first_guess(hardest), samples, SEARCH_MARGINS)
    formats = search.widen(search.shorten(formats, samples), samples, SEARCH_MARGINS)
    formats, unseen, positive_drops = confirm(search, formats, samples, strongest)

    def figures(snr: float, sample: Sample) -> Figures:
        measured = meter.one(formats, sample)
        evm = limits.evm(measured) if sample.scenario.symbols in QAM_ORDERS else None
        return Figures(snr, limits.loss(measured), evm, int(measured.indefinite.sum()))

    points, confirmed = [], {sample.scenario: sample for sample in unseen}
    for place, (snr, sample, others) in enumerate(zip(snrs, samples, unseen, strict=True)):
        moved, few = scan_points(sample.scenario, snr, snrs) if place in strongest else {}, others.first(SCAN_SHARE)
        scan = [figures(at, confirmed.get(point) or few._replace(scenario=point)) for at, point in moved.items()]
        scenario = with_formats(sample.scenario, formats)
        points.append(SizedPoint(scenario, figures(snr, sample), figures(snr, others), others.drops[0][0], scan))
    return WordSizing(
        formats=dict(formats.items()),
        points=points,
        limits=limits,
        pinned=list(pins),
        is_minimal=search.is_minimal(formats, samples),
        positive_drops=positive_drops,
        cost=cost_of(largest, formats),
        default_cost=cost_of(largest, wide),
        hardware=[cost(point.scenario) for point in points],
        ranges=signal_ranges(meter, wide, samples),
        overflows=sum((meter.one(formats, sample).overflows for sample in samples), Counter()),
        curves={signal: _curve(search, signal, format, hardest.pilot) for signal, format in formats.items()},
        curves_point=points[samples.index(hardest)],
    )


def _wide_formats(scenarios: Sequence[Scenario], limits: Limits, pins: Pins) -> Formats:
    """The default word lengths with the scenarios' modes. Refuses a sweep that cannot be sized."""
    modes, unused = set(), set()
    for setup in map(set_up, scenarios):
        if not setup.scheme.planner:
            raise FxqError(f"{setup.scenario.scheme} is a closed form without words; choose a real scheme")
        if limits.max_evm and setup.scenario.symbols not in QAM_ORDERS:
            raise FxqError("an EVM needs QAM symbols; add --symbols 64qam, for example")
        wide = {
            signal: replace(getattr(setup.formats, signal), width=default.width, fraction=default.fraction)
            for signal, default in Formats.choose({}, setup.square_root).items()
        }
        modes.add(Formats(**wide))
        unused |= {signal for signal, format in setup.formats.items() if format != wide[signal]}
    if len(modes) > 1:
        raise FxqError("one set of formats has one form of RLS and one mode for each signal; size each on its own")
    if names := ", ".join(signal for signal in SIGNALS if signal in unused - pins.keys()):
        notice = f"Sizing takes only the modes of a scenario's formats, not the widths of {names}; fix one with --pin."
        logging.getLogger("fxq").warning(notice)
    return modes.pop()


def _curve(search: WordSearch, signal: str, chosen: Format, sample: Sample) -> dict[int, float]:
    """The signal's mean loss at the word lengths around the chosen one, while the others are wide."""
    widest = max(getattr(search.wide, signal).width, chosen.width)
    widths = range(max(chosen.width - 3, MIN_WIDTH), min(chosen.width + 2, widest) + 1)
    words = [(signal, replace(chosen, width=width, fraction=width - chosen.integer)) for width in widths]
    return {w: float(m.loss.mean()) for w, m in zip(widths, search.each_alone(words, sample), strict=True)}
