"""Slepian-Wolf coding: a modulo coder with a short period, and LDPC syndromes from which the reader undoes its wraps.

docs/syndrome.md is the specification.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fxq.quantizers.coder import Digits
from fxq.quantizers.ldpc import array_code, half_rate_code
from fxq.quantizers.modulo import ModuloTrellisCoder
from fxq.quantizers.packing import Run
from fxq_kernels.ldpc import plane_ratios, unwrap

# For a Gaussian error, the ratio of a word that equals its prediction is (period / deviation)² / 2 nats.
PEAK_RATIOS = 80, 320
KNOWN_ZERO = 1023
TRUSTED_RATIO = 48  # three nats


@dataclass(frozen=True)
class SyndromeCoder(ModuloTrellisCoder):
    """A modulo trellis coder whose words the image's `Syndromes` cover. Its modulus is a power of two."""


class Syndromes:
    """The syndromes of the two bit planes above the period, over the levels of several sections together."""

    def __init__(self, periods: Sequence[int], counts: Sequence[int]) -> None:
        """Each section has a period, which is a power of two, and a count of words."""
        self.words = sum(counts)
        self.codes = half_rate_code(self.words), array_code(self.words)
        self.runs = [Run(2, code.checks) for code in self.codes]
        self._places, self._counts = np.array([period.bit_length() - 1 for period in periods], np.int32), counts

    def encode(self, levels: np.ndarray) -> Digits:
        """The digits of `runs`, for the levels that the writer chose."""
        periods = levels >> self._places.repeat(self._counts)
        return [code.syndrome(periods >> plane & 1) for plane, code in enumerate(self.codes)]

    def correct(self, digits: Digits, words: np.ndarray, prediction: np.ndarray) -> bool:
        """Undo the wraps, in place, of words that were decoded against that prediction. False if a decoding fails.

        After a failure, each word that the decoder is unsure of becomes its prediction, and so moves no estimate.
        """
        places = self._places.repeat(self._counts)
        for code, syndrome, peak in zip(self.codes, digits, PEAK_RATIOS, strict=True):
            ratios = np.full(code.length, KNOWN_ZERO, np.int16)
            plane_ratios(words, prediction, places, peak, ratios)
            is_decoded = code.decode(ratios, syndrome)
            unwrap(words, prediction, places, ratios)
            if not is_decoded:
                np.copyto(words, prediction, where=np.abs(ratios[: words.size]) < TRUSTED_RATIO)
                return False
            places += 1
        return True


def shortest_period(words: int) -> float:
    """The period, in deviations of level minus prediction, at which under one decoding in 1000 fails."""
    return 3.03 + 9.5 / math.sqrt(min(words, 24576))
