"""The singular value decomposition of many small matrices, by one-sided Jacobi rotations.

BATCH matrices turn at once, each in its own place of the last axis. So a row has the shape (entry, I or Q, BATCH).
No result depends on the others of its batch.
"""

import numpy as np

from fxq_kernels.jit import in_place, inlined
from fxq_kernels.lanes import WIDTH, Lanes, bits_of, load, repeat, sqrt, store, where

BATCH = 3 * WIDTH  # no power of two, whose rows would evict each other from the cache
SPARE_ROWS = 6  # and one more for the power of each row
COSINE, REAL, IMAG, TURNING, UNSETTLED, RANK = range(SPARE_ROWS)
MAX_SWEEPS = 30  # five are usual
SETTLED = 1e-12  # a squared cosine between rows, which one more sweep squares again


@inlined
def _get(row: np.ndarray, k: int, t: int) -> tuple[Lanes, Lanes]:
    """Entry k, in the matrices from t on."""
    place = 2 * BATCH * k + t
    return load(row, place, place + WIDTH), load(row, place + BATCH, place + BATCH + WIDTH)


@inlined
def _set(row: np.ndarray, k: int, t: int, real: Lanes, imag: Lanes) -> None:
    place = 2 * BATCH * k + t
    store(row, place, place + WIDTH, real)
    store(row, place + BATCH, place + BATCH + WIDTH, imag)


@inlined
def _find_rotation(x: np.ndarray, y: np.ndarray, columns: int, spare: np.ndarray) -> None:
    """That which makes two rows orthogonal in their first columns."""
    for t in range(0, BATCH, WIDTH):
        is_turning = load(spare[TURNING], t, BATCH) > 0
        first = second = real = imag = repeat(0.0)
        for k in range(columns if bits_of(is_turning) else 0):
            (a, b), (c, d) = _get(x, k, t), _get(y, k, t)
            first += a * a + b * b
            second += c * c + d * d
            real += a * c + b * d
            imag += b * c - a * d
        overlap, gap = real * real + imag * imag, 0.5 * (first - second)
        is_needed = is_turning & (overlap > 1e-30 * gap * gap)  # else one row is only the rounding noise of the other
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
        own, i, q = load(spare[COSINE], t, BATCH), load(spare[REAL], t, BATCH), load(spare[IMAG], t, BATCH)
        for k in range(len(x) if bits_of((i != 0) | (q != 0)) else 0):
            (a, b), (c, d) = _get(x, k, t), _get(y, k, t)
            _set(x, k, t, own * a + i * c - q * d, own * b + i * d + q * c)
            _set(y, k, t, own * c - i * a - q * b, own * d - i * b + q * a)


@inlined
def _orthogonalise(work: np.ndarray, columns: int, spare: np.ndarray) -> None:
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
                _find_rotation(work[j], work[i], columns, spare)
                _rotate(work[j], work[i], spare)


@inlined
def _fill(work: np.ndarray, matrices: np.ndarray) -> None:
    """An identity matrix beside each turns with it, and becomes Uᴴ. Places without a matrix get zeros."""
    count, rows, columns = matrices.shape
    for row in range(rows):
        for k in range(columns + rows):
            for t in range(0, BATCH, WIDTH):
                _set(work[row], k, t, repeat(1.0 if k == columns + row else 0.0), repeat(0.0))
        for k in range(columns):
            for t in range(count):
                work[row, k, 0, t], work[row, k, 1, t] = matrices[t, row, k].real, matrices[t, row, k].imag


@inlined
def _find_power(row: np.ndarray, powers: np.ndarray) -> None:
    for t in range(0, BATCH, WIDTH):
        power = repeat(0.0)
        for k in range(len(row)):
            a, b = _get(row, k, t)
            power = power + a * a + b * b
        store(powers, t, BATCH, power)


@inlined
def _find_rank(powers: np.ndarray, row: int, ranks: np.ndarray) -> None:
    """How many rows are stronger. Of equal ones, the earlier is."""
    for t in range(0, BATCH, WIDTH):
        own, rank = load(powers[row], t, BATCH), repeat(0.0)
        for other in range(len(powers)):
            theirs = load(powers[other], t, BATCH)
            rank += where(theirs >= own if other < row else theirs > own, 1.0, 0.0)
        store(ranks, t, BATCH, rank)


@inlined
def _fix_phase(row: np.ndarray, large: float) -> None:
    for t in range(0, BATCH, WIDTH):
        real = imag = repeat(0.0)  # of the first large entry
        for k in range(len(row) - 1, -1, -1):
            a, b = _get(row, k, t)
            is_large = a * a + b * b > large * large
            real, imag = where(is_large, a, real), where(is_large, b, imag)
        scale = 1 / sqrt(real * real + imag * imag)
        i, q = real * scale, -imag * scale
        for k in range(len(row)):
            a, b = _get(row, k, t)
            _set(row, k, t, i * a - q * b, i * b + q * a)


@in_place
def decompose(
    matrices: np.ndarray, large: float, directions: np.ndarray, powers: np.ndarray, work: np.ndarray, spare: np.ndarray
) -> None:
    """Fill in the leading rows of Uᴴ and the squared singular values, strongest first.

    Each row is turned so that its first entry above `large` in magnitude is positive. `work` has the shape
    (rows, columns + rows, 2, BATCH), and `spare` (SPARE_ROWS + rows, BATCH).
    """
    count, rows, columns = matrices.shape
    row_powers = spare[SPARE_ROWS:]
    for start in range(0, count, BATCH):
        _fill(work, matrices[start : start + BATCH])
        _orthogonalise(work, columns, spare)
        for row in range(rows):
            _find_power(work[row, :columns], row_powers[row])
        for row in range(rows):
            direction = work[row, columns:]
            _fix_phase(direction, large)
            _find_rank(row_powers, row, spare[RANK])
            for t in range(min(BATCH, count - start)):
                matrix, rank = np.uint64(start + t), np.uint64(spare[RANK, t])  # unsigned indices need no check
                if rank < powers.shape[1]:
                    powers[matrix, rank] = row_powers[row, t]
                    for k in range(rows):
                        directions[matrix, rank, k] = complex(direction[k, 0, t], direction[k, 1, t])
