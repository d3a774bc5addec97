"""The rate that a soft demapper and a binary code reach with QAM symbols."""

import math
from functools import cache

import numpy as np

from fxq.network.symbols import levels_of, nearest_levels

LEAST_ODDS = math.exp(-30)  # a demapper's log-likelihood ratios saturate
LEAST_VARIANCE = 1e-12
CHUNK = 1 << 14  # real values that are demapped at once


class BitMetric:
    """Sums, for each user, log2(1 + exp(-λ)) over the bits that were sent, with λ a bit's log-likelihood ratio.

    The bits of a symbol minus the mean of that sum is achievable whatever the ratios, so no error can flatter it.
    """

    def __init__(self, order: int, users: int) -> None:
        self._order, self._losses, self._samples = order, np.zeros(users), 0

    def add(self, symbols: np.ndarray, unbiased: np.ndarray, variances: np.ndarray) -> None:
        """Symbols and their estimates (user, sample), with the variances that are expected of the errors.

        The demapper takes the shape of the noise across the band from what is expected. It measures the level in each
        OFDM symbol, since the arithmetic and the channel's motion add noise that Γ does not know.
        """
        ratios = np.abs(unbiased - symbols) ** 2 / variances
        others = ratios.sum(axis=1, keepdims=True) - ratios  # a sample's own error would tell what was sent
        levels = (others + 1) / ratios.shape[1]
        variances = (levels * variances).clip(LEAST_VARIANCE)
        for user, own in enumerate(zip(symbols, unbiased, variances, strict=True)):
            self._losses[user] += _loss(*own, self._order)
        self._samples += symbols.shape[1]

    def rates(self) -> np.ndarray:
        return math.log2(self._order) - self._losses / self._samples


def _loss(symbols: np.ndarray, unbiased: np.ndarray, variances: np.ndarray, order: int) -> float:
    """In bits. I and Q carry their own bits, so each is demapped alone."""
    sent, levels = nearest_levels(symbols, order), levels_of(order)[:, None]
    received, variances = np.ascontiguousarray(unbiased).view(float), variances.repeat(2)
    labels, total = _gray_labels(len(levels)), 0.0
    for part in (slice(start, start + CHUNK) for start in range(0, len(sent), CHUNK)):
        distances = (received[part] - levels) ** 2 / variances[part]  # (level, value)
        likelihoods = np.exp(-(distances - distances.min(axis=0)).clip(max=60))
        of_ones, of_zeros = labels @ likelihoods, (1 - labels) @ likelihoods  # (bit, value)
        odds = np.where(labels[:, sent[part]], of_ones / of_zeros, of_zeros / of_ones)
        total += np.log1p(1 / odds.clip(LEAST_ODDS)).sum()
    return total / math.log(2)


@cache
def _gray_labels(levels: int) -> np.ndarray:
    """The bits (bit, level). Neighbouring levels differ in one."""
    codes = np.arange(levels) ^ (np.arange(levels) >> 1)
    return (codes >> np.arange(levels.bit_length() - 1)[:, None] & 1).astype(float)
