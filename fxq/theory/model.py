"""The paper's three compression options under the forward test channel, in closed form.

Channels have the shape (AP, block, antenna, user), and `shares` holds each coherence block's share of the subcarriers.
"""

from typing import NamedTuple

import numpy as np

from fxq.theory.test_channel import forward_noise
from fxq.theory.water_filling import allocate

CHUNK = 1 << 14  # entries that are reordered at once, so that they stay in the cache


class Compressed(NamedTuple):
    """Each AP's components: their channel rows (AP, block, component, user), signal powers and bits."""

    rows: np.ndarray
    powers: np.ndarray
    bits: np.ndarray

    def whitened(self) -> np.ndarray:
        """Z^(-1/2)·H, with Z = I + Q. A component without bits has a zero row."""
        with np.errstate(over="ignore"):
            noise = 1 + (self.powers + 1) * forward_noise(self.bits)
        return self.rows * (1 / np.sqrt(noise))[..., None]


def compress(
    rows: np.ndarray, powers: np.ndarray, budgets: np.ndarray, shares: np.ndarray, across_band: bool
) -> Compressed:
    """Spend each AP's C_sc on its antennas, or on its principal components, whichever the rows are.

    The vector-wise option and PCA are the same here: the eigenvectors that PCA leaves out hold no signal.
    """
    return Compressed(rows, powers, allocate(powers, budgets, shares, across_band))


def information(whitened: np.ndarray) -> np.ndarray:
    """Γ⁻¹ = I + Hᴴ·H in each block, for rows with unit noise: (AP, block, row, user), or one AP's."""
    stacked = whitened.swapaxes(0, 1) if whitened.ndim == 4 else whitened[:, None]
    blocks, users = len(stacked), stacked.shape[-1]
    total, step = np.empty((blocks, users, users), complex), max(CHUNK // max(stacked[0].size, 1), 1)
    for first in range(0, blocks, step):
        rows = stacked[first : first + step]
        reals = np.ascontiguousarray(rows).reshape(len(rows), -1, users).view(float)  # which needs no conjugated copy
        products = reals.mT @ reals
        total[first : first + step] = products[:, 0::2].view(complex) - 1j * products[:, 1::2].view(complex)
    return total + np.eye(users)


def joint_se(information: np.ndarray, shares: np.ndarray) -> float:
    """The mean over the band of log2 det(Γ⁻¹) / K."""
    return float(shares @ np.linalg.slogdet(information)[1] / np.log(2) / information.shape[1])


def separate_se(information: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The mean over the band of -log2 Γ_kk: the SE of each user detected alone."""
    return shares @ -np.log2(np.linalg.inv(information).diagonal(axis1=1, axis2=2).real)
