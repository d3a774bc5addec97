"""The per-sample arithmetic, summed exactly in int64.

Samples are int32 of shape (row, sample, 2). A complex word is moved as one int64, I in its low half, so the loops along
the samples vectorise without shuffles. Tables have a leading axis of coherence blocks: block b serves the samples from
edges[b] to edges[b + 1]. `scratch` comes as zeros, SCRATCH_WIDTH wide and with SPARE_ROWS more rows than the samples.
"""

from functools import partial

import numpy as np

from fxq_kernels.jit import in_place, kernel
from fxq_kernels.rounding import FLOOR, TIES_UP, Rule, cast

TILE = 512  # samples whose sums stay in the first-level cache
SPARE_ROWS, SCRATCH_WIDTH = 3, TILE + 8
CACHE_WAYS = 4  # that the samples may take
LIFT = 1 << 29  # with a base of 30 bits, the short way stays inside an int32
HEADROOM = 16
U = np.uint64


@partial(kernel, inline="always")  # a kernel without reference counts cannot return an array
def _paired(words: np.ndarray) -> np.ndarray:
    return words.reshape(words.shape[0], 2 * words.shape[1]).view(np.int64)


@in_place
def _split(pair: int) -> tuple[int, int]:
    return (pair << 32) >> 32, pair >> 32


@in_place
def _times(real: int, imag: int, pair: int) -> tuple[int, int]:
    i, q = _split(pair)
    return real * i - imag * q, real * q + imag * i


@in_place
def _head_start(shift: int, rule: Rule) -> int:
    """What a row's sums start from: 0, or where the short way applies its rounding bias and LIFT.

    With LIFT, a plausible result is positive, so a logical shift finds it and one OR shows that it is plausible.
    """
    if not 0 < shift <= 32 or rule[2] not in (FLOOR, TIES_UP):
        return 0
    return (LIFT << shift) + (rule[2] == TIES_UP) * (1 << (shift - 1))


@in_place
def _cast_tile(sums: np.ndarray, shift: int, base: np.ndarray, rule: Rule, out: np.ndarray) -> int:
    """out = cast(base + (sums - head start) / 2^shift). Floor and ties-up without overflow take the short way."""
    real, imag, head_start = sums[0], sums[1], _head_start(shift, rule)
    words, added = out.view(np.int32), base.view(np.int32)
    if head_start:
        seen, outside, low, high = U(0), np.int32(0), np.int32(rule[0]), np.int32(rule[1])
        for t in range(out.size):
            i, q = U(real[t]) >> U(shift & 63), U(imag[t]) >> U(shift & 63)
            seen |= i | q
            out[t] = i | q << U(32)
        for t in range(words.size):
            words[t] = word = np.int32(words[t] - LIFT + added[t])
            outside = np.int32(outside | np.int32(word - low) | np.int32(high - word))
        if seen < U(2 * LIFT) and outside >= 0:
            return 0
    overflows = 0
    for t in range(words.size):
        words[t], overflow = cast(sums[t & 1, t >> 1] - head_start, shift, added[t], rule)
        overflows += overflow
    return overflows


