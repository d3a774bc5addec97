import numpy as np
import pytest
from scipy import linalg, stats

from fxq.network.fading import Fading, complex_normal


def scattering_integral(antennas, azimuth):
    """E[exp(jπ·(m - n)·(sin φ + δ·cos φ))] for δ ~ N(0, (15°)²), on a far finer grid than fxq's."""
    deviations, step = np.linspace(-2, 2, 3001, retstep=True)
    waves = np.exp(1j * np.pi * np.outer(np.arange(antennas), np.sin(azimuth) + deviations * np.cos(azimuth)))
    return linalg.toeplitz(waves @ stats.norm.pdf(deviations, scale=np.deg2rad(15)) * step)


def one_wave_at_each_ap(rng, aps, users, waves):
    """A draw is linear in its normals, so unit vectors reveal its exact covariance."""
    assert aps >= waves
    return np.eye(aps, waves, dtype=complex)[:, None].repeat(users, axis=1)


def test_normal_draws_are_numpys_own_and_leave_the_generator_as_it_would():
    own, numpys = np.random.default_rng(3), np.random.default_rng(3)
    expected = (np.sqrt(0.5) * numpys.standard_normal((500, 200, 2))).view(complex)[..., 0]
    assert np.array_equal(complex_normal(own, 500, 200), expected) and own.random() == numpys.random()


@pytest.mark.parametrize("antennas", [2, 3, 4, 5, 8, 16, 32, 128])
def test_the_waves_of_a_draw_give_the_scattering_integral(monkeypatch, antennas):
    monkeypatch.setattr("fxq.network.fading.complex_normal", one_wave_at_each_ap)
    aps, azimuths = 2 * antennas + 12, [0, 0.7, np.pi / 2, -2.5]
    channels = Fading(np.ones((aps, 4)), np.tile(azimuths, (aps, 1)), antennas).draw(None)
    for waves, azimuth in zip(channels[:, 0].T, azimuths, strict=True):
        assert np.abs(waves @ waves.conj().T - scattering_integral(antennas, azimuth)).max() < 1e-6


@pytest.mark.parametrize("antennas", [1, 2, 8, 64])
def test_covariance_is_the_scattering_integral(antennas):
    azimuths = np.array([[-np.pi, -2.0, -0.3, 0, 0.1, np.pi / 2, 3.1]])
    fading = Fading(np.ones(azimuths.shape), azimuths, antennas)
    for user, azimuth in enumerate(azimuths[0]):
        assert np.abs(fading.covariance(0, np.array([user])) - scattering_integral(antennas, azimuth)).max() < 1e-6


def test_covariances_of_users_add_up_at_each_ap(rng):
    gains, azimuths = rng.uniform(1, 5, (2, 3)), rng.uniform(-3, 3, (2, 3))
    expected = [sum(gains[ap, k] * scattering_integral(4, azimuths[ap, k]) for k in (0, 2)) for ap in (0, 1)]
    fading = Fading(gains, azimuths, 4)
    np.testing.assert_allclose(fading.covariance(1, np.array([0, 2])), expected[1], atol=1e-6)
    np.testing.assert_allclose(fading.covariance(slice(None), np.array([0, 2])), expected, atol=1e-6)


@pytest.mark.parametrize(("antennas", "correlated"), [(1, True), (6, True), (6, False)])
@pytest.mark.parametrize("blocks", [1, 4, 5000])
def test_draws_are_circular_gaussian_with_that_covariance_and_independent(antennas, correlated, blocks, rng):
    draws, gains, azimuths = 20_000, np.array([4.0, 0.25]), np.array([0.4, -2.2])
    aps = draws // blocks
    fading = Fading(np.tile(gains, (aps, 1)), np.tile(azimuths, (aps, 1)) if correlated else None, antennas)
    stacked = (fading.draw(rng, blocks) / np.sqrt(gains)).transpose(3, 2, 0, 1).reshape(2 * antennas, draws)
    assert np.abs(stacked[:, 1:] @ stacked[:, :-1].conj().T / draws).max() < 4 / np.sqrt(draws)
    blocks = [scattering_integral(antennas, azimuth) if correlated else np.eye(antennas) for azimuth in azimuths]
    assert np.abs(stacked @ stacked.conj().T / draws - linalg.block_diag(*blocks)).max() < 4 / np.sqrt(draws)
    assert np.abs(stacked @ stacked.T / draws).max() < 5 / np.sqrt(draws)
    assert stats.kstest(np.abs(stacked[-1]), stats.rayleigh(scale=np.sqrt(0.5)).cdf).pvalue > 0.001
