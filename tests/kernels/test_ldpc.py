"""Syndromes and their decoder: against the reference, and on Gaussian prediction errors."""

import numpy as np
import pytest

from fxq.quantizers import ldpc
from fxq.quantizers.syndrome import Syndromes, shortest_period
from reference import syndrome as reference


def transmit(rng, periods, counts, deviations):
    """Levels, their predictions, and the words that a modulo reader takes for them; a period is so many deviations."""
    period = np.repeat(periods, counts)
    levels = rng.integers(-(1 << 23), 1 << 23, period.size)
    prediction = levels + np.rint(rng.standard_normal(period.size) * period / deviations).astype(int)
    nearest = levels + (prediction - levels + period // 2) // period * period
    return [words.astype(np.int32) for words in (levels, prediction, nearest)]


@pytest.mark.parametrize(
    ("periods", "counts", "deviations", "decodes"),
    [
        ([4], [1], 9, True),
        ([16, 1 << 27], [30, 71], 3.8, True),
        ([1024, 64, 4], [500, 301, 24], 3.3, True),
        ([256], [2000], 3.2, True),
        ([256, 4096], [200, 217], 2.5, False),
    ],
)
def test_every_bit_matches_the_reference(rng, periods, counts, deviations, decodes):
    levels, prediction, words = transmit(rng, periods, counts, deviations)
    syndromes, spread = Syndromes(periods, counts), np.repeat(periods, counts).tolist()
    digits = syndromes.encode(levels)
    runs = [run.tolist() for run in digits]
    assert [(2, run) for run in runs] == reference.encode(levels.tolist(), spread)
    assert [run.length for run in syndromes.runs] == list(map(len, runs))
    expected = reference.correct(runs, words.tolist(), prediction.tolist(), spread)
    is_decoded = syndromes.correct(digits, words, prediction)
    assert (words.tolist(), is_decoded) == expected
    assert is_decoded == decodes == np.array_equal(words, levels)


@pytest.mark.parametrize("name", ["half_rate_code", "array_code"])
@pytest.mark.parametrize("scale", [20, 321])
def test_posterior_ratios_match_the_reference_when_nothing_decodes(rng, name, scale):
    code = getattr(ldpc, name)(410)
    ratios = rng.integers(-scale, scale, code.length).astype(np.int16)
    ratios[410:] = 1023
    syndrome = rng.integers(2, size=code.checks)
    expected = reference.decode(getattr(reference, name)(410), ratios[:410].tolist(), syndrome.tolist())
    assert (code.decode(ratios, syndrome), ratios.tolist()) == expected[::-1]


@pytest.mark.parametrize("words", [200, 2500, 30_000])
def test_the_shortest_period_decodes_and_one_below_the_entropy_is_noticed(rng, words):
    syndromes = Syndromes([1024], [words])
    # Below 2.8 deviations, the wraps hold more bits than the syndromes do.
    for deviations, decodes in [(shortest_period(words), True)] * 10 + [(2.4, False)]:
        levels, prediction, nearest = transmit(rng, [1024], [words], deviations)
        assert np.mean(nearest != levels) > 0.02
        assert syndromes.correct(syndromes.encode(levels), nearest, prediction) == decodes
        assert np.array_equal(nearest, levels) == decodes


def test_a_failure_in_either_plane_leaves_the_prediction(rng):
    syndromes = Syndromes([1024], [900])
    levels, prediction, nearest = transmit(rng, [1024], [900], 3.4)
    for plane in (0, 1):
        digits, words = list(syndromes.encode(levels)), nearest.copy()
        digits[plane] = rng.integers(2, size=digits[plane].size)
        twin = reference.correct([run.tolist() for run in digits], words.tolist(), prediction.tolist(), [1024] * 900)
        assert not syndromes.correct(digits, words, prediction)
        assert (prediction.tolist(), False) == twin == (words.tolist(), False)


def test_the_checks_stay_within_what_the_planner_charges():
    for words in [*range(1, 700), 8191, 524_288]:
        checks = ldpc.half_rate_code(words).checks + ldpc.array_code(words).checks
        assert 0 < checks - words * ldpc.CHECKS_PER_BIT <= ldpc.EXTRA_CHECKS
