import numpy as np
import pytest
from scipy import stats

from fxq_kernels.front_end import gaussians


def draw(key, rows, samples, first_row=0, first_sample=0):
    return (
        gaussians(np.array([key], np.uint64), first_row, rows, first_sample, samples)
        .astype(float)
        .view(complex)[..., 0]
    )


@pytest.fixture(scope="module")
def many():
    return draw(7, 64, 1 << 15)


def test_parts_are_normal_and_the_phase_is_uniform(many):
    some = many[:8].ravel()
    for part in (some.real, some.imag):
        assert stats.kstest(part, stats.norm(scale=np.sqrt(0.5)).cdf).pvalue > 0.001
    # A phase that is uniform in every ring is independent of the amplitude.
    rings = np.exp(-(np.abs(many.ravel()) ** 2))
    counts, *_ = np.histogram2d(rings, np.angle(many.ravel()), (16, 64), [(0, 1), (-np.pi, np.pi)])
    assert stats.chisquare(counts.ravel()).pvalue > 0.001


def test_moments(many):
    error = 4 / np.sqrt(many.size)
    assert abs(many.mean()) < error and abs(np.mean(many**2)) < 2 * error
    assert np.mean(np.abs(many) ** 2) == pytest.approx(1, abs=error)
    assert np.mean(np.abs(many) ** 4) == pytest.approx(2, abs=5 * error)


def test_both_tails_to_five_standard_deviations():
    sigmas, counts, total = np.array([2, 3, 4, 4.5, 5]), 0, 0
    for key in range(20):
        parts = gaussians(np.array([key], np.uint64), 0, 64, 0, 1 << 15).ravel()
        far = parts[np.abs(parts) > 1.4] * np.sqrt(2)
        counts += np.array([[np.count_nonzero(side * far > sigma) for sigma in sigmas] for side in (1, -1)])
        total += parts.size
    low, high = stats.poisson.interval(0.999, total * stats.norm.sf(sigmas))
    assert np.all((low > 0) & (low <= counts) & (counts <= high))


def assert_independent(streams):
    """Neither the values, nor their conjugates, nor their powers correlate."""
    samples, apart = streams.shape[1], ~np.eye(len(streams), dtype=bool)
    powers = np.abs(streams) ** 2 - 1
    for sums in (streams @ streams.conj().T, streams @ streams.T, powers @ powers.T):
        scores = np.abs(sums[apart]) ** 2 / samples
        assert scores.max() < 25 and scores.mean() == pytest.approx(1, abs=0.15)


def test_rows_are_independent(many):
    assert_independent(many[:, :4096])


def test_samples_are_independent(many):
    assert_independent(np.ascontiguousarray(many[:8].reshape(-1, 64).T))


def test_keys_that_differ_in_one_bit_are_independent():
    assert_independent(np.vstack([draw(key, 2, 4096) for key in (0, *(1 << bit for bit in range(64)))]))


def test_no_row_is_a_shifted_copy_of_another(many):
    assert len(np.unique(many[:16])) == many[:16].size


@pytest.mark.parametrize(("row", "sample"), [(0, 1), (3, 0), (5, 333)])
def test_chunks_equal_one_go(many, row, sample):
    for length in (1, 7, 1001):
        np.testing.assert_array_equal(draw(7, 2, length, row, sample), many[row : row + 2, sample : sample + length])
