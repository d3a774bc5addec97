"""Spending an AP's budget on its cells. A cell is one component in one coherence block."""

import numpy as np

from fxq.storage.site import Site
from fxq_kernels.allocation import Offer, bracket_price, spend_greedily

CLASSES_PER_OCTAVE = 8  # of power; a class is 1/8 bit wide
NEGLIGIBLE = 1 / 256  # of a budget


def allocate(
    site: Site,
    signals: np.ndarray,
    scales: np.ndarray,
    penalties: np.ndarray,
    bits: np.ndarray,
    start: np.ndarray | None = None,
) -> np.ndarray:
    """The choice (block, component) that makes the sum of ln(1 + signal / (1 + added noise)) largest.

    A choice adds the noise scale · penalty to a cell. `penalties` has a column for each choice, and a row for each
    cell or one for all. `bits` is what each choice would cost for a whole image; it rises from the 0 of choice 0.
    No cell ends below its choice in `start`, and only the `site.rows` strongest of a block get any bits.
    """
    has_row = np.ones(1, bool)
    if site.rows < signals.shape[1]:
        has_row = (-signals).argsort(axis=1, kind="stable").argsort(axis=1) < site.rows
        signals = signals * has_row
    band, budgets = site.options.band, site.budgets()
    choices = np.zeros(signals.size, np.int64) if start is None else start.flatten()
    offer = signals.ravel(), scales.ravel(), penalties.reshape(-1, len(bits))
    lengths = band.lengths.repeat(signals.shape[1])
    is_shared = len(budgets) < band.blocks
    if is_shared:  # too many cells to go all the way step by step
        choices = _at_one_price(offer, bits, lengths, int(budgets[0]), band.vectors, choices) * has_row.ravel()
    if not is_shared or bits[choices] @ lengths < (1 - NEGLIGIBLE) * budgets[0]:
        spend_greedily(offer, bits, lengths, budgets, choices)
    return choices.reshape(signals.shape)


def _at_one_price(
    offer: Offer, bits: np.ndarray, lengths: np.ndarray, budget: int, vectors: int, start: np.ndarray
) -> np.ndarray:
    """What each cell buys at the price that spends the budget. Of those to which that price is fair, the first buy."""
    signals, scales, penalties = offer
    classes = members = np.arange(signals.size)
    if len(penalties) == 1:  # cells of nearly equal power then choose alike, and are priced as one
        grades = (CLASSES_PER_OCTAVE * np.log2(1 + 1e6 * signals)).astype(int)
        classes = (np.bincount(grades) > 0).cumsum()[grades] - 1
        members = np.empty(classes.max() + 1, int)
        members[classes] = np.arange(signals.size)
    low, high, together = start[members], np.empty(members.size, np.int64), np.bincount(classes, lengths).astype(int)
    bracket_price((signals[members], scales[members], penalties), bits, together, budget, vectors, low, high)
    low, high = np.maximum(low[classes], start), np.maximum(high[classes], start)
    for reached in (low, high):
        spent = bits[start] @ lengths + np.cumsum((bits[reached] - bits[start]) * lengths)
        start = np.where(spent <= budget, reached, start)
    return start
