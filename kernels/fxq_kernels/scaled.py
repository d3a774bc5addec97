"""Integer mantissas with one power-of-two exponent: the number type of the once-per-block arithmetic.

A complex matrix is a flat int64 array, row by row with I before Q, and its exponent travels beside it. A real
number is (mantissa, exponent). Products are exact; only `shorten` and its kin drop bits that matter. A word is
(width, rounding).
"""

import math

import numpy as np

from fxq_kernels.jit import in_place
from fxq_kernels.rounding import TIES_UP, bit_length, round_up

Real = tuple[int, int]
Word = tuple[int, int]
NO_BITS = -(1 << 20)


@in_place
def _peak(mantissas: np.ndarray) -> int:
    peak = 0
    for i in range(mantissas.size):
        peak = max(peak, abs(mantissas[i]))
    return peak


@in_place
def top(mantissa: int, exponent: int) -> int:
    """The least t for which the number is below 2^t in magnitude."""
    return bit_length(abs(mantissa)) + exponent if mantissa else NO_BITS


@in_place
def _excess_bits(peak: int, width: int) -> int:
    """The least shift after which the peak, rounded up, fits the width."""
    shift = bit_length(peak) - (width - 1)
    return shift + 1 if shift > 0 and (peak - 1 >> shift) + 1 >> width - 1 else shift


@in_place
def _rounded(mantissa: int, shift: int, rounding: int) -> int:
    if shift <= 0:
        return mantissa << -shift
    halves = mantissa >> (shift - 1)
    return (halves >> 1) + round_up(halves >> 1, halves & 1, (halves << (shift - 1)) != mantissa, rounding)


@in_place
def _aligned(mantissa: int, shift: int) -> int:
    """mantissa / 2^shift, with whatever falls off kept as a sticky last bit."""
    up, down = min(max(-shift, 0), 63), min(max(shift, 0), 63)
    kept = mantissa >> down
    return (kept | ((kept << down) != mantissa)) << up


@in_place
def shorten(mantissas: np.ndarray, exponent: int, word: Word) -> int:
    """Round to the word, at the least exponent that fits, and give that exponent. Zero gets the exponent 0."""
    peak = _peak(mantissas)
    shift = _excess_bits(peak, word[0])
    if shift > 0 and word[1] == TIES_UP:  # the default, as an add and a shift
        for i in range(mantissas.size):
            mantissas[i] = ((mantissas[i] >> (shift - 1 & 63)) + 1) >> 1
    else:
        for i in range(mantissas.size):
            mantissas[i] = _rounded(mantissas[i], shift, word[1])
    return exponent + shift if peak else 0


@in_place
def shorten_real(value: Real, word: Word) -> Real:
    shift = _excess_bits(abs(value[0]), word[0])
    return _rounded(value[0], shift, word[1]), value[1] + shift if value[0] else 0


@in_place
def add(total: np.ndarray, exponent: int, other: np.ndarray, other_exponent: int, sign: int) -> int:
    """total += sign · other, for mantissas below 2^60. Gives the new exponent of `total`.

    Bits more than 61 places below the top are kept as one sticky bit, so `shorten` rounds as for the exact sum.
    """
    own = others = 0
    for i in range(total.size):  # an OR has the bit length of the peak, and vectorises better
        own, others = own | abs(total[i]), others | abs(other[i])
    common = max(top(own, exponent), top(others, other_exponent)) - 61
    for i in range(total.size):
        total[i] = _aligned(total[i], common - exponent) + sign * _aligned(other[i], common - other_exponent)
    return common


@in_place
def add_reals(left: Real, right: Real, sign: int) -> Real:
    common = max(top(left[0], left[1]), top(right[0], right[1])) - 61
    return _aligned(left[0], common - left[1]) + sign * _aligned(right[0], common - right[1]), common


@in_place
def multiply(left: np.ndarray, right: np.ndarray, inner: int, out: np.ndarray) -> None:
    """out = left @ right, where a row of `left` and a column of `right` have `inner` entries."""
    rows, width = left.size // (2 * inner), right.size // inner
    for row in range(rows):
        line = out[row * width : (row + 1) * width]
        if width == 2:  # a column, whose sums stay in registers
            own, real, imag = left[2 * row * inner :], 0, 0
            for k in range(inner):
                a, b, c, d = own[np.uint64(2 * k)], own[np.uint64(2 * k + 1)], right[2 * k], right[2 * k + 1]
                real, imag = real + a * c - b * d, imag + a * d + b * c
            line[0], line[1] = real, imag
            continue
        for k in range(inner):
            real, imag = left[2 * (row * inner + k)], left[2 * (row * inner + k) + 1]
            other, keep = right[k * width : (k + 1) * width], -1 if k else 0
            for column in range(width >> 1):
                i, q = np.uint64(2 * column), np.uint64(2 * column + 1)
                c, d = other[i], other[q]
                line[i], line[q] = (line[i] & keep) + real * c - imag * d, (line[q] & keep) + real * d + imag * c


@in_place
def reciprocal(value: Real, word: Word) -> Real:
    """1 / value, correctly rounded to the word, for a value that was shortened to it. 1 / 0 is 0."""
    mantissa, places = value[0], 2 * word[0] + 1
    quotient = (1 << places) // abs(mantissa)
    quotient = 2 * quotient + (0 < quotient * abs(mantissa) < 1 << places)
    return shorten_real((quotient if mantissa > 0 else -quotient, -places - 1 - value[1]), word)


@in_place
def square_root(value: Real, word: Word) -> Real:
    """√value, correctly rounded to the word, for a mantissa from 0 to 2^60."""
    mantissa, exponent = value[0] << (value[1] & 1), value[1] & -2
    root = remainder = 0
    place = 2 * ((bit_length(mantissa) + 1) // 2)
    for _ in range(word[0] + 2):  # a binary digit of the root for every two of the value
        place -= 2
        remainder = 4 * remainder + ((mantissa >> place) & 3 if place >= 0 else 0)
        root *= 2
        if remainder > 2 * root:
            remainder -= 2 * root + 1
            root += 1
    sticky = remainder != 0 or (place > 0 and mantissa & ((1 << place) - 1) != 0)
    return shorten_real((2 * root + sticky, (exponent + place) // 2 - 1), word)


@in_place
def row_from_floats(values: np.ndarray, word: Word, mantissas: np.ndarray) -> int:
    """`shorten` for floats: fills in the mantissas, and gives their exponent."""
    high, peak = (1 << (word[0] - 1)) - 1, 0.0
    for i in range(values.size):
        peak = max(peak, abs(values[i]))
    fraction, exponent = math.frexp(peak)
    exponent = exponent - (word[0] - 1) + (fraction * (high + 1) > high) if peak else 0
    # In two factors, since the scale of a subnormal peak is no float.
    first, second = math.ldexp(2.0, -exponent >> 1), math.ldexp(1.0, -exponent - (-exponent >> 1))
    for i in range(values.size):
        doubled = values[i] * first * second
        halves = int(np.floor(doubled))
        mantissas[i] = (halves >> 1) + round_up(halves >> 1, halves & 1, halves != doubled, word[1])
    return exponent


@in_place
def rows_from_floats(values: np.ndarray, word: Word, mantissas: np.ndarray, exponents: np.ndarray) -> None:
    for block in range(values.shape[0]):
        for row in range(values.shape[1]):
            exponents[block, row] = row_from_floats(values[block, row], word, mantissas[block, row])
