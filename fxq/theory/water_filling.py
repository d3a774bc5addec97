"""The paper's bit allocation."""

import numpy as np


def water_fill(powers: np.ndarray, budgets: np.ndarray, shares: np.ndarray | None = None) -> np.ndarray:
    """b_i = max(0, log2 g_i - level) with Σ share_i · b_i = budget, for each row of signal powers g.

    The shares are 1 unless given. A component without signal gets nothing, even from an infinite budget.
    """
    alive = powers > 0
    logs = np.log2(powers, out=np.full(powers.shape, -np.inf), where=alive)
    if shares is None:
        strongest, weights = np.sort(logs, axis=-1)[..., ::-1], np.ones(powers.shape[-1])
    else:
        order = (-logs).argsort(axis=-1)
        strongest, weights = np.take_along_axis(logs, order, axis=-1), shares[order]
    # The level for the m strongest alone is too low for every m but the right one.
    sums = np.cumsum(strongest * weights, axis=-1)
    levels = (sums - budgets[..., None]) / weights.cumsum(axis=-1)
    level = np.moveaxis(levels, -1, 0).copy().max(axis=0)[..., None]  # quicker than along a short last axis
    return np.subtract(logs, level, out=np.zeros(powers.shape), where=alive).clip(0)


def allocate(powers: np.ndarray, budgets: np.ndarray, shares: np.ndarray, across_band: bool) -> np.ndarray:
    """The bits for powers (…, block, component), from C_sc (…): one water level for each block, or one for all."""
    if not across_band:
        return water_fill(powers, budgets[..., None])
    cells = powers.reshape(*powers.shape[:-2], -1)
    return water_fill(cells, budgets, shares.repeat(powers.shape[-1])).reshape(powers.shape)
