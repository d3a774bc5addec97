"""The principal components of each AP's signal: the eigenvectors of H·Hᴴ."""

import math
from typing import NamedTuple

import numpy as np

from fxq_kernels.firmware import orthogonalise

MAX_JACOBI_ANTENNAS = 4


class Components(NamedTuple):
    """Orthonormal `directions` (…, component, antenna), and the signal power (…, component) along each."""

    directions: np.ndarray
    powers: np.ndarray


def principal_components(channels: np.ndarray) -> Components:
    """The first min(N, K), strongest first, of channels (AP, block, antenna, user)."""
    _, blocks, antennas, users = channels.shape
    if antennas == 1:
        return Components(np.ones((*channels.shape[:-1], 1), complex), row_powers(channels))
    if blocks > 1 and antennas <= MAX_JACOBI_ANTENNAS:  # LAPACK's overhead would be most of a drop on a band
        directions, powers = _by_jacobi(channels)
        return Components(with_fixed_phase(directions[..., :users, :]), powers[..., :users].copy())
    left, singular_values, _ = np.linalg.svd(channels, full_matrices=False)
    return Components(with_fixed_phase(left.mT.conj()), singular_values**2)


def with_fixed_phase(directions: np.ndarray) -> np.ndarray:
    """A solver picks any phase. Make each row's first large entry positive; the largest is often a tie."""
    rows = directions.reshape(-1, directions.shape[-1])
    first = (np.abs(rows) > 0.6 / math.sqrt(rows.shape[1])).argmax(axis=1)
    reference = rows[np.arange(len(rows)), first, None]
    return np.ascontiguousarray(rows * (np.abs(reference) / reference)).reshape(directions.shape)


def signal_rows(channels: np.ndarray) -> np.ndarray:
    """Channels (…, antenna, user) rotated into at most K rows. The directions that are left out hold only noise."""
    antennas, users = channels.shape[-2:]
    return channels if antennas <= users else np.asarray(np.linalg.qr(channels, mode="r"))


def row_powers(matrices: np.ndarray) -> np.ndarray:
    return np.vecdot(matrices, matrices).real.copy()


def _by_jacobi(channels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    antennas, users = channels.shape[-2:]
    both = np.empty((channels.size // (antennas * users), antennas, users + antennas), complex)
    both[..., :users], both[..., users:] = channels.reshape(-1, antennas, users), np.eye(antennas)
    orthogonalise(both, users)
    powers = row_powers(both[..., :users])
    order = np.arange(len(both))[:, None], (-powers).argsort(axis=1)
    return both[..., users:][order].reshape(*channels.shape[:-1], -1), powers[order].reshape(channels.shape[:-1])
