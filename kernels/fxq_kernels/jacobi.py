"""The singular value decomposition of many small matrices, by one-sided Jacobi rotations.

BATCH matrices turn at once, each in its own place of the last axis. No result depends on the others of its batch.
"""

import numpy as np

from fxq_kernels.jit import in_place, inlined
from fxq_kernels.lanes import WIDTH, bits_of, load, repeat, sqrt, store, where

BATCH = 3 * WIDTH  # no power of two, whose rows would evict each other from the cache
SPARE_ROWS = 5
COSINE, REAL, IMAG, TURNING, UNSETTLED = range(SPARE_ROWS)
MAX_SWEEPS = 30  # five are usual
SETTLED = 1e-12  # a squared cosine between rows, which one more sweep squares again


@inlined
def _find_rotation(x: np.ndarray, y: np.ndarray, reals: int, spare: np.ndarray) -> None:
    """That which makes two rows (real, matrix) orthogonal in their first `reals` entries."""
    for t in range(0, BATCH, WIDTH):
        is_turning = load(spare[TURNING], t, BATCH) > 0
        first = second = real = imag = repeat(0.0)
        for k in range(0, reals if bits_of(is_turning) else 0, 2):
            a, b = load(x[k], t, t + WIDTH), load(x[k + 1], t, t + WIDTH)
            c, d = load(y[k], t, t + WIDTH), load(y[k + 1], t, t + WIDTH)
            first += a * a + b * b
            second += c * c + d * d
            real += a * c + b * d
            imag += b * c - a * d
        overlap, gap = real * real + imag * imag, 0.5 * (first - second)
        is_needed = overlap > 1e-30 * gap * gap  # else one row is only the rounding noise of the other
        is_needed &= is_turning
        reach = abs(gap) + sqrt(gap * gap + overlap) + 1e-150
        scale = 1 / sqrt(reach * reach + overlap)
        sine = where(is_needed, where(gap < 0, -scale, scale), 0.0)
        store(spare[COSINE], t, BATCH, where(is_needed, reach * scale, 1.0))
        store(spare[REAL], t, BATCH, real * sine)
        store(spare[IMAG], t, BATCH, imag * sine)
        is_far = is_needed & (overlap > SETTLED * first * second)
        store(spare[UNSETTLED], t, BATCH, where(is_far, 1.0, load(spare[UNSETTLED], t, BATCH)))


@inlined
def _rotate(x: np.ndarray, y: np.ndarray, spare: np.ndarray) -> None:
    for t in range(0, BATCH, WIDTH):
        stop = t + WIDTH
        own, i, q = load(spare[COSINE], t, stop), load(spare[REAL], t, stop), load(spare[IMAG], t, stop)
        for k in range(0, len(x) if bits_of((i != 0) | (q != 0)) else 0, 2):
            a, b, c, d = load(x[k], t, stop), load(x[k + 1], t, stop), load(y[k], t, stop), load(y[k + 1], t, stop)
            store(x[k], t, stop, own * a + i * c - q * d)
            store(x[k + 1], t, stop, own * b + i * d + q * c)
            store(y[k], t, stop, own * c - i * a - q * b)
            store(y[k + 1], t, stop, own * d - i * b + q * a)


@inlined
def _orthogonalise(work: np.ndarray, reals: int, spare: np.ndarray) -> None:
    """Sweep over all pairs of rows. A matrix turns until a sweep has found it settled."""
    for t in range(0, BATCH, WIDTH):
        store(spare[UNSETTLED], t, BATCH, 1.0)
    for _ in range(MAX_SWEEPS):
        any_turns = 0
        for t in range(0, BATCH, WIDTH):
            turning = load(spare[UNSETTLED], t, BATCH)
            store(spare[TURNING], t, BATCH, turning)
            store(spare[UNSETTLED], t, BATCH, 0.0)
            any_turns |= bits_of(turning > 0)
        if not any_turns:
            return
        for i in range(len(work)):
            for j in range(i):
                _find_rotation(work[j], work[i], reals, spare)
                _rotate(work[j], work[i], spare)


@inlined
def _fix_phase(row: np.ndarray, large: float) -> None:
    for t in range(0, BATCH, WIDTH):
        stop = t + WIDTH
        real = imag = repeat(0.0)  # of the first large entry
        for k in range(len(row) - 2, -1, -2):
            a, b = load(row[k], t, stop), load(row[k + 1], t, stop)
            is_large = a * a + b * b > large * large
            real, imag = where(is_large, a, real), where(is_large, b, imag)
        scale = 1 / sqrt(real * real + imag * imag)
        i, q = real * scale, -imag * scale
        for k in range(0, len(row), 2):
            a, b = load(row[k], t, stop), load(row[k + 1], t, stop)
            store(row[k], t, stop, i * a - q * b)
            store(row[k + 1], t, stop, i * b + q * a)


@in_place
def decompose(
    matrices: np.ndarray, large: float, directions: np.ndarray, powers: np.ndarray, work: np.ndarray, spare: np.ndarray
) -> None:
    """Fill in the leading rows of Uᴴ and the squared singular values, strongest first. Rows are I, Q, I, Q…

    Each row is turned so that its first entry above `large` in magnitude is positive. `work` has the shape
    (rows, reals + 2 · rows, BATCH), and `spare` (at least SPARE_ROWS and rows, BATCH).
    """
    count, rows, reals = matrices.shape
    for start in range(0, count, BATCH):
        for row in range(rows):
            for t in range(BATCH):
                source = matrices[min(start + t, count - 1), row]
                for k in range(reals):
                    work[row, k, t] = source[k]
            for k in range(2 * rows):  # an identity matrix beside each turns with it, and becomes Uᴴ
                for t in range(0, BATCH, WIDTH):
                    store(work[row, reals + k], t, BATCH, 1.0 if k == 2 * row else 0.0)
        _orthogonalise(work, reals, spare)
        for row in range(rows):
            _fix_phase(work[row, reals:], large)
            for t in range(0, BATCH, WIDTH):
                power = repeat(0.0)
                for k in range(reals):
                    entries = load(work[row, k], t, BATCH)
                    power += entries * entries
                store(spare[row], t, BATCH, power)
        for t in range(min(BATCH, count - start)):
            for row in range(rows):
                rank = 0
                for other in range(rows):
                    rank += (spare[other, t] > spare[row, t]) | ((spare[other, t] == spare[row, t]) & (other < row))
                if rank < powers.shape[1]:
                    powers[start + t, rank] = spare[row, t]
                    for k in range(2 * rows):
                        directions[start + t, rank, k] = work[row, reals + k, t]
