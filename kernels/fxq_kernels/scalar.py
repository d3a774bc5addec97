"""Scalar quantization: threshold search, table look-up and modulo storage."""

import numpy as np

from fxq_kernels.jit import inlined, kernel
from fxq_kernels.lanes import WIDTH, load, repeat, store

U = np.uint64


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


@kernel
def count_thresholds(words: np.ndarray, origin: int, shift: int, cells: np.ndarray) -> np.ndarray:
    """For each word, the number of thresholds at or below it, without a search or a branch.

    Cells of 2^shift words start at `origin` and hold at most one threshold each. A cell's entry, added to a word's
    distance from the origin, carries into the count exactly at that threshold.
    """
    indices = np.empty(words.size, np.int32)
    low, high, places = np.int32(origin), np.int32(origin + (cells.size << shift) - 1), shift & 31
    for i in range(words.size):  # apart from the look-ups, so that it vectorises
        indices[i] = min(max(words[i], low), high) - low
    for i in range(words.size):
        distance = np.int64(np.uint32(indices[i]))
        indices[i] = (cells[U(distance >> places)] + distance) >> places
    return indices


@kernel
def compare_thresholds(words: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    """The same by comparing with each, which is quicker for a few."""
    indices = np.empty(words.size, np.int32)
    for start in range(0, words.size, WIDTH):
        own, count = load(words, start, words.size), repeat(0)
        for i in range(thresholds.size):
            count += own >= thresholds[i]
        store(indices, start, words.size, count)
    return indices


@kernel
def look_up(table: np.ndarray, indices: np.ndarray) -> np.ndarray:
    words = np.empty(indices.size, np.int32)
    for i in range(indices.size):
        words[i] = table[np.uint32(indices[i])]
    return words


@inlined
def _quotient(dividend: int, inverse: float) -> int:
    """dividend // divisor from 1 / divisor, which vectorises. The half keeps it exact far beyond 2^32."""
    return int(np.floor((dividend + 0.5) * inverse))


@kernel
def fold(words: np.ndarray, shift: int, modulus: int) -> np.ndarray:
    """The number of the nearest multiple of 2^shift, ties up, modulo `modulus`."""
    digits, inverse = np.empty(words.size, np.int32), 1 / modulus
    for i in range(words.size):
        number = (words[i] + (1 << shift >> 1)) >> shift
        digits[i] = number - _quotient(number, inverse) * modulus
    return digits


@kernel
def unfold(digits: np.ndarray, prediction: np.ndarray, shift: int, modulus: int) -> np.ndarray:
    """The word (digit + j · modulus) · 2^shift that is nearest to the prediction, ties up."""
    words = np.empty(digits.size, np.int32)
    period = modulus << shift
    for i in range(digits.size):
        residue = np.int64(digits[i]) << shift
        words[i] = residue + _quotient(prediction[i] - residue + (period >> 1), 1 / period) * period
    return words
