"""Designs for a quiet receiver, whose samples take only a few of its ADC's codes."""

from itertools import combinations

import numpy as np
import pytest

from fxq import KMeansQuantizer, LloydMaxQuantizer, TrellisQuantizer, UniformQuantizer
from fxq.quantizers.scoring import Scorer

RATES = range(1, 9)


@pytest.fixture(params=["quiet", "very quiet", "scaled", "bursts"])
def capture(request, rng):
    """Each spans fewer than 128 codes."""
    noise = rng.normal(size=28_000)
    return {
        "quiet": np.rint(6 * noise) - 0.5,
        "very quiet": np.rint(1.5 * noise + 0.3),
        "scaled": ((np.rint(4 * noise) + 7.5) / 127.5).astype(np.float32),
        "bursts": 16 * np.rint(noise * np.where(np.arange(noise.size) % 4000 < 400, 25, 1)).clip(-60, 60),
    }[request.param]


def snrs(scorer, kind):
    scores = [scorer.score(kind, bits) for bits in RATES]
    return np.array([200 if score.note == "lossless" else score.snr_db for score in scores])


def test_more_bits_and_better_quantizers_never_lose(capture):
    scorer = Scorer(capture)
    uniform, lloyd_max, trellis = (snrs(scorer, kind) for kind in ("uniform", "lloyd-max", "trellis"))
    for snr in (uniform, lloyd_max, trellis):
        assert (np.diff(snr) >= 0).all()
        assert snr[RATES.index(7)] == 200
    assert (lloyd_max > uniform - 0.05).all()
    assert (trellis > lloyd_max - 0.05).all()


@pytest.mark.parametrize(
    "design",
    [
        lambda samples: UniformQuantizer(32, samples),
        lambda samples: UniformQuantizer(4096, samples),
        lambda samples: LloydMaxQuantizer(32, samples),
        lambda samples: TrellisQuantizer(5, samples),
        lambda samples: KMeansQuantizer(1024, 2, samples),
    ],
)
def test_spare_levels_keep_the_codes_that_training_did_not_see(rng, design):
    quantizer = design(rng.choice([*range(-8, 3), 4, 5, 9], 5000))
    codes = np.arange(-12, 14)
    assert quantizer.decode(quantizer.encode(codes)) == pytest.approx(codes, abs=1e-3)


@pytest.mark.parametrize("levels", [1, 2, 3, 5, 8])
def test_lloyd_max_is_the_best_of_all_partitions(rng, levels):
    for _ in range(5):
        codes = np.sort(rng.choice(40, 10, replace=False))
        runs = [np.full(count, code) for code, count in zip(codes, rng.integers(8, 200, 10), strict=True)]
        samples, starts = np.concatenate(runs), np.cumsum([run.size for run in runs])[:-1]
        errors = [
            sum(cell.size * cell.var() for cell in np.split(samples, cuts)) for cuts in combinations(starts, levels - 1)
        ]
        found = LloydMaxQuantizer(levels, samples).distortion(samples) * samples.size
        assert found == pytest.approx(min(errors), rel=1e-6)
