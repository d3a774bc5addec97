"""The paper's three compression options under the forward test channel, in closed form.

Channels have the shape (AP, block, antenna, user), and `shares` holds each coherence block's share of the subcarriers.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fxq.fixedpoint.blocks import as_floats
from fxq.theory.products import flat_matrices
from fxq.theory.test_channel import forward_noise
from fxq.theory.water_filling import allocate
from fxq_kernels.matrices import add_information


class Compressed(NamedTuple):
    """Each AP's components: their channel rows (AP, block, component, user), signal powers and bits."""

    rows: np.ndarray
    powers: np.ndarray
    bits: np.ndarray

    def whitened(self) -> np.ndarray:
        """Z^(-1/2)·H, with Z = I + Q. A component without bits has a zero row."""
        with np.errstate(over="ignore"):
            noise = 1 + (self.powers + 1) * forward_noise(self.bits)
        return whiten(self.rows, noise)


def whiten(rows: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Each row divided by the deviation of its noise."""
    scales = (1 / np.sqrt(noise)).repeat(2 * rows.shape[-1], axis=-1)  # broadcasting along short rows is slow
    reals = as_floats(rows)
    return (reals * scales.reshape(reals.shape)).view(complex)


def compress(
    rows: np.ndarray, powers: np.ndarray, budgets: np.ndarray, shares: np.ndarray, across_band: bool
) -> Compressed:
    """Spend each AP's C_sc on its antennas, or on its principal components, whichever the rows are.

    The vector-wise option and PCA are the same here: the eigenvectors that PCA leaves out hold no signal.
    """
    return Compressed(rows, powers, allocate(powers, budgets, shares, across_band))


def information(whitened: np.ndarray, upstream: Sequence[np.ndarray] = ()) -> np.ndarray:
    """Γ⁻¹ = I + Hᴴ·H in each block, for rows with unit noise: (AP, block, row, user), or one AP's.

    With the Γ⁻¹ of branches `upstream`, it includes what they know.
    """
    rows = whitened if whitened.ndim == 4 else whitened[None]
    identity = np.eye(rows.shape[-1], dtype=complex)
    total = np.tile(identity, (rows.shape[1], 1, 1))
    for branch in upstream:
        total += branch - identity
    add_information(flat_matrices(total), as_floats(rows))
    return total


def joint_se(information: np.ndarray, shares: np.ndarray) -> float:
    """The mean over the band of log2 det(Γ⁻¹) / K."""
    return float(shares @ np.linalg.slogdet(information)[1] / np.log(2) / information.shape[1])


def separate_se(information: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The mean over the band of -log2 Γ_kk: the SE of each user detected alone."""
    return shares @ -np.log2(np.linalg.inv(information).diagonal(axis1=1, axis2=2).real)
