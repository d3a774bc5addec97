"""Products of the many small complex matrices of a band."""

import numpy as np

from fxq.fixedpoint.blocks import as_floats
from fxq_kernels.matrices import multiply_each

SMALL = 1024  # multiplications; up to here, a call to BLAS costs more than it saves


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """left @ right. `right` has the leading axes of `left`, or is one matrix for all."""
    rows, (inner, columns) = left.shape[-2], right.shape[-2:]
    if not 0 < rows * inner * columns <= SMALL:
        return left @ right
    out = np.empty((*left.shape[:-1], columns), complex)
    multiply_each(flat_matrices(left), flat_matrices(right), inner, flat_matrices(out))
    return out


def flat_matrices(matrices: np.ndarray) -> np.ndarray:
    """As the kernels take them, each as one row of I, Q, I, Q…"""
    return as_floats(matrices).reshape(-1, 2 * matrices.shape[-2] * matrices.shape[-1])
