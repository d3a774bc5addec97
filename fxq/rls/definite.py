"""Whether a Γ of integer words is positive definite, decided exactly."""

import numpy as np

from fxq.fixedpoint.blocks import as_complex


def is_positive_definite(words: np.ndarray, square_root: bool) -> bool:
    """Of every block's Γ, or with `square_root` of every S·Sᴴ. The words are (block, K, K, 2).

    Floats decide wherever the least eigenvalue is clear of their rounding error.
    """
    matrices = as_complex(words, 1.0)
    gammas = matrices @ matrices.conj().mT if square_root else matrices
    if _is_clearly_positive(gammas):
        return True
    eigenvalues = np.linalg.eigvalsh(gammas)
    least, error = eigenvalues[:, 0], 8 * words.shape[1] * np.finfo(float).eps * np.abs(eigenvalues).max(axis=1)
    unclear = words[least <= error]
    return bool(np.all(least >= -error)) and all(_has_positive_minors(block, square_root) for block in unclear)


def _is_clearly_positive(gammas: np.ndarray) -> bool:
    """The usual case, which needs no eigenvalues: a Cholesky factor exists with more than its own error taken away."""
    users, traces = gammas.shape[1], np.abs(np.einsum("bii->b", gammas))
    try:
        np.linalg.cholesky(gammas - 8 * users**2 * np.finfo(float).eps * traces[:, None, None] * np.eye(users))
    except np.linalg.LinAlgError:
        return False
    return True


def _has_positive_minors(words: np.ndarray, square_root: bool) -> bool:
    """Sylvester's criterion. In Bareiss's elimination the pivots are the leading minors, and stay integers."""
    real, imag = np.moveaxis(words, -1, 0).astype(object)
    if square_root:
        real, imag = real @ real.T + imag @ imag.T, imag @ real.T - real @ imag.T
    previous = 1
    while real.size:
        if (pivot := real[0, 0]) <= 0:
            return False
        a, b = real[1:, :1], imag[1:, :1]
        real = (pivot * real[1:, 1:] - a * a.T - b * b.T) // previous
        imag = (pivot * imag[1:, 1:] - b * a.T + a * b.T) // previous
        previous = pivot
    return True
