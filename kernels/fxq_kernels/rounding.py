"""The one place where bits are dropped: round once, then handle overflow.

A rule is (low, high, rounding, wrap): the range of the word, the rounding mode, and 1 to wrap or 0 to
saturate. A rounding mode is a truth table. Its bit number 8·negative + 4·odd + 2·half + sticky says whether
to add one to the floor, where `half` is the first dropped bit and `sticky` the OR of the others.
"""

import math

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from fxq_kernels.jit import kernel

Rule = tuple[int, int, int, int]
FLOOR, TIES_UP = 0x0000, 0xCCCC  # the modes that are a plain add and shift


@kernel
def bit_length(magnitude: int) -> int:
    return 64 - leading_zeros(np.int64(magnitude))  # type: ignore[call-arg]  # numba supplies its context


@kernel
def round_up(floor: int, half: int, sticky: int, rounding: int) -> int:
    """1 where the mode takes the integer above `floor`, else 0."""
    return (rounding >> (8 * (floor < 0) + 4 * (floor & 1) + 2 * half + sticky)) & 1


@kernel
def cast(value: int, shift: int, base: int, rule: Rule) -> tuple[int, int]:
    """The word for base + value / 2^shift, and 1 if it overflowed. Any shift; |value| < 2^63, |base| <= 2^60."""
    low, high, rounding, wrap = rule
    if shift > 0:
        # The processor takes shift counts modulo 64.
        below = min(shift - 1, 63)
        halves = value >> below
        word = base + (halves >> 1)
        word += round_up(word, halves & 1, (halves << below) != value, rounding)
        above, under = word > high, word < low
    else:
        word = base + (value << -shift if shift > -64 else 0)
        lost = abs(value) >> max(62 + shift, 0) != 0
        above = value > 0 if lost else word > high
        under = value < 0 if lost else word < low
    if not (above or under):
        return word, 0
    if wrap:
        return ((word - low) & (high - low)) + low, 1
    return (high if above else low), 1


@kernel
def cast_float(value: float, fraction: int, rule: Rule) -> tuple[int, int]:
    """The word for a finite value · 2^fraction, and 1 if it overflowed."""
    mantissa, exponent = math.frexp(value)
    return cast(int(mantissa * 2.0**53), 53 - exponent - fraction, 0, rule)


@kernel
def cast_words(values: np.ndarray, shift: int, rule: Rule) -> tuple[np.ndarray, int]:
    """`cast` on a flat array: the words and the number of overflows."""
    words = np.empty(values.size, np.int64)
    overflows = 0
    for i in range(values.size):
        words[i], overflow = cast(values[i], shift, 0, rule)
        overflows += overflow
    return words, overflows


@kernel
def cast_floats(values: np.ndarray, fraction: int, rule: Rule) -> tuple[np.ndarray, int]:
    """`cast_float` on a flat array: the words and the number of overflows."""
    words = np.empty(values.size, np.int64)
    overflows = 0
    for i in range(values.size):
        words[i], overflow = cast_float(values[i], fraction, rule)
        overflows += overflow
    return words, overflows