@in_place
def _sum_tile(row: np.ndarray, tile: np.ndarray, start: int, stop: int, head_start: int, sums: np.ndarray) -> None:
    """sums = head start + row @ tile[:, start:stop], in as few trips to the sums as the registers allow."""
    real, imag, count = sums[0], sums[1], stop - start
    odd, column = len(row) & 1, 0
    if len(row) & 2:
        a0, a1, b0, b1, column = row[0, 0], row[1, 0], row[0, 1], row[1, 1], 2
        x0, x1 = tile[0, start:], tile[1, start:]
        for t in range(count):
            (i0, q0), (i1, q1) = _times(a0, b0, x0[t]), _times(a1, b1, x1[t])
            real[t], imag[t] = head_start + i0 + i1, head_start + q0 + q1
    else:
        for t in range(count):
            real[t] = imag[t] = head_start
    for c in range(column, len(row) - odd, 4):
        x0, x1, x2, x3 = tile[c, start:], tile[c + 1, start:], tile[c + 2, start:], tile[c + 3, start:]
        a0, a1, a2, a3 = row[c, 0], row[c + 1, 0], row[c + 2, 0], row[c + 3, 0]
        b0, b1, b2, b3 = row[c, 1], row[c + 1, 1], row[c + 2, 1], row[c + 3, 1]
        for t in range(count):
            (i0, q0), (i1, q1) = _times(a0, b0, x0[t]), _times(a1, b1, x1[t])
            (i2, q2), (i3, q3) = _times(a2, b2, x2[t]), _times(a3, b3, x3[t])
            real[t] += i0 + i1 + i2 + i3
            imag[t] += q0 + q1 + q2 + q3
    if odd:
        x0, a0, b0 = tile[len(row) - 1, start:], row[-1, 0], row[-1, 1]
        for t in range(count):
            i0, q0 = _times(a0, b0, x0[t])
            real[t] += i0
            imag[t] += q0


@in_place
def multiply_add(
    matrix: np.ndarray,
    exponents: np.ndarray,
    edges: np.ndarray,
    samples: np.ndarray,
    base: np.ndarray,
    shift: int,
    rule: Rule,
    out: np.ndarray,
    scratch: np.ndarray,
) -> int:
    """out = cast(base + (matrix @ samples) · 2^(exponents[row] - shift)). Gives the overflows. An empty base is 0."""
    pairs, bases, results, sums, zeros = _paired(samples), _paired(base), _paired(out), scratch[:2], scratch[2]
    is_copied = len(pairs) > CACHE_WAYS  # in place, rows 2^n bytes apart would evict each other
    tile = scratch[SPARE_ROWS:] if is_copied else pairs
    overflows = 0
    for block in range(len(matrix)):
        for start in range(edges[block], edges[block + 1], TILE):
            stop, first = min(start + TILE, edges[block + 1]), 0 if is_copied else start
            for column in range(len(pairs) if is_copied else 0):
                source, copy = pairs[column, start:stop], tile[column]
                for t in range(source.size):
                    copy[t] = source[t]
            for row in range(len(out)):
                places = shift - exponents[block, row]
                _sum_tile(matrix[block, row], tile, first, first + stop - start, _head_start(places, rule), sums)
                added = bases[row, start:stop] if len(base) else zeros
                overflows += _cast_tile(sums, places, added, rule, results[row, start:stop])
    return overflows


@in_place
def subtract(
    samples: np.ndarray,
    other: np.ndarray,
    scales: np.ndarray,
    edges: np.ndarray,
    shift: int,
    rule: Rule,
    out: np.ndarray,
    scratch: np.ndarray,
) -> int:
    """out = cast((samples - other) · 2^(-scales[row] - shift)). Gives the overflows. An empty other is zero."""
    pairs, others, results, sums, zeros = _paired(samples), _paired(other), _paired(out), scratch[:2], scratch[2]
    real, imag = sums[0], sums[1]
    overflows = 0
    for row in range(len(out)):
        for block in range(len(scales)):
            places = shift + scales[block, row] + HEADROOM
            head_start = _head_start(places, rule)
            for start in range(edges[block], edges[block + 1], TILE):
                stop = min(start + TILE, edges[block + 1])
                x, y = pairs[row, start:stop], others[row, start:stop] if len(other) else zeros
                for t in range(stop - start):  # raised, so that a left shift too takes the short way
                    (xi, xq), (yi, yq) = _split(x[t]), _split(y[t])
                    real[t], imag[t] = head_start + (xi - yi << HEADROOM), head_start + (xq - yq << HEADROOM)
                overflows += _cast_tile(sums, places, zeros, rule, results[row, start:stop])
    return overflows
