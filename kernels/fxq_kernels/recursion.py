"""The once-per-block part of RLS in integers: rank-one updates of Γ, and the gains that they add up to.

`gamma` holds words in their format: Γ itself, or with `root` set a factor S with Γ = S·Sᴴ. `setup` is (root, Γ's
exponent, Γ's rule, the work word). `faults` counts [overflows of Γ, signs that Γ is not positive]. Matrices are flat,
as in `scaled`, and those that `absorb` and `merge` take have a leading axis of coherence blocks. `scratch` has
SCRATCH_ROWS rows, each with room for the weights and for a K × K matrix.
"""

from typing import Any

import numpy as np

from fxq_kernels.jit import in_place
from fxq_kernels.rounding import Rule, cast
from fxq_kernels.scaled import (
    Real,
    Word,
    add,
    add_reals,
    multiply,
    reciprocal,
    shorten,
    shorten_real,
    square_root,
    top,
)

Setup = tuple[bool, int, Rule, Word]
Matrix = tuple[np.ndarray, int]  # mantissas and their exponent
Rows = tuple[np.ndarray, np.ndarray]  # int32 mantissas (block, row, entry), and exponents (block, row)
as_int: Any = np.int64  # numba would compile a kernel anew for each literal that it is passed
SCRATCH_ROWS = 11
ROW, SEEN, CROSS, GAIN, COLUMN, TERM, SOURCE, WEIGHTS, REMAINDER, ELIMINATION, PIVOT = range(SCRATCH_ROWS)


@in_place
def _clear(mantissas: np.ndarray) -> None:
    for i in range(mantissas.size):
        mantissas[i] = 0


@in_place
def _project(gamma: np.ndarray, row: Matrix, noise: Real, setup: Setup, seen: np.ndarray) -> tuple[int, Real, bool]:
    """seen = h·Γ or h·S. Gives its exponent, α = r + h·Γ·hᴴ, and whether h·Γ·hᴴ, taken as 0, was negative."""
    root, exponent, _, work = setup
    multiply(row[0], gamma, seen.size >> 1, seen)
    seen_exponent = shorten(seen, row[1] + exponent, work)
    spread = 0
    for i in range(seen.size):
        spread += seen[i] * (seen[i] if root else row[0][i])
    variance = add_reals(noise, (max(spread, 0), seen_exponent + (seen_exponent if root else row[1])), as_int(1))
    return seen_exponent, shorten_real(variance, work), spread < 0


@in_place
def _divide(column: Matrix, divisor: Real, work: Word, out: np.ndarray) -> int:
    factor, exponent = reciprocal(divisor, work)
    for i in range(out.size):
        out[i] = column[0][i] * factor
    return shorten(out, column[1] + exponent, work)


@in_place
def _subtract_outer(gamma: np.ndarray, column: Matrix, row: Matrix, setup: Setup) -> int:
    """gamma = cast(gamma - column · row). Γ itself is computed below its diagonal, and mirrored."""
    root, exponent, rule, _ = setup
    a, b, shift, width = column[0], row[0], exponent - column[1] - row[1], row[0].size
    overflows = 0
    for j in range(0, width, 2):
        real, imag, line = a[j], a[j + 1], gamma[(j >> 1) * width :]
        for k in range(0, width if root else j + 1, 2):
            line[k], over = cast(imag * b[k + 1] - real * b[k], shift, line[k], rule)
            overflows += over
            if root or k < j:
                line[k + 1], over = cast(-real * b[k + 1] - imag * b[k], shift, line[k + 1], rule)
                overflows += over
            if not root and k < j:
                mirror = (k >> 1) * width + j
                gamma[mirror], gamma[mirror + 1] = line[k], min(-line[k + 1], rule[1])
    return overflows


@in_place
def _observe(
    gamma: np.ndarray, row: Matrix, noise: Real, setup: Setup, scratch: np.ndarray, faults: np.ndarray
) -> tuple[int, Real]:
    """One rank-one update of `gamma`. Leaves the gain in scratch[GAIN], and gives its exponent and α.

    Negative noise takes an observation back.
    """
    root, exponent, _, work = setup
    size = row[0].size
    seen, cross = scratch[SEEN, :size], scratch[CROSS, :size]
    gain, column = scratch[GAIN, :size], scratch[COLUMN, :size]
    seen_exponent, variance, negative = _project(gamma, row, noise, setup, seen)
    sign = -1 if noise[0] < 0 else 1
    unusable = sign * variance[0] <= 0
    faults[1] += negative or unusable
    if unusable:
        _clear(gain)
        return 0, variance
    for i in range(size):
        column[i] = cross[i] = -seen[i] if i & 1 else seen[i]
    cross_exponent = seen_exponent
    if root:
        multiply(gamma, column, size >> 1, cross)
        cross_exponent = shorten(cross, exponent + seen_exponent, work)
    gain_exponent = _divide((cross, cross_exponent), variance, work, gain)
    update = gain, gain_exponent
    if root:  # Potter's update
        mean = square_root((variance[0] * noise[0], variance[1] + noise[1]), work)
        divisor = shorten_real(add_reals(variance, mean, sign), work)
        update = column, _divide((cross, cross_exponent), divisor, work, column)
    faults[0] += _subtract_outer(gamma, update, (seen, seen_exponent), setup)
    return gain_exponent, variance


