import numpy as np
import pytest

from fxq.network.fading import complex_normal
from fxq.theory import model
from fxq.theory.measured_se import ErrorCovariance, sampling_error
from fxq.theory.principal import principal_components, row_powers

FLAT = np.ones(1)


def compress(channels, budgets, element_wise):
    rows = channels[:, None]
    if not element_wise:
        rows = principal_components(rows).directions @ rows
    return model.compress(rows, row_powers(rows), np.array(budgets, float), FLAT, across_band=False)


def closed_form(channels, budgets, element_wise):
    return model.information(compress(channels, budgets, element_wise).whitened())


@pytest.mark.parametrize("element_wise", [False, True])
@pytest.mark.parametrize(("antennas", "users"), [(1, 3), (2, 5), (6, 2)])
def test_a_simulated_test_channel_reaches_the_closed_form(antennas, users, element_wise, rng):
    samples, budgets = 40_000, np.array([np.inf, 9, 2.5, 0.7, 0])
    channels = complex_normal(rng, len(budgets), antennas, users) * rng.uniform(0.3, 6, (len(budgets), antennas, 1))
    symbols, rows, stored, noises = complex_normal(rng, users, samples), [], [], []
    for channel, bits in zip(channels, compress(channels, budgets, element_wise).bits[:, 0], strict=True):
        basis = np.eye(antennas) if element_wise else np.linalg.eigh(channel @ channel.conj().T)[1][:, ::-1]
        rotation = basis[:, np.flatnonzero(bits)].conj().T
        components = rotation @ (channel @ symbols + complex_normal(rng, antennas, samples))
        q = (np.linalg.norm(rotation @ channel, axis=1) ** 2 + 1) / (2 ** bits[bits > 0] - 1)
        rows += list(rotation @ channel)
        stored += list(components + np.sqrt(q)[:, None] * complex_normal(rng, *components.shape))
        noises += list(1 + q)
    h = np.array(rows)
    errors = ErrorCovariance(users)
    errors.add(symbols - h.conj().T @ np.linalg.inv(h @ h.conj().T + np.diag(noises)) @ np.array(stored))

    information = closed_form(channels, budgets, element_wise)
    assert errors.joint_se() == pytest.approx(model.joint_se(information, FLAT), abs=4 * sampling_error(samples, users))
    np.testing.assert_allclose(
        errors.separate_se(), model.separate_se(information, FLAT), atol=4 * sampling_error(samples, 1)
    )


def test_one_link_by_hand():
    # g = 15 and 2 bits give Q = 16/3, so the SNR is 15 / (19/3).
    information = closed_form(np.full((1, 1, 1), np.sqrt(15) * 1j), [2], False)
    assert model.joint_se(information, FLAT) == pytest.approx(np.log2(64 / 19))


@pytest.mark.parametrize("element_wise", [False, True])
@pytest.mark.parametrize("budget", [32768, np.inf])
def test_ample_memory_gives_the_capacity_whatever_antennas_are_dead(budget, element_wise, rng):
    channels = 10 * complex_normal(rng, 3, 4, 3)
    channels[0, 1:], channels[1] = 0, 0
    capacity = np.log2(1 + np.linalg.svd(channels.reshape(12, 3), compute_uv=False) ** 2).sum()
    assert model.joint_se(closed_form(channels, [budget] * 3, element_wise), FLAT) == pytest.approx(capacity / 3)


@pytest.mark.parametrize("element_wise", [False, True])
def test_the_sum_se_never_exceeds_the_stored_bits(element_wise, rng):
    channels = 100 * complex_normal(rng, 2, 4, 3)
    for budget in (0, 1e-9, 0.5, 6):
        assert 0 <= 3 * model.joint_se(closed_form(channels, [budget] * 2, element_wise), FLAT) <= 2 * budget
