"""The figures of `fxq cost` that depend on the network around an AP."""

from dataclasses import replace

import pytest

import fxq

BAND = fxq.Scenario(users=2, subcarriers=240, coherence_subcarriers=12, coherence=168, memory="inf", max_levels=8)


def test_branches_of_a_tree_take_their_time_side_by_side():
    """Two branches of three APs and one of a single AP end in a root, which is as deep as a chain of four."""
    chain = fxq.cost(replace(BAND, aps=4, antennas=8))
    tree = fxq.cost(replace(BAND, parents=[2, 3, 8, 5, 6, 8, 8, 0], antennas=16), ap=8)
    merges = (tree.pipeline_clocks - chain.pipeline_clocks) / tree.vector_rate
    assert tree.latency == pytest.approx(chain.latency + merges)
    assert tree.gamma_unit.wait == chain.gamma_unit.wait > 0


def test_tables_are_loaded_once_however_often_gamma_is_sent():
    modulo = replace(BAND, aps=4, antennas=8, scheme="pca-modulo", memory="1KB")
    current, earlier = (fxq.cost(each, ap=4) for each in modulo.vary(side_information=["current", "earlier"]))
    assert current.table_rate == earlier.table_rate > 0
