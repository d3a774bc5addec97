"""Generated channels that change over frequency and time, as the samples meet them, against closed forms."""

import numpy as np
import pytest
from scipy.special import j0

from fxq.network import propagation
from fxq.network.band import band_of, blocks_of_length, even_blocks
from fxq.network.csi import generated_channels, measured_channels
from fxq.network.fading import Fading, complex_normal
from fxq.network.motion import Motion

LINKS = 3000


def sounded(channels, image=0, images=1, user=0):
    """The channel (AP, antenna, subcarrier) of one user, found by sending ones through it."""
    aps, _, antennas, users = channels.known.shape
    symbols = np.zeros((users, channels.band.vectors), complex)
    symbols[user] = 1
    add, received = channels.propagation.sending(symbols, image, images), []
    for ap in range(aps):
        add(samples := np.zeros((antennas, channels.band.vectors), np.complex64), ap)
        received.append(samples)
    return np.array(received)


def unit_links(motion, rng, pilots=None):
    return generated_channels(Fading(np.ones((LINKS, 1)), None, 1), motion, pilots, rng)


def test_the_correlation_over_frequency_is_that_of_an_exponential_profile(rng):
    spread, lags = 0.004, np.arange(80)
    channel = sounded(unit_links(Motion(blocks_of_length(80, 12), spread), rng))[:, 0]
    phase = 2 * np.pi * spread * lags
    closed_form = np.exp(1j * phase) / (1 + 1j * phase)  # with the mean delay taken out
    np.testing.assert_allclose(channel.T @ channel[:, 0].conj() / LINKS, closed_form, atol=0.07)


@pytest.mark.parametrize("spread", [None, 0.002])
def test_the_correlation_over_time_is_jakes(spread, rng):
    doppler, life = 0.04, 14
    channels = unit_links(Motion(band_of((2, 2)), spread, doppler, life, life), rng)
    by_symbol = np.array([sounded(channels, image, life)[:, 0, 0] for image in range(life)])
    lags = np.subtract.outer(np.arange(life), np.arange(life))
    np.testing.assert_allclose(by_symbol @ by_symbol.conj().T / LINKS, j0(2 * np.pi * doppler * lags), atol=0.06)


@pytest.mark.parametrize("images", [3, 14, 200])
def test_a_few_symbols_miss_as_much_as_a_whole_life(images):
    missed = Motion(band_of((12,)), None, 38 * 40.96e-6, 14, images).missed
    assert missed == pytest.approx(np.mean(2 - 2 * j0(2 * np.pi * 38 * 40.96e-6 * np.arange(14))), rel=1e-3)


@pytest.mark.parametrize("width", [4, 12])
def test_tables_miss_what_the_rule_of_thumb_says(width):
    spread = 100e-9 / 40.96e-6
    expected = (2 * np.pi * spread) ** 2 * (width**2 - 1) / 12
    assert Motion(blocks_of_length(48, width), spread).missed == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("pilots", [None, 1])
def test_an_ap_allows_for_the_power_that_its_tables_lack(pilots, rng):
    band = band_of((24, 24, 6))
    channels = unit_links(Motion(band, 0.01, 0.01, 14, 3), rng, pilots)
    known = channels.known[:, :, 0, 0].repeat(band.lengths, axis=1)
    errors = np.mean([np.abs(sounded(channels, image, 3)[:, 0] - known) ** 2 for image in range(3)], axis=(0, 1))
    np.testing.assert_allclose(
        np.add.reduceat(errors, band.edges[:-1]) / band.lengths, channels.noise[0] - 1, rtol=0.06
    )


def test_each_tap_has_the_links_spatial_correlation(rng):
    fading = Fading(np.ones((LINKS, 1)), np.full((LINKS, 1), 0.4), 3)
    channel = sounded(generated_channels(fading, Motion(band_of((8,)), 0.01, 0.02, 14, 3), None, rng), 2, 3)[..., 5]
    np.testing.assert_allclose(channel.T @ channel.conj() / LINKS, fading.covariance(0, np.array([0])), atol=0.06)


def test_the_signal_does_not_depend_on_how_it_is_cut_up(rng, monkeypatch):
    channels = generated_channels(Fading(np.ones((5, 3)), None, 2), Motion(blocks_of_length(50, 1), 0.01), None, rng)
    monkeypatch.setattr(propagation, "AT_ONCE", 250)
    np.testing.assert_allclose(sounded(channels, user=2), channels.known[..., 2].swapaxes(1, 2), atol=1e-5)


def test_a_files_tables_are_means_of_its_first_symbol(rng):
    gains = complex_normal(rng, 2, 3, 5, 2, 4)  # AP, symbol, entry, antenna, user
    runs, band = even_blocks(12, 5), blocks_of_length(12, 4)
    channels = measured_channels(gains.reshape(2, 15, 2, 4), runs, band)
    true = gains.repeat([3, 3, 2, 2, 2], axis=2)
    by_block = true.reshape(2, 3, 3, 4, 2, 4)
    np.testing.assert_allclose(channels.known, by_block[:, 0].mean(axis=2))
    errors = np.abs(by_block - channels.known[:, None, :, None]) ** 2
    np.testing.assert_allclose(channels.missed.mean(axis=1), errors.sum(axis=5).mean(axis=(1, 2, 3, 4)))
    for image in range(6):
        np.testing.assert_allclose(sounded(channels, image, 6, 1), true[:, image // 2, ..., 1].mT, atol=1e-6)


@pytest.mark.parametrize(
    ("later", "missed"),
    [
        ([1, 3, 5, 9], [1 + 2, 0 + 2]),  # the second block moves by 4 on half of its subcarriers, in half of the time
        ([2, 2, 5, 5], [1, 0]),  # a later symbol that happens to suit the tables lowers nothing
    ],
)
def test_an_ap_cannot_know_where_later_symbols_will_move(later, missed):
    gains = np.array([1, 3, 5, 5, *later], complex).reshape(1, 8, 1, 1)
    channels = measured_channels(gains, blocks_of_length(4, 1), blocks_of_length(4, 2))
    assert channels.missed[0] == pytest.approx(missed)


@pytest.mark.parametrize("spread", [None, 0, 0.003, 0.03])
def test_a_mean_over_the_band_spreads_like_one_over_so_many_independent_fades(spread, rng):
    motion = Motion(blocks_of_length(100, 30), spread)
    mean_powers = np.mean(np.abs(sounded(unit_links(motion, rng))) ** 2, axis=2)
    assert mean_powers.var() == pytest.approx(1 / motion.fades, rel=0.15)


def test_more_symbols_than_ages_still_spread_evenly_over_the_life(rng):
    doppler, life, images = 0.002, 200, 200
    channels = generated_channels(
        Fading(np.ones((1, 1)), None, 1000), Motion(band_of((1,)), None, doppler, life, images), None, rng
    )
    first = channels.known.ravel()
    kept = [np.vdot(first, sounded(channels, image, images)) / np.vdot(first, first) for image in range(0, images, 20)]
    np.testing.assert_allclose(np.real(kept), j0(2 * np.pi * doppler * np.arange(0, life, 20)), atol=0.07)


def test_the_channels_that_stand_for_the_band_are_those_of_subcarriers_and_not_means(rng):
    channels = generated_channels(Fading(np.ones((2, 1)), None, 3), Motion(band_of((5, 5)), 0.1), None, rng)
    np.testing.assert_allclose(channels.snapshot()[0][..., 0].mT, sounded(channels)[..., [2, 7]], atol=1e-5)
