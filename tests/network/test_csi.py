from types import SimpleNamespace

import numpy as np
import pytest

from fxq.network.band import band_of
from fxq.network.csi import generated_channels
from fxq.network.fading import Fading
from fxq.network.motion import Motion

GAINS, AZIMUTHS = np.array([4.0, 0.5, 2.0, 1.0, 0.25]), np.array([0.3, -1.0, 0.5, 2.0, -2.5])
DRAWS, ANTENNAS = 10_000, 3


def estimated(pilots, correlated, rng):
    """Many APs with the same statistics serve as independent draws."""
    fading = Fading(np.tile(GAINS, (DRAWS, 1)), np.tile(AZIMUTHS, (DRAWS, 1)) if correlated else None, ANTENNAS)
    channels = generated_channels(fading, Motion(band_of((1, 1))), pilots, rng)
    return SimpleNamespace(true=channels.true[:, 1], known=channels.known[:, 1], noise=channels.noise[:, 1])


def coherence(a, b):
    """The largest correlation coefficient between a column of a and one of b."""
    return np.abs((a / np.linalg.norm(a, axis=0)).conj().T @ (b / np.linalg.norm(b, axis=0))).max()


@pytest.mark.parametrize("pilots", [1, 2, 5, 40])
def test_uncorrelated_estimates_have_the_textbook_variance(pilots, rng):
    channels = estimated(pilots, False, rng)
    contaminated = np.array([GAINS[user % pilots :: pilots].sum() for user in range(len(GAINS))])
    variances = pilots * GAINS**2 / (pilots * contaminated + 1)
    np.testing.assert_allclose(np.mean(np.abs(channels.known) ** 2, axis=(0, 1)), variances, rtol=0.03)
    np.testing.assert_allclose(channels.noise, 1 + np.sum(GAINS - variances), rtol=1e-12)


def test_users_on_one_pilot_get_parallel_estimates(rng):
    known = estimated(2, False, rng).known
    np.testing.assert_allclose(known[..., 2] / GAINS[2], known[..., 0] / GAINS[0])
    assert coherence(known[..., 0], known[..., 1]) < 0.04


@pytest.mark.parametrize("pilots", [1, 2, 5])
def test_correlated_errors_are_orthogonal_to_the_estimates_and_counted_as_noise(pilots, rng):
    channels = estimated(pilots, True, rng)
    errors = channels.true - channels.known
    assert coherence(errors.reshape(DRAWS, -1), channels.known.reshape(DRAWS, -1)) < 0.04
    np.testing.assert_allclose(channels.noise - 1, np.sum(np.abs(errors) ** 2) / DRAWS / ANTENNAS, rtol=0.03)


def test_each_ap_estimates_with_its_own_statistics(rng):
    fading = Fading(np.array([[1.0, 1.0], [9.0, 0.0]]), None, 2)
    channels = generated_channels(fading, Motion(band_of((1,))), 1, rng)
    np.testing.assert_allclose(channels.noise[:, 0], [1 + 2 * (1 - 1 / 3), 1 + 9 - 81 / 10])
    assert not channels.known[1, :, :, 1].any()


def test_whitening_divides_the_known_channel_by_the_noise_amplitude(rng):
    perfect = generated_channels(Fading(np.ones((2, 1)), None, 1), Motion(band_of((1,))), None, rng)
    assert np.array_equal(perfect.whitened(), perfect.true)
    errors = {"estimation_error": np.array([[1.0], [8.0]]), "missed": np.array([[2.0], [0.0]])}
    assert perfect._replace(known=np.full((2, 1, 1, 1), 6j), **errors).whitened().ravel().tolist() == [3j, 2j]
