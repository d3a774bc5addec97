"""Digits to bits and back. `group` digits make one word of `width` <= 32 bits, first digit and high bit first.

An image is an array of uint32 with a spare entry or two at its end, so that a word always lies in two entries.
`runs` has a row (radix, length, group, width, first bit) for each run, and `digits` holds them one after another.
"""

import numpy as np

from fxq_kernels.jit import in_place, inlined
from fxq_kernels.lanes import WIDTH, floor, load, repeat, store, total
from fxq_kernels.rounding import bit_length

SCRATCH = 32 + WIDTH  # the most digits in a word, and lanes beyond them
U = np.uint64  # unsigned indices spare numba's check for negative ones


@inlined
def _put(image: np.ndarray, offset: int, word: int, width: int) -> None:
    """Append the word to an image that is zero from there on."""
    window, first = word << ((64 - width - (offset & 31)) & 63), U(offset >> 5)
    image[first] |= window >> 32
    image[first + U(1)] = window


@inlined
def _get(image: np.ndarray, offset: int, width: int) -> int:
    first = U(offset >> 5)
    window = U(image[first]) << U(32) | U(image[first + U(1)])
    return int(np.int64(window << U(offset & 31) >> U((64 - width) & 63)))


@inlined
def _words_of(run: np.ndarray, is_rest: int) -> tuple[int, int, int, int, int]:
    """A run's whole words, or the shorter word at its end: their first digit, count, group, first bit and width."""
    radix, length, group, width, offset = run[0], run[1], run[2], run[3], run[4]
    whole, rest = divmod(length, group)
    if is_rest:
        return whole * group, min(rest, 1), rest, offset + whole * width, bit_length(radix**rest - 1)
    return 0, whole, group, offset, width


@in_place
def pack(runs: np.ndarray, digits: np.ndarray, image: np.ndarray, weights: np.ndarray) -> None:
    """Into an image of zeros. `weights` is room for SCRATCH int32: a word is right modulo 2^32, whatever their sign."""
    for run in runs:
        for is_rest in range(2):
            first, count, group, offset, width = _words_of(run, is_rest)
            store(weights, group, SCRATCH, 0)  # for the lanes that hold the next word's digits
            weight = 1
            for place in range(group - 1, -1, -1):
                weights[place], weight = weight, weight * run[0]
            for i in range(count):
                terms = repeat(0)
                for place in range(0, group, WIDTH):
                    terms += load(digits, first + i * group + place, digits.size) * load(weights, place, place + WIDTH)
                _put(image, offset + i * width, total(terms) & 0xFFFFFFFF, width)
        digits = digits[run[1] :]


@in_place
def unpack(runs: np.ndarray, digits: np.ndarray, image: np.ndarray, inverses: np.ndarray) -> None:
    """Any bits give valid digits: each is a remainder. `inverses` comes as SCRATCH floats of zero."""
    for run in runs:
        radix = float(run[0])
        for is_rest in range(2):
            first, count, group, offset, width = _words_of(run, is_rest)
            weight = 1.0
            for place in range(group, -1, -1):
                inverses[place], weight = 1 / weight, weight * radix
            # The last lanes spill into the next word. So they go first, and that word's own digits come after them.
            for place in range((group - 1) & -WIDTH, -1, -WIDTH):
                of_digit, of_higher = load(inverses, place + 1, SCRATCH), load(inverses, place, SCRATCH)
                for i in range(count):
                    word = _get(image, offset + i * width, width) + 0.5  # the half makes the quotients exact
                    remainders = floor(word * of_digit) - radix * floor(word * of_higher)
                    store(digits, first + i * group + place, digits.size, remainders)
        digits = digits[run[1] :]
