"""Scaled numbers, after docs/data-path.md: mantissas that share a power-of-two exponent."""

import math
from fractions import Fraction

from reference.matrices import TWO, Complex, each_part, times
from reference.rounding import rounded


def least_exponent(value):
    """The least t with value < 2^t, for a positive value."""
    numerator, denominator = value.as_integer_ratio()
    guess = numerator.bit_length() - denominator.bit_length()
    return guess + (value >= TWO**guess)


def split(matrix, format):
    """The mantissas and their exponent."""
    peak = max((abs(Fraction(part)) for row in matrix for entry in row for part in entry), default=0)
    exponent = 0
    if peak:
        ratio = peak / (2 ** (format.width - 1) - 1)
        exponent = least_exponent(ratio)
        exponent -= ratio == TWO ** (exponent - 1)
    step = TWO**exponent
    return each_part(lambda part: rounded(Fraction(part) / step, format.rounding), matrix), exponent


def shorten(matrix, format):
    mantissas, exponent = split(matrix, format)
    return times(mantissas, TWO**exponent)


def shorten_real(value, format):
    return shorten([[Complex(value)]], format)[0][0].real


def reciprocal(value, format):
    return shorten_real(1 / Fraction(value), format) if value else 0


def square_root(value, format):
    """An irrational root is replaced by a fraction so close that no rounding can tell the two apart."""
    numerator, denominator = value.as_integer_ratio()
    square = numerator * denominator << 400
    root = math.isqrt(square)
    return shorten_real(Fraction(2 * root + (root * root != square), denominator << 201), format)


def as_table(matrix, format):
    """Scaled rows: the mantissas, and an exponent for each row."""
    rows = [split([row], format) for row in matrix]
    return [mantissas[0] for mantissas, _ in rows], [exponent for _, exponent in rows]


def within(exponent, bits):
    """The nearest exponent that a signed word of so many bits holds; None is any."""
    return exponent if bits is None else min(max(exponent, -(2 ** (bits - 1))), 2 ** (bits - 1) - 1)


def bounded(table, format, bits):
    """Scaled rows under `--exponent-bits`."""
    point, highest = format.width - 1, 2 ** (format.width - 1) - 1
    exponents = [within(exponent + point, bits) - point for exponent in table[1]]
    moved = [times([row], TWO**-exponent)[0] for row, exponent in zip(table_values(table), exponents, strict=True)]
    return each_part(lambda part: min(max(rounded(part, format.rounding), -highest), highest), moved), exponents


def table_values(table):
    return [times([row], TWO**exponent)[0] for row, exponent in zip(*table, strict=True)]
