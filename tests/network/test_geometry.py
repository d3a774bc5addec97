import numpy as np
import pytest
from scipy import stats

from fxq.network.geometry import Geometry, ap_positions


def test_eight_aps_stand_in_the_corners_and_the_middles_of_the_edges():
    expected = 62.5 * np.array([-1 - 1j, -1j, 1 - 1j, 1, 1 + 1j, 1j, -1 + 1j, -1])
    np.testing.assert_allclose(ap_positions(8), expected, atol=1e-12)


@pytest.mark.parametrize("aps", [1, 2, 3, 7, 42, 128])
def test_aps_are_evenly_spaced_along_500_metres(aps):
    corners = 62.5 * np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j, -1 - 1j])
    expected = np.interp(np.arange(aps) * 500 / aps, [0, 125, 250, 375, 500], corners)
    np.testing.assert_allclose(ap_positions(aps), expected, atol=1e-12)


def test_gains_and_azimuths_locate_users_that_are_uniform_in_the_central_square(rng):
    gains, azimuths = Geometry().draw_links(6, 4000, rng)
    distances = 10 ** ((-30.5 - 10 * np.log10(gains)) / 36.7)
    places = ap_positions(6)[:, None] + np.sqrt(distances**2 - 5**2) * np.exp(1j * azimuths)
    assert np.abs(places - places[0]).max() < 1e-9
    for coordinate in (places[0].real, places[0].imag):
        assert np.abs(coordinate).max() <= 50
        assert stats.kstest(coordinate, stats.uniform(-50, 100).cdf).pvalue > 0.001
    assert abs(np.corrcoef(places[0].real, places[0].imag)[0, 1]) < 0.06


def test_own_positions_and_a_smaller_area(rng):
    gains, azimuths = Geometry(10, [(30, -40), (0, 0, 20)]).draw_links(2, 500, rng)
    distances = 10 ** ((-30.5 - 10 * np.log10(gains)) / 36.7)
    places = np.array([[30 - 40j], [0]]) + np.sqrt(distances**2 - [[25], [400]]) * np.exp(1j * azimuths)
    assert np.abs(places[1] - places[0]).max() < 1e-6
    assert np.abs(places.view(float)).max() == pytest.approx(4, abs=0.05)


def test_shadowing_is_log_normal_and_leaves_the_other_draws_alone():
    first, second = np.random.default_rng(1), np.random.default_rng(1)
    plain, shadowed = Geometry().draw_links(40, 100, first), Geometry(shadowing=8).draw_links(40, 100, second)
    assert stats.kstest(10 * np.log10(shadowed[0] / plain[0]).ravel(), stats.norm(0, 8).cdf).pvalue > 0.001
    assert np.array_equal(plain[1], shadowed[1])
    assert first.random() == second.random()
