"""The Wyner-Ziv model and the upper bound, against closed forms, the bound's definition and known answers."""

import json
from itertools import islice, product

import numpy as np
import pytest
from scipy.optimize import minimize

import fxq
from fxq.network.fading import complex_normal
from fxq.network.topology import chain, from_parents
from fxq.storage.schemes import SCHEMES
from fxq.theory import model
from fxq.theory.upper_bound import iterates, upper_bound
from fxq.theory.wyner_ziv import wyner_ziv

FLAT, UNEVEN = np.ones(1), np.array([0.5, 0.3, 0.2])


def se_of(whitened, shares):
    return model.joint_se(model.information(whitened), shares)


def wz_se(channels, shares, budgets, topology=None, across_band=True):
    stored = wyner_ziv(channels, shares, budgets, topology or chain(len(channels)), across_band)
    return se_of(stored.whitened(), shares)


def paper_se(channels, shares, budgets):
    _, values, right = np.linalg.svd(channels, full_matrices=False)
    return se_of(model.compress(values[..., None] * right, values**2, budgets, shares, True).whitened(), shares)


def test_two_scalar_aps_by_hand():
    # The first AP leaves Γ = 1/4, so the second has g = 2, and its two bits add the noise 3/3.
    channels = np.sqrt([3, 8]).reshape(2, 1, 1, 1)
    assert wz_se(channels, FLAT, np.array([np.inf, 2])) == pytest.approx(np.log2(1 + 3 + 8 / 2))


@pytest.mark.parametrize("across_band", [False, True])
def test_each_ap_of_a_tree_spends_its_budget_given_its_own_branches(rng, across_band):
    """The rate is I(y; ŷ | what reaches the AP), from determinants of the joint covariance."""
    channels, budgets = 5 * complex_normal(rng, 5, 3, 2, 3), np.array([np.inf, 3, 5, 2.5, 4])
    stored = wyner_ziv(channels, UNEVEN, budgets, from_parents([2, 5, 4, 5, 0]), across_band)
    whitened = stored.whitened()
    for ap, upstream in {1: [0], 2: [], 3: [2], 4: [0, 1, 2, 3]}.items():
        before = np.linalg.slogdet(model.information(whitened[upstream]))[1] if upstream else 0
        after = np.linalg.slogdet(model.information(whitened[[*upstream, ap]]))[1]
        kept = np.linalg.norm(whitened[ap], axis=-1) ** 2 / np.linalg.norm(stored.rows[ap], axis=-1) ** 2
        rates = (after - before - np.log(1 - kept).sum(axis=-1)) / np.log(2)
        assert (UNEVEN @ rates if across_band else rates) == pytest.approx(budgets[ap])


@pytest.mark.parametrize("bits", [0, 0.1, 1, 6, 25, np.inf])
def test_both_limits_are_water_filling_for_one_ap(rng, bits):
    channels, budgets = 8 * complex_normal(rng, 1, 3, 5, 3), np.array([bits], float)
    expected = paper_se(channels, UNEVEN, budgets)
    assert wz_se(channels, UNEVEN, budgets) == pytest.approx(expected)
    assert -1e-9 < upper_bound(channels, UNEVEN, budgets) - expected < 2e-3


def test_the_bound_is_the_max_min_that_defines_it(rng):
    channels, budgets = 3 * complex_normal(rng, 3, 1, 1, 2), np.array([1.0, 2.0, 3.5])
    rows, cuts = channels[:, 0, 0], np.array(list(product((0, 1), repeat=3)))

    def slack(unknowns):
        kept = unknowns[1:]
        others = [np.linalg.slogdet(np.eye(2) + rows.conj().T * (kept * (1 - cut)) @ rows)[1] for cut in cuts]
        return cuts @ (budgets + np.log2(1 - kept)) + np.array(others) / np.log(2) - unknowns[0]

    limits, constraint = [(0, 99)] + [(0, 0.999)] * 3, {"type": "ineq", "fun": slack}
    exact = minimize(lambda x: -x[0], [0, 0.1, 0.1, 0.1], bounds=limits, constraints=constraint).x[0] / 2
    assert -1e-5 < upper_bound(channels, FLAT, budgets) - exact < 0.01


def test_every_iterate_is_above_what_can_be_achieved_in_any_order(rng):
    for _ in range(25):
        aps, antennas, users = rng.integers(1, [7, 5, 6])
        gains = 10 ** rng.uniform(-1, 2.5, (aps, 1, 1, users)) * (rng.random((aps, 3, 1, 1)) > 0.1)
        channels = gains * complex_normal(rng, aps, 3, antennas, users)
        budgets = rng.choice([0, 0.3, 2, 7, 20, 3e4, np.inf], aps)
        orders = [rng.permutation(aps) for _ in range(4)]
        achieved = max(paper_se(channels, UNEVEN, budgets), *(wz_se(channels[o], UNEVEN, budgets[o]) for o in orders))
        assert min(islice(iterates(channels, UNEVEN, budgets), 20)) > achieved - 1e-8
        assert achieved - 1e-8 < upper_bound(channels, UNEVEN, budgets) < se_of(channels, UNEVEN) + 1e-8


@pytest.mark.parametrize("decibels", [-60, 70, 100, 130])
def test_rounding_does_not_break_the_bound(rng, decibels):
    channels, budgets = 10 ** (decibels / 20) * complex_normal(rng, 16, 1, 4, 4), np.linspace(200, 20, 16)
    assert upper_bound(channels, FLAT, budgets) >= wz_se(channels, FLAT, budgets) * (1 - 1e-6)


@pytest.mark.parametrize(
    "settings",
    [
        {"memory": "4KB"},
        {"memory": "2KB", "snr": 30, "topology": "tree", "coherence_subcarriers": 256, "allocation": "band"},
        {"memory": "6KB", "snr": 10, "pilots": 1, "coherence_subcarriers": 1000},
    ],
)
def test_no_scheme_passes_the_bound(settings):
    base = fxq.Scenario(aps=6, antennas=12, users=2, drops=2, samples=2048, states=8, **settings)
    results = dict(zip(SCHEMES, fxq.sweep(base.vary(scheme=list(SCHEMES)), jobs=1), strict=True))
    assert max(result.se for result in results.values()) < results["upper-bound"].se + 0.03


@pytest.mark.parametrize("number", range(9))
def test_known_answers(outside_data, number):
    known = json.loads((outside_data / "known_answers_band.json").read_text(encoding="utf-8"))[number]
    settings = {name: known[name] for name in ("axes", "memory", "subcarriers")}

    def se(**more):
        return fxq.run(fxq.Scenario(channels=str(outside_data / known["channels"]), **settings, **more), jobs=1).se

    for allocation, expected in known["wz-model"].items():
        assert se(scheme="wz-model", allocation=allocation) == pytest.approx(expected, abs=1e-5)
    if number > 1:  # the first two would take half a minute
        assert known["wz-model"]["band"] < se(scheme="upper-bound") < known["upper-bound"] + 0.02
