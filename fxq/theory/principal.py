"""The principal components of each AP's signal: the eigenvectors of H·Hᴴ."""

import math
from typing import NamedTuple

import numpy as np

from fxq.fixedpoint.blocks import as_floats
from fxq_kernels import jacobi
from fxq_kernels.alignment import aligned_empty

MAX_JACOBI_ANTENNAS = 8
LARGE = 0.6  # of the root mean square of a row


class Components(NamedTuple):
    """Orthonormal `directions` (…, component, antenna), and the signal power (…, component) along each."""

    directions: np.ndarray
    powers: np.ndarray


def principal_components(channels: np.ndarray) -> Components:
    """The first min(N, K), strongest first, of channels (…, antenna, user)."""
    antennas = channels.shape[-2]
    if antennas == 1:
        return Components(np.ones((*channels.shape[:-1], 1), complex), row_powers(channels))
    if antennas <= MAX_JACOBI_ANTENNAS:  # LAPACK's overhead would be most of a drop
        return _by_jacobi(channels)
    left, singular_values, _ = np.linalg.svd(channels, full_matrices=False)
    return Components(with_fixed_phase(left.mT.conj()), singular_values**2)


def eigen_components(covariances: np.ndarray) -> Components:
    """The same for covariances (…, row, row): their conjugated eigenvectors, in any phase, and their eigenvalues."""
    if covariances.shape[-1] <= MAX_JACOBI_ANTENNAS:
        directions, squares = _by_jacobi(covariances)
        return Components(directions, np.sqrt(squares))
    powers, axes = np.linalg.eigh(covariances)
    return Components(axes[..., ::-1].conj().mT, powers[..., ::-1].clip(0))


def with_fixed_phase(directions: np.ndarray) -> np.ndarray:
    """A solver picks any phase. Make each row's first large entry positive; the largest is often a tie."""
    rows = directions.reshape(-1, directions.shape[-1])
    first = (np.abs(rows) > LARGE / math.sqrt(rows.shape[1])).argmax(axis=1)
    reference = rows[np.arange(len(rows)), first, None]
    return np.ascontiguousarray(rows * (np.abs(reference) / reference)).reshape(directions.shape)


def signal_rows(channels: np.ndarray) -> np.ndarray:
    """Channels (…, antenna, user) rotated into at most K rows. The directions that are left out hold only noise."""
    antennas, users = channels.shape[-2:]
    return channels if antennas <= users else np.asarray(np.linalg.qr(channels, mode="r"))


def row_powers(matrices: np.ndarray) -> np.ndarray:
    reals = as_floats(matrices)
    return np.einsum("...i,...i->...", reals, reals)


def _by_jacobi(channels: np.ndarray) -> Components:
    *leading, antennas, users = channels.shape
    count, components = math.prod(leading), min(antennas, users)
    directions, powers = np.empty((count, components, antennas), complex), np.empty((count, components))
    work = aligned_empty((antennas, users + antennas, 2, jacobi.BATCH), float)
    spare = aligned_empty((jacobi.SPARE_ROWS + antennas, jacobi.BATCH), float)
    matrices = np.ascontiguousarray(channels, complex).reshape(count, antennas, users)
    jacobi.decompose(matrices, LARGE / math.sqrt(antennas), directions, powers, work, spare)
    return Components(directions.reshape(*leading, components, antennas), powers.reshape(*leading, components))
