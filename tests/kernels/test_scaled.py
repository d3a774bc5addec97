import numpy as np
import pytest

from fxq.fixedpoint.blocks import ScaledRows, word_of
from fxq.fixedpoint.format import Format
from fxq.fixedpoint.modes import ROUNDINGS
from fxq_kernels import scaled
from reference import matrices
from reference import scaled as reference
from reference.matrices import TWO
from reference.stimuli import draw_words, in_block, plain

pytestmark = pytest.mark.parametrize("rounding", ROUNDINGS)


def words(rounding):
    return [Format(width, 0, rounding=rounding) for width in (2, 3, 5, 17, 30)]


def draw_matrix(rng, bits, shape=(2, 2), exponent=0):
    return draw_words(rng, (1 - 2**bits, 2**bits - 1), (*shape, 2), np.int64), exponent


def exact(matrix):
    return matrices.times(matrix[0].tolist(), TWO ** matrix[1])


def shortened(matrix, word):
    mantissas = matrix[0].copy()
    return mantissas, scaled.shorten(mantissas.reshape(-1), matrix[1], word_of(word))


def value(real):
    return real[0] * TWO ** real[1]


def test_shorten_at_every_magnitude(rng, rounding):
    for word in words(rounding):
        zero = np.zeros((1, 2, 2), np.int64), 9
        for matrix in [zero, *(draw_matrix(rng, bits, (1, 2), bits - 40) for bits in range(1, 63))]:
            assert plain(shortened(matrix, word)) == plain(reference.split(exact(matrix), word))


def test_a_sum_rounds_as_if_it_were_exact(rng, rounding):
    for word in words(rounding):
        for distance in (0, 1, 2, 29, 58, 59, 60, 61, 62, 63, 64, 65, 120, 122, 1000):
            large, small = draw_matrix(rng, int(rng.choice([4, 60])), exponent=distance), draw_matrix(rng, 60)
            nearly_large = large[0] - np.sign(large[0]), distance
            for left, sign, right in [(large, 1, small), (small, -1, large), (large, -1, nearly_large)]:
                total = matrices.plus(exact(left), matrices.times(exact(right), sign))
                mantissas = left[0].copy()
                exponent = scaled.add(mantissas.reshape(-1), left[1], right[0].reshape(-1), right[1], sign)
                assert plain(shortened((mantissas, exponent), word)) == plain(reference.split(total, word))
                real = scaled.add_reals((left[0].item(0), left[1]), (right[0].item(0), right[1]), sign)
                assert value(scaled.shorten_real(real, word_of(word))) == reference.shorten_real(total[0][0][0], word)


def test_reciprocals_and_roots_are_correctly_rounded(rng, rounding):
    for word in words(rounding):
        high = 2 ** (word.width - 1) - 1
        for mantissa in {0, high // 2, high // 2 + 1, high, *rng.integers(high // 2, high, 20).tolist()}:
            for signed in (mantissa, -mantissa):
                result = scaled.reciprocal((signed, -7), word_of(word))
                assert value(result) == reference.reciprocal(signed * TWO**-7, word)
        near_squares = [root**2 + offset for root in (high, 2 * high - 1, 2**30 - 1) for offset in (-1, 0, 1)]
        for mantissa in [*range(18), 2**60, *near_squares, *draw_words(rng, (0, 2**60), 20, np.int64).tolist()]:
            for exponent in (-3, 8):
                result = scaled.square_root((mantissa, exponent), word_of(word))
                assert value(result) == reference.square_root(mantissa * TWO**exponent, word)


def test_tables_from_floats(rng, rounding):
    for word in words(rounding):
        high = 2.0 ** (word.width - 1) - 1
        peaks = [0, 5e-324, 1e300, 1, *np.nextafter(high, [0, high, np.inf]), *rng.standard_normal(5)]
        rows = np.outer(peaks, [-1 + 0.5j, 0.375 - 0.25j, 0.3 + 1e-30j])
        expected = reference.as_table([[(z.real, z.imag) for z in row] for row in rows.tolist()], word)
        assert in_block(ScaledRows.nearest(rows[None], word)) == plain(expected)
