import numpy as np
import pytest

from fxq import FxqError
from fxq.network.band import band_of
from fxq.network.fading import complex_normal
from fxq.theory.measured_se import ErrorCovariance, ExpectedErrors, sampling_error


def measured(*blocks):
    covariance = ErrorCovariance(len(blocks[0]))
    for block in blocks:
        covariance.add(block)
    return covariance


@pytest.mark.parametrize(("users", "samples"), [(1, 2), (4, 5), (4, 64), (16, 24)])
def test_few_samples_give_no_bias_and_the_stated_spread(users, samples, rng):
    trials, mixing = 1500, 0.1 * complex_normal(rng, users, users)
    truth = mixing @ mixing.conj().T
    runs = [measured(mixing @ complex_normal(rng, users, samples)) for _ in range(trials)]
    joint, separate = np.array([run.joint_se() for run in runs]), np.array([run.separate_se() for run in runs])
    assert joint.mean() == pytest.approx(-np.log2(np.linalg.eigvalsh(truth)).mean(), abs=4 * joint.std() / trials**0.5)
    assert joint.std() == pytest.approx(sampling_error(samples, users), rel=0.08)
    np.testing.assert_allclose(
        separate.mean(0), -np.log2(truth.diagonal().real), atol=4 * separate.std(0).max() / trials**0.5
    )
    np.testing.assert_allclose(separate.std(0), sampling_error(samples, 1), rtol=0.08)


def test_the_size_of_the_correction_for_64_users_and_1024_samples():
    assert measured(np.sqrt(1024) * np.eye(64, 1024)).joint_se() == pytest.approx(-0.046, abs=0.001)


def test_blocks_equal_one_go(rng):
    errors = complex_normal(rng, 3, 50)
    assert measured(errors[:, :2], errors[:, 2:]).joint_se() == pytest.approx(measured(errors).joint_se())


def test_no_more_samples_than_users_is_refused(rng):
    with pytest.raises(FxqError, match="4 samples cannot measure the SE of 4 users"):
        measured(complex_normal(rng, 4, 4)).joint_se()


def test_a_block_counts_by_its_subcarriers(rng):
    band, bits = band_of((9000, 1000)), np.array([2, 12])
    errors = complex_normal(rng, 1, band.vectors) * np.sqrt(0.5**bits).repeat(band.lengths)
    (covariance := ErrorCovariance(1)).add(errors, ExpectedErrors(band, 2.0 ** bits.reshape(2, 1, 1)))
    assert [covariance.joint_se(), *covariance.separate_se()] == pytest.approx([3, 3], abs=0.05)
