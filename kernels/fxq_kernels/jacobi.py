"""The singular value decomposition of many small matrices, by one-sided Jacobi rotations.

LANES matrices turn at once, each in its own lane of the last axis, so that the loops vectorise.
"""

import math

import numpy as np

from fxq_kernels.jit import in_place

LANES = 72  # no power of two, whose rows would evict each other from the cache
SPARE_ROWS = 4
MAX_SWEEPS = 30  # five are usual


@in_place
def _rotate_pair(x: np.ndarray, y: np.ndarray, reals: int, spare: np.ndarray) -> bool:
    """Make two rows (real, lane) orthogonal in their first `reals` entries. Gives whether they nearly were."""
    first, second, real, imag = spare[0], spare[1], spare[2], spare[3]
    for t in range(LANES):
        first[t] = second[t] = real[t] = imag[t] = 0
    for k in range(0, reals, 2):
        a, b, c, d = x[k], x[k + 1], y[k], y[k + 1]
        for t in range(a.size):
            first[t] += a[t] * a[t] + b[t] * b[t]
            second[t] += c[t] * c[t] + d[t] * d[t]
        for t in range(a.size):
            real[t] += a[t] * c[t] + b[t] * d[t]
            imag[t] += b[t] * c[t] - a[t] * d[t]
    unsettled, cosine = 0, first
    for t in range(first.size):
        overlap, gap = real[t] * real[t] + imag[t] * imag[t], (first[t] - second[t]) / 2
        is_needed = overlap > 1e-30 * gap * gap  # else one row is only the rounding noise of the other
        unsettled += is_needed & (overlap > 1e-10 * first[t] * second[t])
        reach = abs(gap) + math.sqrt(gap * gap + overlap) + 1e-150
        scale = 1 / math.sqrt(reach * reach + overlap)
        cosine[t], scale = reach * scale, math.copysign(scale, gap) * is_needed
        real[t], imag[t] = real[t] * scale, imag[t] * scale
    for k in range(0, len(x), 2):
        xi, xq, yi, yq = x[k], x[k + 1], y[k], y[k + 1]
        for t in range(xi.size):
            a, b, c, d, own, i, q = xi[t], xq[t], yi[t], yq[t], cosine[t], real[t], imag[t]
            xi[t], xq[t] = own * a + i * c - q * d, own * b + i * d + q * c
            yi[t], yq[t] = own * c - i * a - q * b, own * d - i * b + q * a
    return unsettled == 0


@in_place
def _copy_with_fixed_phase(row: np.ndarray, lane: int, large: float, out: np.ndarray) -> None:
    first = 0
    while row[first, lane] ** 2 + row[first + 1, lane] ** 2 <= large * large:
        first += 2
    scale = 1 / math.sqrt(row[first, lane] ** 2 + row[first + 1, lane] ** 2)
    real, imag = row[first, lane] * scale, -row[first + 1, lane] * scale
    for k in range(0, out.size, 2):
        out[k], out[k + 1] = (
            real * row[k, lane] - imag * row[k + 1, lane],
            real * row[k + 1, lane] + imag * row[k, lane],
        )


@in_place
def decompose(
    matrices: np.ndarray, large: float, directions: np.ndarray, powers: np.ndarray, work: np.ndarray, spare: np.ndarray
) -> None:
    """Fill in the leading rows of Uᴴ and the squared singular values, strongest first. Rows are I, Q, I, Q…

    Each row is turned so that its first entry above `large` in magnitude is positive. `work` has the shape
    (rows, reals + 2 · rows, LANES), and `spare` (at least SPARE_ROWS and rows, LANES).
    """
    count, rows, reals = matrices.shape
    for start in range(0, count, LANES):
        for row in range(rows):
            for t in range(LANES):
                source = matrices[min(start + t, count - 1), row]
                for k in range(reals):
                    work[row, k, t] = source[k]
            for k in range(2 * rows):  # an identity matrix beside each turns with it, and becomes Uᴴ
                for t in range(LANES):
                    work[row, reals + k, t] = k == 2 * row
        for _ in range(MAX_SWEEPS):
            is_settled = True
            for i in range(rows):
                for j in range(i):
                    is_settled &= _rotate_pair(work[j], work[i], reals, spare)
            if is_settled:
                break
        for t in range(min(LANES, count - start)):
            for row in range(rows):
                power = 0.0
                for k in range(reals):
                    power += work[row, k, t] * work[row, k, t]
                spare[row, 0] = power
            for row in range(rows):
                rank = 0
                for other in range(rows):
                    rank += (spare[other, 0] > spare[row, 0]) | ((spare[other, 0] == spare[row, 0]) & (other < row))
                if rank < powers.shape[1]:
                    powers[start + t, rank] = spare[row, 0]
                    _copy_with_fixed_phase(work[row, reals:], t, large, directions[start + t, rank])
