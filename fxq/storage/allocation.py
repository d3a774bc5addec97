"""Spending an AP's budget on its cells. A cell is one component in one coherence block."""

import numpy as np

from fxq.storage.site import Site
from fxq_kernels.allocation import spend_at_one_price, spend_greedily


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
    No cell ends below its choice in `start`.
    """
    band, budgets = site.options.band, site.budgets()
    choices = np.zeros(signals.size, np.int64) if start is None else start.flatten()
    offer = signals.ravel(), scales.ravel(), penalties.reshape(-1, len(bits))
    lengths = band.lengths.repeat(signals.shape[1])
    if len(budgets) < band.blocks:  # too many cells to go all the way step by step
        spend_at_one_price(offer, bits, lengths, budgets[0], band.vectors, choices)
    spend_greedily(offer, bits, lengths, budgets, choices)
    return choices.reshape(signals.shape)
