"""A low-resolution ADC: the best uniform quantizer for a Gaussian input."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from fxq.fixedpoint.blocks import table_words
from fxq.fixedpoint.format import Format
from fxq.quantizers.scalar import gaussian_response
from fxq.quantizers.uniform import gaussian_uniform


class MidRiseAdc(NamedTuple):
    """For reals of unit variance. Its output is gain·x + d, with d uncorrelated with x (Bussgang's theorem)."""

    step: float
    words: np.ndarray  # the levels in the adc format, scaled so that the output has unit variance too
    distortion: float  # var d / gain²

    def convert(self, values: np.ndarray) -> np.ndarray:
        codes = np.floor(values / self.step).astype(np.int32) + len(self.words) // 2
        return self.words.take(codes, mode="clip")

    def effective_channel(self, channel: np.ndarray, antenna_powers: np.ndarray) -> np.ndarray:
        """The whitened channel that an ideal ADC would need to give the same signal and noise at each antenna."""
        return channel / np.sqrt(1 + (antenna_powers + 1) * self.distortion)[..., None]


@cache
def mid_rise_adc(bits: int, format: Format) -> MidRiseAdc:
    levels = gaussian_uniform(2**bits)
    gain, noise = gaussian_response(levels)
    words = table_words(levels / math.sqrt(gain**2 + noise), format)
    return MidRiseAdc(float(levels[1] - levels[0]), words, noise / gain**2)
