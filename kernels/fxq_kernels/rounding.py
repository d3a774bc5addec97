"""The one place where bits are dropped: round once, then handle overflow.

A rule is (low, high, rounding, wrap): the range of the word, the rounding mode, and 1 to wrap or 0 to
saturate. A rounding mode is a truth table. Its bit number 8·negative + 4·odd + 2·half + sticky says whether
to add one to the floor, where `half` is the first dropped bit and `sticky` the OR of the others.
"""

import math

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from fxq_kernels.jit import inlined, kernel
from fxq_kernels.lanes import Lanes, bits_of, where

Rule = tuple[int, int, int, int]
FLOOR, TIES_UP = 0x0000, 0xCCCC  # the usual modes, which have a short way


@kernel
def bit_length(magnitude: int) -> int:
    return 64 - leading_zeros(np.int64(magnitude))  # type: ignore[call-arg]  # numba supplies its context


@inlined
def rounded(value: Lanes, shift: int, base: Lanes, rounding: int) -> Lanes:
    """base + value / 2^shift as an integer, for a shift above 0. It takes single numbers too, as does `cast`."""
    below = min(shift - 1, 63)  # the processor takes shift counts modulo 64
    halves = value >> below
    if rounding == TIES_UP:
        return base + halves - (halves >> 1)
    floor = base + (halves >> 1)
    if rounding == FLOOR:
        return floor
    half, sticky = halves & 1, (halves << below) != value
    return floor + ((rounding >> (8 * (floor < 0) + 4 * (floor & 1) + 2 * half + sticky)) & 1)


@inlined
def cast(value: Lanes, shift: int, base: Lanes, rule: Rule) -> tuple[Lanes, int]:
    """The words for base + value / 2^shift, and how many overflowed. Any shift; |value| < 2^63, |base| <= 2^60."""
    low, high, rounding, wrap = rule
    if shift > 0:
        word = unwrapped = rounded(value, shift, base, rounding)
    else:
        word = base + (value << min(-shift, 63))  # what 63 places leave, a wrap drops too
        is_lost = abs(value) >> max(62 + shift, 0) != 0
        unwrapped = where(is_lost, where(value > 0, high + 1, low - 1), word)
    outside = bits_of((unwrapped > high) | (unwrapped < low))
    if not outside:
        return word, 0
    overflows = 0
    while outside:
        outside, overflows = outside & (outside - 1), overflows + 1
    return ((word - low) & (high - low)) + low if wrap else min(max(unwrapped, low), high), overflows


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
