import numpy as np
import pytest

from fxq.rls.definite import is_positive_definite


def words(matrix):
    return np.stack([matrix.real, matrix.imag], axis=-1).astype(np.int64)[None]


@pytest.mark.parametrize("users", [2, 3, 8])
def test_a_singular_gamma_is_never_positive_and_one_step_from_it_always(users):
    rng = np.random.default_rng(users)
    for _ in range(20):
        factor = rng.integers(-(2**21), 2**21, (users, users - 1, 2)) @ [1, 1j]
        singular = factor @ factor.conj().T
        assert not is_positive_definite(words(singular), square_root=False)
        assert not is_positive_definite(words(singular - np.eye(users)), square_root=False)
        assert is_positive_definite(words(singular + np.eye(users)), square_root=False)


def test_a_square_root_need_only_be_invertible():
    big = 2**40
    invertible, singular = np.array([[big, big + 1], [big - 1, big]]) * 1j, np.array([[big, big + 1]] * 2) * [[1], [1j]]
    assert is_positive_definite(words(invertible), square_root=True)
    assert not is_positive_definite(np.concatenate([words(invertible), words(singular)]), square_root=True)
