"""Digits to bits and back. `group` digits make one word of `width` <= 32 bits, first digit and high bit first.

An image is an array of uint32 with a spare entry or two at its end, so that a word always lies in two entries.
`runs` has a row (radix, length, group, width, first bit) for each run, and `digits` holds them one after another.
"""

import numpy as np

from fxq_kernels.jit import in_place, inlined
from fxq_kernels.rounding import bit_length

TILE = 512
U = np.uint64  # unsigned indices spare numba's check for negative ones


@inlined
def _put(image: np.ndarray, offset: int, word: int, width: int) -> None:
    window, first = word << (63 - width - (offset & 31)) << 1, U(offset >> 5)
    image[first] |= window >> 32
    image[first + U(1)] = window


@inlined
def _get(image: np.ndarray, offset: int, width: int) -> int:
    first = U(offset >> 5)
    window = np.int64(image[first]) << 32 | np.int64(image[first + U(1)])
    return int(window >> (63 - width - (offset & 31)) >> 1) & ((1 << width) - 1)


@inlined
def _pack_run(
    digits: np.ndarray, radix: int, group: int, width: int, image: np.ndarray, offset: int, words: np.ndarray
) -> None:
    """Append the digits at bit `offset` of an image that is zero from there on."""
    whole, rest = digits.size // group, digits.size % group
    for start in range(0, whole, TILE):
        count = min(TILE, whole - start)
        tile = digits[start * group :]
        for i in range(count):
            words[i] = tile[U(i * group)] if group & 1 else 0
        for place in range(group & 1, group, 2):  # long inner loops, where Horner's rule for one word is a short one
            for i in range(count):
                at = U(i * group + place)
                words[i] = (words[i] * radix + tile[at]) * radix + tile[at + U(1)]
        for i in range(count):
            _put(image, offset + (start + i) * width, words[i], width)
    word = 0
    for place in range(rest):
        word = word * radix + digits[whole * group + place]
    _put(image, offset + whole * width, word, bit_length(radix**rest - 1))


@in_place
def pack(runs: np.ndarray, digits: np.ndarray, image: np.ndarray, scratch: np.ndarray) -> None:
    """Into an image of zeros. `scratch` is TILE int64."""
    first = 0
    for run in runs:
        radix, length, group, width, offset = run[0], run[1], run[2], run[3], run[4]
        _pack_run(digits[first : first + length], radix, group, width, image, offset, scratch)
        first += length


@inlined
def _unpack_run(
    digits: np.ndarray, radix: int, group: int, width: int, image: np.ndarray, offset: int, scratch: np.ndarray
) -> None:
    whole, rest = digits.size // group, digits.size % group
    words, remainders, inverse = scratch[:TILE], scratch[TILE:], np.uint32(((1 << 32) - 1) // radix)
    for start in range(0, whole, TILE):
        count, tile = min(TILE, whole - start), digits[start * group :]
        for i in range(count):
            words[i] = _get(image, offset + (start + i) * width, width)
        for place in range(group - 1, -1, -1):
            for i in range(count):  # a vectorised division: the estimate is at most one too small
                quotient = np.uint32((U(words[i]) * U(inverse)) >> U(32))
                remainder = np.uint32(words[i] - quotient * np.uint32(radix))
                short = remainder >= np.uint32(radix)
                words[i] = quotient + np.uint32(short)
                remainders[i] = remainder - np.uint32(radix) if short else remainder
            for i in range(count):
                tile[U(i * group + place)] = remainders[i]
    word = _get(image, offset + whole * width, bit_length(radix**rest - 1))
    for place in range(rest - 1, -1, -1):
        digits[whole * group + place] = word % radix
        word //= radix


@in_place
def unpack(runs: np.ndarray, digits: np.ndarray, image: np.ndarray, scratch: np.ndarray) -> None:
    """Any bits give valid digits: each is a remainder. `scratch` is 2 · TILE uint32."""
    first = 0
    for run in runs:
        radix, length, group, width, offset = run[0], run[1], run[2], run[3], run[4]
        _unpack_run(digits[first : first + length], radix, group, width, image, offset, scratch)
        first += length
