"""Lanes, and the float kernels on small matrices that are written with them, against NumPy."""

import numba
import numpy as np
import pytest

from fxq.network.band import band_of
from fxq.rls.floating import FloatRls
from fxq.theory import model
from fxq.theory.principal import eigen_components, principal_components
from fxq.theory.products import product
from fxq_kernels.lanes import WIDTH, load, store, where


def draw(rng, *shape):
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0]


def test_lanes_compute_as_numpy_does_and_touch_nothing_past_the_stop(rng):
    @numba.njit
    def compute(values, out, stop):
        for i in range(0, stop, WIDTH):
            x = load(values, i, stop)
            store(out, i, stop, where(x < 0, abs(x) >> 1, min(3 * x, 50)) + (x == 7))

    values = np.array([7, *rng.integers(-40, 40, 23)], np.int32)
    expected = np.where(values < 0, abs(values) >> 1, np.minimum(3 * values, 50)) + (values == 7)
    for stop in range(18):
        compute(values, out := np.full(24, -99, np.int32), stop)
        assert out.tolist() == [*expected[:stop], *[-99] * (24 - stop)]


@pytest.mark.parametrize(("rows", "inner", "columns"), [(1, 1, 1), (4, 4, 4), (3, 9, 1), (2, 3, 7), (11, 11, 11)])
def test_products(rng, rows, inner, columns):
    left, right = draw(rng, 5, rows, inner), draw(rng, 5, columns, inner).mT
    assert np.allclose(product(left, right), left @ right, 0, 1e-12)
    assert np.allclose(product(left, right[:1]), left @ right[:1], 0, 1e-12)


@pytest.mark.parametrize("users", [1, 4, 7])
def test_a_planners_gamma_is_the_inverse_of_the_information(rng, users):
    rows, noise = draw(rng, 3, 5, users), rng.uniform(0.5, 2, (3, 5))
    expected = np.eye(users) + rows.conj().mT @ (rows / noise[..., None])
    first = model.information(rows[:, :2], noise[:, :2])
    assert np.allclose(model.information(rows[:, 2:], noise[:, 2:], [first]), expected, 0, 1e-12)
    rls = FloatRls(users, band_of((1, 1, 1)))
    assert np.allclose(rls.advance(None, rls.prior(None), rows, noise), np.linalg.inv(expected), 0, 1e-12)


@pytest.mark.parametrize(("size", "rank"), [(1, 1), (4, 4), (6, 2), (12, 12)])
def test_eigenvectors(rng, size, rank):
    factors = draw(rng, 50, size, rank) * np.geomspace(1, 1e3, rank)
    covariances = factors @ factors.conj().mT
    directions, powers = eigen_components(covariances)
    assert np.allclose(directions @ directions.conj().mT, np.eye(size), 0, 1e-12)
    assert np.allclose(powers, np.linalg.eigvalsh(covariances)[:, ::-1], 0, 1e-6)
    assert np.allclose(directions @ covariances, powers[..., None] * directions, 0, 1e-4)


def test_a_decomposition_does_not_depend_on_its_neighbours(rng):
    channels = draw(rng, 60, 4, 4)
    together = principal_components(channels).directions
    for channel, directions in zip(channels, together, strict=True):
        assert np.array_equal(principal_components(channel[None]).directions[0], directions)
