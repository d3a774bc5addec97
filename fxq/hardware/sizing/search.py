"""The search for the cheapest formats that hold the limits at every point of a sweep."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from fxq.fixedpoint.format import Format
from fxq.fixedpoint.signals import MIN_INTEGER, MIN_WIDTH, SCALED_SIGNALS, SIGNALS, Formats, at_width
from fxq.hardware.sizing.limits import Limits
from fxq.hardware.sizing.meter import LossMeter, Measurement
from fxq.hardware.sizing.sample import Sample

# In margins of the confidence interval; see Estimate.bound.
SEARCH_MARGINS = 1.5  # more than the confirmation asks, since the search fits its own drops
DECISIVE_MARGINS = 2  # a pilot sample this far from the limit settles the case
GAMMA_SIGNALS = ("gamma", "work")  # only their rounding can make Γ indefinite


class Part(NamedTuple):
    """The integer or the fraction bits of a signal."""

    signal: str
    is_fraction: bool

    def bits(self, formats: Formats) -> int:
        format = getattr(formats, self.signal)
        return format.fraction if self.is_fraction else format.integer

    def grown(self, formats: Formats, bits: int) -> Formats:
        format = getattr(formats, self.signal)
        resized = replace(format, width=format.width + bits, fraction=format.fraction + bits * self.is_fraction)
        return replace(formats, **{self.signal: resized})

    def can_shrink(self, formats: Formats) -> bool:
        # Γ starts at 1. Clipping that hardly shows at a high SNR, but biases ŝ wherever a user is weak.
        least_integer = 1 if self.signal == "gamma" else MIN_INTEGER
        format = getattr(formats, self.signal)
        return format.width > MIN_WIDTH and (self.is_fraction or format.integer > least_integer)


@dataclass(frozen=True)
class WordSearch:
    meter: LossMeter
    limits: Limits
    wide: Formats  # no word grows past these
    pinned: dict[str, Format]
    cost: Callable[[Formats], float]

    @property
    def widest(self) -> Formats:
        return replace(self.wide, **self.pinned)

    @property
    def free(self) -> list[str]:
        return [signal for signal in SIGNALS if signal not in self.pinned]

    @property
    def parts(self) -> list[Part]:
        integers = [Part(signal, False) for signal in self.free if signal not in SCALED_SIGNALS]
        return [Part(signal, True) for signal in self.free] + integers

    def allowed_error_power(self, sample: Sample) -> float:
        """What the arithmetic may add to the error of ŝ. The point that allows least needs the longest words."""
        wide = self.meter.one(self.widest, sample)
        return 2 ** -wide.reference_se.mean() * (2 ** self.limits.allowed_loss(wide) - 1)

    def first_guess(self, sample: Sample) -> Formats:
        """Bisect each word to an equal share of the loss that the pins leave, while all others are wide."""
        allowed = self.limits.allowed_loss(self.meter.one(self.widest, sample)) / len(SIGNALS)
        found = {signal: getattr(self.widest, signal) for signal in self.free}
        too_short = dict.fromkeys(self.free, MIN_WIDTH - 1)
        while trials := [
            (signal, at_width(signal, (too_short[signal] + format.width) // 2, format))
            for signal, format in found.items()
            if format.width - too_short[signal] > 1
        ]:
            for (signal, format), measured in zip(trials, self.each_alone(trials, sample.pilot), strict=True):
                if measured.loss.mean() <= allowed and not measured.indefinite.any():
                    found[signal] = format
                else:
                    too_short[signal] = format.width
        return replace(self.widest, **found)

    def each_alone(self, words: Iterable[tuple[str, Format]], sample: Sample) -> list[Measurement]:
        return self.meter.measure((replace(self.wide, **{signal: format}), sample) for signal, format in words)

    def widen(self, formats: Formats, samples: Sequence[Sample], margins: float) -> Formats:
        """Add bits until the limits hold on all samples, or until no word can grow."""
        while failing := next((s for s in samples if not self.limits.hold(self.meter.one(formats, s), margins)), None):
            before = formats
            for part in self._in_need(formats, failing):
                formats = part.grown(formats, min(self._spare_bits(part, formats), 1))
            if formats == before:
                break
        return formats

    def shorten(self, formats: Formats, samples: Sequence[Sample]) -> Formats:
        """Take away one bit at a time, first that which loses least for what it saves, until none can go."""
        parts, prices = self.parts, dict[Part, float]()
        while parts := [part for part in parts if part.can_shrink(formats)]:
            samples = sorted(samples, key=lambda s: -self.limits.utilisation(self.meter.one(formats, s.pilot)))
            # Losses nearly add, so a cut changes no price but its own.
            cuts = {part: part.grown(formats, -1) for part in parts if part not in prices}
            now, *after = self._utilisations([formats, *cuts.values()], samples[0].pilot)
            for (part, cut), used in zip(cuts.items(), after, strict=True):
                prices[part] = (used - now) / max(self.cost(formats) - self.cost(cut), 1)
            cheapest = min(parts, key=prices.__getitem__)
            del prices[cheapest]
            if self._seems_to_hold(shorter := cheapest.grown(formats, -1), samples):
                formats = shorter
            else:
                parts.remove(cheapest)
        return formats

    def is_minimal(self, formats: Formats, samples: Sequence[Sample]) -> bool:
        """Whether one bit less in any free word passes a limit, even without a margin."""
        return all(
            any(self.limits.utilisation(self.meter.one(part.grown(formats, -1), sample)) > 1 for sample in samples)
            for part in self.parts
            if part.can_shrink(formats)
        )

    def _seems_to_hold(self, formats: Formats, hardest_first: Sequence[Sample]) -> bool:
        for place, sample in enumerate(hardest_first):
            pilot = self.meter.one(formats, sample.pilot)
            if not self.limits.hold(pilot, -DECISIVE_MARGINS):
                return False
            is_clear = place > 0 and self.limits.hold(pilot, DECISIVE_MARGINS)
            if not is_clear and not self.limits.hold(self.meter.one(formats, sample), SEARCH_MARGINS):
                return False
        return True

    def _in_need(self, formats: Formats, sample: Sample) -> list[Part]:
        """Where one more bit helps most for its cost. A word at its widest shows that even where one bit would not."""
        measured = self.meter.one(formats, sample)
        spare = {part: bits for part in self.parts if (bits := self._spare_bits(part, formats)) > 0}
        if measured.indefinite.any():  # any change may mend a rare failure by chance, so trials cannot tell its cause
            return [part for part in spare if part.signal in GAMMA_SIGNALS and part.is_fraction]
        worst = sample.pick((-measured.loss).argsort()[: len(sample.pilot.drops)])
        now, *after = self._utilisations([formats, *(part.grown(formats, bits) for part, bits in spare.items())], worst)
        gains = {
            part: (now - used) / max(self.cost(part.grown(formats, 1)) - self.cost(formats), 1)
            for part, used in zip(spare, after, strict=True)
            if now - used >= (now - min(after)) / 4 > 0  # smaller gains may be chance
        }
        return [max(gains, key=gains.__getitem__)] if gains else list(spare)

    def _spare_bits(self, part: Part, formats: Formats) -> int:
        in_word = getattr(self.widest, part.signal).width - getattr(formats, part.signal).width
        return min(part.bits(self.widest) - part.bits(formats), in_word)

    def _utilisations(self, candidates: Sequence[Formats], sample: Sample) -> list[float]:
        return [self.limits.utilisation(m) for m in self.meter.measure((formats, sample) for formats in candidates)]
