import numpy as np
import pytest
from scipy.stats import norm

from fxq.errors import FxqError
from fxq.quantizers.scoring import MAX_REALS, TRAINED, Scorer


def gaussian(rng, count):
    return rng.normal(size=2 * count).view(complex)


@pytest.mark.parametrize(
    ("kind", "bits", "snr_db"),
    [("uniform", 1, 4.40), ("uniform", 4, 19.38), ("lloyd-max", 2, 9.30), ("lloyd-max", 4, 20.22)],
)
def test_gaussian_samples_meet_the_tables_of_max_at_any_scale_and_offset(rng, kind, bits, snr_db):
    score = Scorer(300 * gaussian(rng, 200_000) + (2048 + 2048j)).score(kind, bits)
    assert score.snr_db == pytest.approx(snr_db, abs=0.08)
    assert score.limit_db == pytest.approx(6.0206 * bits, abs=1e-3)


def test_uniform_clipping_is_the_gaussian_tail_beyond_the_last_cell(rng):
    best_step_for_8_levels = 0.586
    expected = 2 * norm.sf(4 * best_step_for_8_levels)
    assert Scorer(gaussian(rng, 200_000)).score("uniform", 3).clipping == pytest.approx(expected, rel=0.08)


def test_vectors_and_paths_gain_on_scalars_but_not_on_the_limit(rng):
    scorer = Scorer(gaussian(rng, 30_000))
    scalar, vector, trellis = (scorer.score(kind, 1) for kind in ("lloyd-max", "k-means", "trellis"))
    assert scalar.snr_db < vector.snr_db < trellis.snr_db < trellis.limit_db
    assert [scorer.quantizer(kind, 1).bits for kind in TRAINED] == [1] * 4


def test_a_large_codebook_is_not_scored_on_what_it_memorised(rng):
    scorer = Scorer(gaussian(rng, 2048))
    score = scorer.score("k-means", 4)
    on_training = 10 * np.log10(2 / scorer.quantizer("k-means", 4).distortion(scorer.training))
    assert score.snr_db < score.limit_db < on_training


def test_the_sets_are_bounded_disjoint_and_drawn_from_the_whole_capture():
    scorer = Scorer(np.arange(3 * MAX_REALS))
    assert scorer.training.size == scorer.held_out.size == MAX_REALS
    assert not np.isin(scorer.training, scorer.held_out).any()
    assert scorer.training[:10_000].mean() == pytest.approx(1.5 * MAX_REALS, rel=0.1)


def test_scores_without_an_snr_say_why(rng):
    assert Scorer(rng.choice([-3.0, 3.0], 400)).score("lloyd-max", 1).note == "lossless"
    scorer = Scorer(gaussian(rng, 100))
    for kind, bits, note in [("lloyd-max", 8, "too few samples"), ("k-means", 6, "at most 5 bits")]:
        assert scorer.score(kind, bits).snr_db is None
        assert note in scorer.score(kind, bits).note


@pytest.mark.parametrize(
    ("samples", "message"),
    [(np.arange(15) * 1j, "15 samples .* at least 16"), (np.full(99, 1 + 2j), "constant")],
)
def test_refusals(samples, message):
    with pytest.raises(FxqError, match=message):
        Scorer(samples)


def block_float(words, width):
    """O-RAN's compression and a decoder to the middle of the step, in Python integers."""
    decoded = []
    for start in range(0, len(words), 24):
        block, exponent = words[start : start + 24], 0
        while not all(-(2 ** (width - 1)) <= word >> exponent < 2 ** (width - 1) for word in block):
            exponent += 1
        decoded += [(word >> exponent << exponent) + 2**exponent // 2 for word in block]
    return np.array(decoded)


@pytest.mark.parametrize("scale", [1, 16, 2.0**-15])
@pytest.mark.parametrize("width", [1, 6, 9, 14])
def test_block_floating_point_is_scored_on_whole_resource_blocks(rng, width, scale):
    loudness = np.repeat(rng.choice([30, 6000], 1500), 24)  # more than one segment of a bitstream
    words = np.rint(rng.normal(0, loudness)).astype(int)
    words[0] = -32768
    expected, scorer = block_float(words.tolist(), width), Scorer((scale * words).astype(float).view(complex))
    quantizer = scorer.quantizer("bfp", width)
    np.testing.assert_array_equal(quantizer.decode(quantizer.encode(scale * words)), scale * expected)
    assert quantizer.bits == pytest.approx(width + 1 / 3)
    snr_db = 10 * np.log10(words.var() / np.mean((expected - words) ** 2))
    assert scorer.score("bfp", width).snr_db == pytest.approx(snr_db, abs=0.01)


def test_block_floating_point_loses_nothing_once_the_words_fit(rng):
    scorer = Scorer(rng.integers(-2048, 2048, 2400) * 16)
    assert [scorer.score("bfp", width).note == "lossless" for width in (11, 12, 16)] == [False, True, True]
    assert "only bfp" in scorer.score("uniform", 13).note
