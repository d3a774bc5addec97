"""Runs of digits as bits.

Consecutive digits of a run share a mixed-radix word of at most 32 bits, so a radix need not be a power of
two. Where it is one, the result is plain bit fields.
"""

from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from itertools import accumulate, pairwise, starmap
from typing import NamedTuple

import numpy as np

from fxq.errors import FxqError
from fxq_kernels import packing


class Run(NamedTuple):
    """`length` digits, each from 0 to radix - 1."""

    radix: int
    length: int


@lru_cache(4096)
def run_bits(radix: int, length: int) -> int:
    group, width = word_shape(radix)
    words, rest = divmod(length, group)
    return words * width + (radix**rest - 1).bit_length()


def total_bits(runs: Iterable[Run]) -> int:
    return sum(starmap(run_bits, runs))


@cache
def word_shape(radix: int) -> tuple[int, int]:
    """The digits and the bits of the word with the fewest bits per digit; of equal ones, the longest."""
    shapes = [(group, (radix**group - 1).bit_length()) for group in range(32, 0, -1)]
    return min((shape for shape in shapes if shape[1] <= 32), key=lambda shape: shape[1] / shape[0])


def pack(runs: Sequence[Run], digits: Sequence[np.ndarray]) -> bytes:
    """The runs one after another, with zero bits to fill the last byte."""
    table, size, _ = _table(tuple(runs))
    image = np.zeros(size // 4 + 2, np.uint32)
    if runs:
        stream = np.concatenate(digits, dtype=np.int32) if len(digits) > 1 else digits[0]
        packing.pack(table, stream, image, np.empty(packing.TILE, np.int64))
    return image.astype(">u4").tobytes()[:size]


def unpack(runs: Sequence[Run], data: bytes) -> list[np.ndarray]:
    """The digits of each run."""
    table, size, starts = _table(tuple(runs))
    if len(data) != size:
        raise FxqError(f"the bitstream has {len(data)} bytes and should have {size}; pass it whole")
    image, digits = np.frombuffer(data + bytes(8 - size % 4), ">u4").astype(np.uint32), np.empty(starts[-1], np.int32)
    packing.unpack(table, digits, image, np.empty(2 * packing.TILE, np.uint32))
    return [digits[start:stop] for start, stop in pairwise(starts)]


@lru_cache(2)  # from the writer to the reader
def _table(runs: tuple[Run, ...]) -> tuple[np.ndarray, int, list[int]]:
    """The runs as the kernels take them, their bytes, and where the digits of each start."""
    rows = [(radix, length, *word_shape(radix), run_bits(radix, length)) for radix, length in runs]
    starts = [0, *accumulate(run.length for run in runs)]
    return np.array(rows, np.int64).reshape(-1, 5), (sum(row[-1] for row in rows) + 7) // 8, starts
