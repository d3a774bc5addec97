"""Scalar quantization: threshold search, table look-up and modulo storage."""

import numpy as np

from fxq_kernels.jit import in_place, inlined, kernel

U = np.uint64
TILE = 2048  # words that stay in the cache for all thresholds


@kernel
def to_grid(values: np.ndarray, offset: float, scale: float, limit: float) -> tuple[np.ndarray, bool]:
    """floor((value - offset) · scale) within ±limit, and whether every value was finite."""
    words = np.empty(values.size, np.int32)
    broken = False
    for i in range(values.size):
        broken |= not abs(values[i]) < np.inf
        scaled = (values[i] - offset) * scale
        scaled = scaled if scaled > -limit else -limit
        words[i] = np.int32(np.floor(scaled if scaled < limit else limit))
    return words, not broken


@in_place
def count_thresholds(words: np.ndarray, origin: int, shift: int, cells: np.ndarray, indices: np.ndarray) -> None:
    """For each word, the number of thresholds at or below it, without a search or a branch.

    Cells of 2^shift words start at `origin` and hold at most one threshold each. A cell's entry, added to a word's
    distance from the origin, carries into the count exactly at that threshold.
    """
    low, high, places = np.int32(origin), np.int32(origin + (cells.size << shift) - 1), shift & 31
    for i in range(words.size):  # apart from the look-ups, so that it vectorises
        indices[i] = min(max(words[i], low), high) - low
    for i in range(words.size):
        distance = np.int64(np.uint32(indices[i]))
        indices[i] = (cells[U(distance >> places)] + distance) >> places


@in_place
def compare_thresholds(words: np.ndarray, thresholds: np.ndarray, indices: np.ndarray) -> None:
    """The same by comparing with each, which is quicker for a few."""
    for start in range(0, words.size, TILE):
        own, counts = words[start : start + TILE], indices[start : start + TILE]
        for i in range(own.size):
            counts[i] = 0
        for threshold in thresholds:
            for i in range(own.size):
                counts[i] += own[i] >= threshold


@in_place
def look_up(table: np.ndarray, indices: np.ndarray, words: np.ndarray) -> None:
    for i in range(indices.size):
        words[i] = table[np.uint32(indices[i])]


@inlined
def _quotient(dividend: int, inverse: float) -> int:
    """dividend // divisor from 1 / divisor, which vectorises. The half keeps it exact far beyond 2^32."""
    return int(np.floor((dividend + 0.5) * inverse))


@in_place
def fold(words: np.ndarray, shift: int, modulus: int, digits: np.ndarray) -> None:
    """The number of the nearest multiple of 2^shift, ties up, modulo `modulus`."""
    inverse = 1 / modulus
    for i in range(words.size):
        number = (words[i] + (1 << shift >> 1)) >> shift
        digits[i] = number - _quotient(number, inverse) * modulus


@in_place
def unfold(digits: np.ndarray, prediction: np.ndarray, shift: int, modulus: int, words: np.ndarray) -> None:
    """The word (digit + j · modulus) · 2^shift that is nearest to the prediction, ties up."""
    period = modulus << shift
    for i in range(digits.size):
        residue = np.int64(digits[i]) << shift
        words[i] = residue + _quotient(prediction[i] - residue + (period >> 1), 1 / period) * period
