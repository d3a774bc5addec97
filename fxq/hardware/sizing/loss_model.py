"""A model of the loss, in which the cheapest words can be found without emulating each candidate.

Rounding errors are independent, so the losses of the words add. A fraction bit more leaves a quarter of its word's.
One measured loss for each word therefore fixes the model.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from fxq.fixedpoint.signals import Formats
from fxq.hardware.sizing.parts import Floors, Part

# As shares of the allowed loss. A smaller loss drowns in the sampling noise, and a larger one may not follow the law.
LEAST_CLEAR_LOSS, MOST_CLEAR_LOSS = 1 / 6, 1
SURPRISE = 1.5  # times the expected loss
MAX_JUMP = 4  # bits, from one trial to the next
NEGLIGIBLE_LOSS = 1 / 256  # of the budget
Losses = Callable[[list[Formats]], list[float]]  # infinite where Γ stops being positive


class Curve(NamedTuple):
    """The loss of one word against its fraction bits, from one point."""

    bits: int
    loss: float
    fewest_bits: int

    def at(self, bits: int) -> float:
        return self.loss * 4.0 ** (self.bits - bits)


@dataclass(frozen=True)
class LossModel:
    base: Formats  # with the final integer bits, and the most fraction bits
    curves: dict[Part, Curve]

    def loss(self, formats: Formats) -> float:
        """Beyond that of the base."""
        return sum(curve.at(part.bits(formats)) for part, curve in self.curves.items())

    def above(self, formats: Formats, parts: Sequence[Part]) -> "LossModel":
        """The model in which these parts need more bits than they have in those formats."""
        raised = {part: self.curves[part]._replace(fewest_bits=part.bits(formats) + 1) for part in parts}
        return replace(self, curves=self.curves | raised)

    def losing_at_least(self, formats: Formats, losses: dict[Part, float]) -> "LossModel":
        """The model with these losses at the lengths in those formats, wherever it clearly expected less."""
        curves = dict(self.curves)
        for part, loss in losses.items():
            if SURPRISE * curves[part].at(bits := part.bits(formats)) < loss < math.inf:
                curves[part] = curves[part]._replace(bits=bits, loss=loss)
        return replace(self, curves=curves)

    def cheapest(self, budget: float, price: Callable[[Formats], float]) -> Formats:
        """Make the cut that saves most for its loss, until none fits. It may take several bits to save a DSP block."""
        formats = self.base
        for part, curve in self.curves.items():
            lengths = range(curve.fewest_bits, part.bits(self.base))
            harmless = (bits for bits in lengths if curve.at(bits) <= NEGLIGIBLE_LOSS * budget)
            formats = part.with_bits(formats, next(harmless, part.bits(self.base)))
        while cuts := self._cuts(formats, budget - self.loss(formats)):
            now = price(formats)
            formats = max(cuts, key=lambda cut: (now - price(cut)) / cuts[cut])
        return formats

    def _cuts(self, formats: Formats, spare_loss: float) -> dict[Formats, float]:
        """Each way to shorten one word within the spare loss, with the loss that it adds."""
        return {
            part.with_bits(formats, bits): added
            for part, curve in self.curves.items()
            for bits in range(curve.fewest_bits, part.bits(formats))
            if 0 < (added := curve.at(bits) - curve.at(part.bits(formats))) <= spare_loss
        }


def fit(base: Formats, guesses: dict[Part, int], floors: Floors, allowed: float, losses: Losses) -> LossModel:
    """Shorten each word alone until its loss is clear. The trials of all words run side by side."""
    probes = {part: _Probe(part.fewest_bits(base, floors), part.bits(base), bits) for part, bits in guesses.items()}
    while trials := {part: probe.bits for part, probe in probes.items() if probe.bits is not None}:
        measured = losses([part.with_bits(base, bits) for part, bits in trials.items()])
        for part, loss in zip(trials, measured, strict=True):
            probes[part].record(loss, allowed)
    return LossModel(base, {part: probe.curve for part, probe in probes.items()})


class _Probe:
    """The trials of one word. `bits` is the next to try, or None once `curve` is good enough."""

    def __init__(self, fewest: int, most: int, guess: int) -> None:
        self.curve = Curve(bits=most, loss=0.0, fewest_bits=fewest)  # at the shortest word that was long enough
        self.bits = self._untried(guess)

    def record(self, loss: float, allowed: float) -> None:
        assert self.bits is not None
        loss = max(loss, NEGLIGIBLE_LOSS * allowed)  # noise can make it negative
        if loss > MOST_CLEAR_LOSS * allowed:
            self.curve = self.curve._replace(fewest_bits=self.bits + 1)
        else:
            self.curve = self.curve._replace(bits=self.bits, loss=loss)
        is_clear = LEAST_CLEAR_LOSS <= loss / allowed <= MOST_CLEAR_LOSS
        bits_to_aim = math.log(loss / (math.sqrt(LEAST_CLEAR_LOSS * MOST_CLEAR_LOSS) * allowed), 4)
        self.bits = None if is_clear else self._untried(self.bits + round(min(bits_to_aim, MAX_JUMP)))

    def _untried(self, bits: int) -> int | None:
        """The nearest length between those that are known to be too short and long enough."""
        low, high = self.curve.fewest_bits, self.curve.bits - 1
        return min(max(bits, low), high) if low <= high else None
