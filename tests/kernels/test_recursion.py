from typing import NamedTuple

import numpy as np
import pytest

from fxq.errors import FxqError
from fxq.fixedpoint.blocks import DataPath, ScaledRows
from fxq.fixedpoint.signals import Formats
from fxq.network.band import band_of
from fxq.rls.fixed import FixedRls
from reference.per_sample import Arithmetic
from reference.recursion import Recursion
from reference.stimuli import MODES, draw_words, formats_with, in_block, mantissa_range, plain

pytestmark = pytest.mark.parametrize("square_root", [False, True], ids=["covariance", "square-root"])

FLAT = band_of((1,))
NARROWEST = {"channel": "Q1.1", "gamma": "Q1.1", "work": "Q1.1", "gain": "Q1.1"}
SMALL = {"channel": "Q1.4", "gamma": "Q1.7", "work": "Q1.5", "gain": "Q1.4"}
# For two users: the widest Γ, and the widest scaled words.
WIDEST = {
    False: [("Q1.13", "Q2.46", "Q1.29"), ("Q1.29", "Q2.30", "Q1.29")],
    True: [("Q1.13", "Q2.46", "Q1.13"), ("Q1.29", "Q2.30", "Q1.29")],
}


class Outcome(NamedTuple):
    gamma: np.ndarray
    positive: bool
    scales: np.ndarray | None = None


def absorb(formats, square_root, gamma, channel, noise):
    """The kernel's step, once it has been held against the reference."""
    path, reference = DataPath(formats), Recursion(Arithmetic(formats), square_root)
    step, updated = FixedRls(len(gamma), FLAT, square_root).absorb_tables(path, gamma[None], channel, noise)
    expected = reference.absorb(plain(gamma), in_block(channel), in_block(noise))
    assert in_block((updated, step.scales, step.gain)) == plain(expected)
    assert (path.overflows, step.positive) == (reference.arithmetic.overflows, reference.positive)
    return Outcome(updated[0], step.positive, step.scales[0])


def merge(formats, square_root, first, second):
    path, reference = DataPath(formats), Recursion(Arithmetic(formats), square_root)
    merged, gamma = FixedRls(len(first), FLAT, square_root).merge(path, first[None], second[None])
    assert in_block((gamma, merged.weights)) == plain(reference.merge(plain(first), plain(second)))
    assert (path.overflows, merged.positive) == (reference.arithmetic.overflows, reference.positive)
    return Outcome(gamma[0], merged.positive)


def prior(formats, users):
    path, reference = DataPath(formats), Recursion(Arithmetic(formats), False)
    gamma = FixedRls(users, FLAT).prior(path)[0]
    assert (plain(gamma), path.overflows) == (plain(reference.prior(users)), reference.arithmetic.overflows)
    return gamma


def draw_tables(rng, formats, components, users, noise_power):
    channel = rng.standard_normal((1, components, users, 2)) @ [1, 1j]
    noise = noise_power * rng.uniform(0.5, 2, (1, components, 1))
    return ScaledRows.nearest(channel, formats.channel), ScaledRows.nearest(noise, formats.channel)


def two_branches_and_a_root(rng, formats, square_root, noise_power):
    def update(gamma, components):
        return absorb(formats, square_root, gamma, *draw_tables(rng, formats, components, 3, noise_power))

    first, second = update(prior(formats, 3), 2), update(prior(formats, 3), 4)
    merged = merge(formats, square_root, first.gamma, second.gamma)
    return [first, second, merged, update(merged.gamma, 1)]


@pytest.mark.parametrize("noise_power", [1e3, 1, 1e-6])
def test_the_default_formats_stay_positive(rng, square_root, noise_power):
    steps = two_branches_and_a_root(rng, Formats.choose({}, square_root), square_root, noise_power)
    assert all(step.positive for step in steps)


@pytest.mark.parametrize("modes", MODES, ids=" ".join)
def test_short_words_in_every_mode(rng, square_root, modes):
    for sizes in (NARROWEST, SMALL):
        two_branches_and_a_root(rng, formats_with(*modes, **sizes), square_root, 0.05)


@pytest.mark.parametrize("modes", MODES[::4], ids=" ".join)
def test_extreme_words_in_the_widest_formats(rng, square_root, modes):
    for channel, gamma, work in WIDEST[square_root]:
        formats = formats_with(*modes, channel=channel, gamma=gamma, work=work, gain="Q1.29")
        formats.require_exact(2, 2, square_root)
        with pytest.raises(FxqError, match="too wide"):
            formats.require_exact(2, 3, square_root)
        ends, mantissa_ends = formats.gamma.word_range, mantissa_range(formats.channel)
        gammas = [np.full((2, 2, 2), end) for end in ends]
        gammas += [rng.choice(ends, (2, 2, 2)), draw_words(rng, ends, (2, 2, 2), np.int64)]
        for first, exponent in zip(gammas, (-30, 0, -400, 400), strict=True):
            rows = ScaledRows(rng.choice(mantissa_ends, (1, 2, 2, 2)).astype(np.int32), np.array([[exponent, -30]]))
            rows.mantissas[0, 0] = mantissa_ends[1]
            noise = ScaledRows(np.array([[[[mantissa_ends[1], 0]]] * 2], np.int32), np.array([[-30, exponent]]))
            absorb(formats, square_root, first, rows, noise)
            merge(formats, square_root, first, gammas[-1])


def test_a_gamma_that_is_not_positive_is_reported(rng, square_root):
    formats = formats_with(**SMALL)
    indefinite = np.array([[[10, 0], [100, -128]], [[100, 127], [-60, 0]]])
    step = absorb(formats, square_root, indefinite, *draw_tables(rng, formats, 4, 2, 0.01))
    assert step.positive == square_root  # S·Sᴴ is never negative
    assert not merge(formats, square_root, prior(formats, 2), 0 * indefinite).positive


def test_a_variance_that_rounds_to_zero_has_the_scale_zero(square_root):
    formats = formats_with("floor", **NARROWEST)
    tables = (ScaledRows.nearest(np.array([[[value]]]), formats.channel) for value in (0.0, 0.75))
    step = absorb(formats, square_root, prior(formats, 1), *tables)
    assert (plain(step.scales), step.positive) == ([0], False)


def test_no_components_leave_gamma_as_it_is(rng, square_root):
    formats = formats_with(**SMALL)
    step = absorb(formats, square_root, prior(formats, 2), *draw_tables(rng, formats, 0, 2, 1))
    assert plain(step.gamma) == plain(prior(formats, 2))
