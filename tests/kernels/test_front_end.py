"""The kernels that turn floats into words."""

import math
from fractions import Fraction

import numpy as np
import pytest

from fxq.fixedpoint.format import Format
from fxq_kernels.front_end import add_signal, digitize
from fxq_kernels.scalar import to_grid
from reference.rounding import cast
from reference.stimuli import MODES


@pytest.mark.parametrize(("rounding", "overflow"), MODES)
def test_the_adc_casts_the_single_precision_product(rng, rounding, overflow):
    for width, fraction in ((2, 1), (8, -3), (26, 22)):
        format = Format(width, fraction, rounding=rounding, overflow=overflow)
        low, high = format.word_range
        ties = np.array([low - 0.5, low + 0.5, -0.5, 0, 0.5, high - 0.5, high + 0.5, 1e30, -1e30], np.float32)
        # A row that overflows anywhere takes another way through the kernel, so each edge gets its own.
        steps = rng.uniform(low / 2, high / 2, (3 * len(ties) + 4, 4)).astype(np.float32)
        steps[4:, 1] = np.concatenate([np.nextafter(ties, toward) for toward in (-np.inf, ties, np.inf)])
        steps[np.abs(steps) < 1e-30] = 0  # a subnormal would not survive scaling
        signal, noise, gains = steps * format.step, np.zeros(steps.shape, np.float32), np.ones(len(steps))
        noise[:4], gains[:4] = rng.standard_normal((4, 4)), rng.uniform(0.1, 3, 4)

        expected = np.array(
            [cast(value, format) for value in ((signal + noise) * gains[:, None].astype("f")).ravel().tolist()]
        )
        words = np.empty(signal.shape, np.int32)
        overflows = digitize(signal + noise, gains[None], np.array([0, 2]), fraction, format.rule, words)
        assert (words.ravel().tolist(), overflows) == (expected[:, 0].tolist(), expected[:, 1].sum())


def test_the_grid_of_the_standalone_quantizers():
    values, limit = [-1e300, -16.0, -15.3, 0.49, 0.5, 0.74, 0.75, 16.5, 17.0, 1e300], 64
    words, is_finite = to_grid(np.array(values), 0.5, 4.0, float(limit))
    assert words.tolist() == [min(max(math.floor(4 * Fraction(value) - 2), -limit), limit) for value in values]
    assert is_finite
    assert not any(to_grid(np.array([1.0, bad]), 0.5, 4.0, 64.0)[1] for bad in (np.nan, np.inf, -np.inf))


def test_the_signal_is_the_channel_times_the_symbols(rng):
    noise, symbols = (rng.standard_normal((rows, 5000), np.float32).view(np.complex64) for rows in (3, 5))
    channel, received, edges = rng.standard_normal((2, 3, 10)).view(complex), noise.copy(), np.array([0, 7, 2500])
    add_signal(received.view(np.float32), channel, edges, symbols.view(np.float32))
    signal = np.hstack([channel[0] @ symbols[:, :7], channel[1] @ symbols[:, 7:]])
    assert np.abs(received - (signal + noise)).max() < 1e-5
