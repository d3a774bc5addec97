"""Each coder, and so each kernel of search and look-up, against the reference."""

import json
from itertools import product

import numpy as np
import pytest

from fxq.quantizers.block_float import BlockFloatCoder
from fxq.quantizers.catalogue import CODERS, describe
from fxq.quantizers.kmeans import NEIGHBOURS, VectorCoder
from fxq.quantizers.modulo import ModuloCoder, ModuloTrellisCoder
from fxq.quantizers.scalar import ScalarCoder
from fxq.quantizers.trellis import TAPS, TrellisCoder, subset_labels
from fxq.quantizers.word import WordCoder
from fxq_kernels.block_float import expand
from fxq_kernels.trellis import FRAME, viterbi
from reference import trellis
from reference.coders import KINDS, coder_of
from reference.stimuli import draw_words, plain

TINY, SMALL, WIDEST = ((-(2 ** (width - 1)), 2 ** (width - 1) - 1) for width in (2, 6, 26))


def assert_matches(rng, coder, words, prediction=None):
    """Encoding, and decoding both of its digits and of any others."""
    words, reference = np.asarray(words, np.int32), coder_of(**describe(coder))
    prediction = words if prediction is None else prediction
    digits, layout, expected = coder.encode(words), coder.layout(words.size), reference.encode(plain(words))
    assert plain(digits) == [run for _, run in expected]
    assert layout == [(radix, len(run)) for radix, run in expected]
    for runs in (digits, [rng.integers(radix, size=length, dtype=np.int32) for radix, length in layout]):
        assert plain(coder.decode(runs, words.size, prediction)) == reference.decode(plain(runs), plain(prediction))


