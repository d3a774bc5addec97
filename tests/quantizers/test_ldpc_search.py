import numpy as np
import pytest

from fxq.quantizers import ldpc
from fxq.quantizers.ldpc_search import EDGES, SHIPPED, SIZES, Cycles, code_of, search


@pytest.fixture(scope="module")
def cycles():
    return Cycles()


def test_the_cycles_of_four_edges_are_those_of_the_parity_check_matrix(rng, cycles):
    size = int(SIZES[3])
    code = code_of(rng.integers(1024, size=len(EDGES)), size)
    matrix = np.array([code.syndrome(bit) for bit in np.eye(code.length, dtype=int)])
    shared_bits = np.triu(matrix.T @ matrix, 1)
    shortest = cycles.signs[np.count_nonzero(cycles.signs, axis=1) == 4]
    stays = shortest @ code.shifts[tuple(np.transpose(EDGES))] % size == 0
    assert size * stays.sum() == np.sum(shared_bits * (shared_bits - 1) // 2) > 0


def test_the_shipped_and_the_found_shifts_are_far_better_than_random_ones(rng, cycles):
    np.testing.assert_array_equal(code_of(SHIPPED, 100).shifts, ldpc.half_rate_code(2400).shifts)
    start = rng.integers(1024, size=len(EDGES))
    assert max(cycles.cost(SHIPPED), cycles.cost(search(cycles, start))) < cycles.cost(start) / 2
