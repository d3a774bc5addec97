import numpy as np
import pytest

from fxq.network.fading import complex_normal
from fxq.theory.principal import principal_components


@pytest.mark.parametrize(("antennas", "users"), [(2, 1), (2, 64), (3, 2), (4, 4), (4, 9), (8, 3)])
def test_the_solver_for_many_small_blocks_agrees_with_lapack(rng, antennas, users):
    channels = complex_normal(rng, 3, 20, antennas, users) * np.logspace(3, -3, users)
    many, each = principal_components(channels), principal_components(channels.reshape(60, 1, antennas, users))
    np.testing.assert_allclose(many.powers.reshape(each.powers.shape), each.powers, rtol=1e-7)
    np.testing.assert_allclose(many.directions.reshape(each.directions.shape), each.directions, atol=1e-7)


def test_dead_antennas_and_equal_users_still_get_an_orthonormal_basis(rng):
    channels = complex_normal(rng, 1, 3, 4, 4)
    channels[0, 0], channels[0, 1, 1:], channels[0, 2] = 0, 0, channels[0, 2, :, :1]
    directions, powers = principal_components(channels)
    np.testing.assert_allclose(directions @ directions.conj().mT, np.tile(np.eye(4), (1, 3, 1, 1)), atol=1e-12)
    np.testing.assert_allclose(powers, np.linalg.svd(channels, compute_uv=False) ** 2, atol=1e-12)
