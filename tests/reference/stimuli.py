"""Formats and words that strain the kernels, and the means to compare arrays with the reference's lists."""

from itertools import product

import numpy as np

from fxq.fixedpoint.format import Format
from fxq.fixedpoint.modes import OVERFLOWS, ROUNDINGS
from fxq.fixedpoint.signals import Formats

MODES = list(product(ROUNDINGS, OVERFLOWS))


def formats_with(rounding="ties-up", overflow="saturate", **sizes):
    """The given formats, such as adc="Q4.4", in these modes."""
    return Formats(**{signal: Format.parse(f"{size} {rounding} {overflow}") for signal, size in sizes.items()})


def draw_words(rng, word_range, shape, dtype=np.int32):
    """Words of every magnitude, many with trailing zeros so that ties occur, and the ends of the range."""
    low, high = word_range
    bits = high.bit_length()
    words = rng.integers(low, high, shape, endpoint=True) >> rng.integers(0, bits, shape) * rng.integers(0, 2, shape)
    zeros = rng.integers(0, bits, shape)
    words = np.where(rng.random(shape) < 0.3, words >> zeros << zeros, words).clip(low, high)
    return np.where(rng.random(shape) < 0.15, rng.choice([low, high], shape), words).astype(dtype)


def mantissa_range(format):
    return 1 - 2 ** (format.width - 1), 2 ** (format.width - 1) - 1


def plain(value):
    """Arrays and tuples, however deeply nested, as lists of Python numbers."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    return [plain(item) for item in value] if isinstance(value, list | tuple) else value


def in_block(tables, block=0):
    """One coherence block's part of an array, or of each in a tuple of them, as lists."""
    return tables[block].tolist() if isinstance(tables, np.ndarray) else [in_block(table, block) for table in tables]