@in_place
def _compose(weights: Matrix, gain_exponent: int, row: Matrix, source: Matrix, work: Word, scratch: np.ndarray) -> int:
    """The update ŝ ← ŝ + g·(x - h·ŝ), done on the weights that give ŝ from the per-sample inputs.

    The weights have a row for each input, so that those not yet used can be left out. `source` gives x from the
    inputs, and is used up. Gives the new exponent of the weights.
    """
    innovation, term = source[0], scratch[TERM, : weights[0].size]
    multiply(weights[0], row[0], row[0].size >> 1, term)
    exponent = add(innovation, source[1], term[: innovation.size], row[1] + weights[1], as_int(-1))
    exponent = shorten(innovation, exponent, work)
    multiply(innovation, scratch[GAIN, : row[0].size], as_int(1), term)
    return shorten(weights[0], add(weights[0], weights[1], term, gain_exponent + exponent, as_int(1)), work)


@in_place
def _store_table(weights: Matrix, word: Word, mantissas: np.ndarray, exponents: np.ndarray, room: np.ndarray) -> None:
    """The weights of each user as a row, shortened alone."""
    users, line = len(mantissas), room[: mantissas.shape[1]]
    for user in range(users):
        for i in range(line.size):
            line[i] = weights[0][np.uint64((i >> 1) * 2 * users + 2 * user + (i & 1))]
        exponents[user] = shorten(line, weights[1], word)
        for i in range(line.size):
            mantissas[user, i] = line[i]


@in_place
def _scale(alpha: Real, limits: tuple[int, int]) -> int:
    """The exponent that brings an innovation of this variance nearest to one, from below."""
    return min(max((top(*alpha) + 1) >> 1 if alpha[0] else 0, limits[0]), limits[1])


@in_place
def absorb(
    incoming: np.ndarray,
    channel: Rows,
    noise: Rows,
    setup: Setup,
    gain_word: Word,
    scale_range: tuple[int, int],
    gamma: np.ndarray,
    scales: np.ndarray,
    gain: Rows,
    scratch: np.ndarray,
    faults: np.ndarray,
) -> None:
    """One AP's update. `gamma` comes as a copy of `incoming`; `scales` and `gain` are filled in."""
    blocks, count, size = channel[0].shape
    h, source, weights = scratch[ROW, :size], scratch[SOURCE, : 2 * count], scratch[WEIGHTS, : size * count]
    for block in range(blocks):
        _clear(weights)
        exponent = as_int(0)
        for i in range(count):
            is_used = False
            for k in range(size):
                h[k] = channel[0][block, i, k]
                is_used |= h[k] != 0
            row, variance = (h, channel[1][block, i]), (as_int(noise[0][block, i, 0]), noise[1][block, i])
            if variance[0] > 0 and not is_used:  # the update would change nothing
                scales[block, i] = _scale(shorten_real(variance, setup[3]), scale_range)
                continue
            gain_exponent, alpha = _observe(gamma[block], row, variance, setup, scratch, faults)
            if i:
                alpha = _project(incoming[block], row, variance, setup, scratch[SEEN, :size])[1]
            scales[block, i] = _scale(alpha, scale_range)
            _clear(source)
            source[2 * i] = 1
            used, unit = (weights[: size * (i + 1)], exponent), (source[: 2 * i + 2], scales[block, i])
            exponent = _compose(used, gain_exponent, row, unit, setup[3], scratch)
        _store_table((weights, exponent), gain_word, gain[0][block], gain[1][block], scratch[TERM])


@in_place
def merge(
    gamma: np.ndarray,
    second: np.ndarray,
    setup: Setup,
    channel_word: Word,
    gain_word: Word,
    table: Rows,
    scratch: np.ndarray,
    faults: np.ndarray,
) -> None:
    """Two branches as one. `gamma` comes as the first's; `table` gets the weights of the two stacked estimates.

    The second ŝ observes s with the noise covariance Γ_b. Eliminating the users one by one makes that noise
    diagonal, so K ordinary updates take it in. K more, with noise -1, take back the prior that both branches hold.
    """
    users, work, zero = table[0].shape[1], setup[3], as_int(0)
    size, square = 2 * users, 2 * users * users
    unit, pivot, source = scratch[ROW, :size], scratch[PIVOT, :size], scratch[SOURCE, : 2 * size]
    remainder, elimination = scratch[REMAINDER, :square], scratch[ELIMINATION, :square]
    weights, term = scratch[WEIGHTS, : 2 * square], scratch[TERM, :square]
    for block in range(len(gamma)):
        _clear(weights)
        for i in range(square):
            remainder[i], elimination[i] = second[block, i], 0
        for k in range(users):
            weights[k * (size + 2)] = elimination[k * (size + 2)] = 1
        exponent = eliminated = zero
        for step in range(2 * users):
            k = step % users
            _clear(unit)
            _clear(source)
            unit[2 * k] = 1
            row, variance = (unit, zero), (as_int(-1), zero)
            if step < users:
                for i in range(size):
                    pivot[i] = elimination[k * size + i]
                multiplier_exponent, variance = _observe(remainder, row, (zero, zero), setup, scratch, faults)
                multiply(scratch[GAIN, :size], pivot, as_int(1), term)
                row = pivot, shorten(pivot, eliminated, channel_word)
                eliminated = add(elimination, eliminated, term, multiplier_exponent + eliminated, as_int(-1))
                eliminated = shorten(elimination, eliminated, work)
                if variance[0] == 0:  # below what Γ's format resolves
                    variance = as_int(1), setup[1] * (2 if setup[0] else 1)
                for i in range(size):
                    source[size + i] = pivot[i]
            gain_exponent = _observe(gamma[block], row, variance, setup, scratch, faults)[0]
            exponent = _compose((weights, exponent), gain_exponent, row, (source, row[1]), work, scratch)
        _store_table((weights, exponent), gain_word, table[0][block], table[1][block], scratch[TERM])
