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

    @property
    def noise(self) -> np.ndarray:
        """Z = I + Q, which is infinite for a component without bits."""
        with np.errstate(over="ignore"):
            return 1 + (self.powers + 1) * forward_noise(self.bits)

    def whitened(self) -> np.ndarray:
        """Z^(-1/2)·H."""
        return self.rows * (1 / np.sqrt(self.noise))[..., None]

    def information(self) -> np.ndarray:
        return information(self.rows, self.noise)


def compress(
    rows: np.ndarray, powers: np.ndarray, budgets: np.ndarray, shares: np.ndarray, across_band: bool
) -> Compressed:
    """Spend each AP's C_sc on its antennas, or on its principal components, whichever the rows are.

    The vector-wise option and PCA are the same here: the eigenvectors that PCA leaves out hold no signal.
    """
    return Compressed(rows, powers, allocate(powers, budgets, shares, across_band))


def information(rows: np.ndarray, noise: np.ndarray | None = None, upstream: Sequence[np.ndarray] = ()) -> np.ndarray:
    """Γ⁻¹ = I + Hᴴ·Z⁻¹·H in each block, for rows (AP, block, row, user), or one AP's. Their noise Z is 1 unless given.

    With the Γ⁻¹ of branches `upstream`, it includes what they know.
    """
    rows = rows if rows.ndim == 4 else rows[None]
    noise = np.ones(rows.shape[:-1]) if noise is None else np.ascontiguousarray(noise).reshape(rows.shape[:-1])
    identity = np.eye(rows.shape[-1], dtype=complex)
    total = np.tile(identity, (rows.shape[1], 1, 1))
    for branch in upstream:
        total += branch - identity
    add_information(flat_matrices(total), as_floats(rows), noise)
    return total


def joint_se(information: np.ndarray, shares: np.ndarray) -> float:
    """The mean over the band of log2 det(Γ⁻¹) / K."""
    return float(shares @ np.linalg.slogdet(information)[1] / np.log(2) / information.shape[1])


def separate_se(information: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The mean over the band of -log2 Γ_kk: the SE of each user detected alone."""
    return shares @ -np.log2(np.linalg.inv(information).diagonal(axis1=1, axis2=2).real)