def around(levels, word_range):
    """The levels, the midpoints between them, and the words beside those."""
    marks = np.concatenate([levels, (levels[1:] + levels[:-1]) // 2, word_range])
    return np.unique((marks[:, None] + [-1, 0, 1]).clip(*word_range))


def test_every_kind_of_coder_has_a_reference():
    assert set(KINDS) == set(CODERS)


@pytest.mark.parametrize("width", [2, 3, 16, 26])
def test_word(rng, width):
    assert_matches(rng, WordCoder(width), draw_words(rng, (-(2 ** (width - 1)), 2 ** (width - 1) - 1), 50))


@pytest.mark.parametrize(("word_range", "count"), list(product((TINY, SMALL, WIDEST), (1, 2, 3, 16, 150))))
def test_scalar(rng, word_range, count):
    levels = np.sort(draw_words(rng, word_range, count))
    assert_matches(rng, ScalarCoder(levels), around(levels, word_range))


@pytest.mark.parametrize("word_range", [TINY, SMALL, WIDEST])
@pytest.mark.parametrize(("size", "dimension"), [(1, 1), (7, 1), (9, 2), (33, 3), (16, 4), (20, 32)])
def test_vector(rng, word_range, size, dimension):
    coder = VectorCoder(draw_words(rng, word_range, (size, dimension)))
    assert_matches(rng, coder, draw_words(rng, word_range, 20 * dimension + 1))


@pytest.mark.parametrize("word_range", [(-4, 3), WIDEST])
def test_the_search_among_neighbours_finds_the_first_nearest_codeword(rng, word_range):
    codebook = draw_words(rng, word_range, (2 * NEIGHBOURS + 1, 4))
    midpoints = (codebook[:30] + codebook[30:60]) // 2
    vectors = [draw_words(rng, word_range, (80, 4)), draw_words(rng, WIDEST, (10, 4)), midpoints, codebook[-20:]]
    assert_matches(rng, VectorCoder(codebook), np.concatenate(vectors).ravel())


@pytest.mark.parametrize("width", range(1, 17))
def test_block_float_at_every_exponent(rng, width):
    edges = [edge for bits in range(min(width + 15, 26)) for edge in (2**bits - 1, -(2**bits))]
    blocks = [[edge, *rng.integers(-abs(edge) // 2, abs(edge) // 2, 23, endpoint=True)] for edge in edges]
    assert_matches(rng, BlockFloatCoder(width), np.ravel(blocks)[:-7])


@pytest.mark.parametrize("width", [1, 2, 10])
def test_block_float_of_words_too_long_for_its_exponent(rng, width):
    words = rng.integers(*WIDEST, (26, 24), endpoint=True) >> np.arange(26)[:, None]
    assert_matches(rng, BlockFloatCoder(width, shift=26 - 15 - width), words.ravel())


def test_block_float_reads_and_writes_a_fronthaul_capture(outside_data):
    coder, blocks = BlockFloatCoder(9), json.loads((outside_data / "oran_bfp9.json").read_text())
    assert blocks
    for block in blocks:
        octets, mantissas = np.array([*bytes.fromhex(block["hex"])], np.int32), np.array(block["mantissas"], np.int32)
        exponent = block["exponent"]
        assert plain(expand(octets[None], 9)) == [[exponent], [plain(mantissas)]]
        words = coder.decode([octets], 24)
        assert plain(words) == plain((mantissas << exponent) + (1 << exponent) // 2)
        assert plain(coder.encode(words)) == [plain(octets)]


@pytest.mark.parametrize(("modulus", "shift"), [(2, 0), (3, 0), (5, 1), (6, 2), (4096, 15), (2, 26), (3, 25)])
def test_modulo(rng, modulus, shift):
    coder = ModuloCoder(modulus, shift)
    for word_range in (SMALL, WIDEST):
        words = draw_words(rng, word_range, 100)
        at_the_wrap = (
            (words >> shift << shift) + rng.choice([-1, 1], 100) * (coder.period // 2) + rng.integers(-1, 2, 100)
        )
        for prediction in (draw_words(rng, word_range, 100), at_the_wrap.clip(*WIDEST).astype(np.int32)):
            assert_matches(rng, coder, words, prediction)


@pytest.mark.parametrize(("states", "pace"), [*product(TAPS, (4, 16)), *product([8], (5, 7, 11, 15, 17, 20))])
def test_trellis(rng, states, pace):
    for word_range, points in ((TINY, 3), (SMALL, 5), (WIDEST, 1)):
        levels = np.sort(draw_words(rng, word_range, 4 * points))
        assert_matches(rng, TrellisCoder(levels, states, pace), rng.choice(around(levels, word_range), 47))


def test_the_largest_errors_on_every_branch(rng):
    levels = np.array([WIDEST[0]] * 3 + [WIDEST[1]], np.int32)
    assert_matches(rng, TrellisCoder(levels, 256, 4), [WIDEST[1]] * 90)


@pytest.mark.parametrize(("count", "pace"), [(FRAME, 4), (FRAME + 1, 5), (2 * FRAME + 9, 7)])
def test_each_frame_starts_from_a_cleared_register(rng, count, pace):
    coder = TrellisCoder(np.array([-9, -3, 3, 9], np.int32), 4, pace)
    assert_matches(rng, coder, rng.integers(-12, 13, count))


@pytest.mark.parametrize(("modulus", "shift", "pace"), [(4, 0, 4), (8, 1, 9), (12, 2, 16), (4, 25, 20), (4096, 15, 16)])
def test_modulo_trellis(rng, modulus, shift, pace):
    for word_range in (SMALL, WIDEST):
        words, prediction = draw_words(rng, word_range, (2, 61))
        assert_matches(rng, ModuloTrellisCoder(modulus, shift, 8, pace), words, prediction)


@pytest.mark.parametrize(("states", "pace"), list(product((4, 8, 32), (4, 7, 16, 20))))
def test_no_path_beats_viterbi_and_ties_follow_the_rule(rng, states, pace):
    for path_bits, highest in product((2, 4, 8), (1, 1000)):
        errors = rng.integers(0, highest, (16 * path_bits // pace, 4), endpoint=True)
        assert plain(viterbi(errors, subset_labels(states), pace)) == trellis.brute_force(plain(errors), states, pace)
