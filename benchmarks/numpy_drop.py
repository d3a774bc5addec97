"""A `pca-lloyd` drop in float NumPy, batched as a careful user would write it.

It takes fxq's channel. Like fxq it evaluates the paper's model, allocates levels, draws symbols and noise, rotates,
quantizes, runs RLS and measures the SE. It needs no ADC, no integer tables and no packing.
"""

import numpy as np

from fxq.emulation.drop import Drop
from fxq.quantizers.lloyd_max import lloyd_max
from fxq.quantizers.scalar import gaussian_response, midpoints
from fxq.scenarios.setup import Setup
from fxq.storage.codes import NEW_SHARE
from fxq.storage.schemes.scalar import LEVEL_COUNTS
from fxq.theory.test_channel import forward_noise
from fxq.theory.water_filling import water_fill

RNG = np.random.default_rng(0)
# Levels, thresholds, gain and distortion; the first stores nothing.
QUANTIZERS = [(y, midpoints(y), *gaussian_response(y)) for y in map(lloyd_max, [1, *LEVEL_COUNTS])]
BITS = 2 * np.log2([1, *LEVEL_COUNTS])
GAINS, DISTORTIONS = np.array([quantizer[2:] for quantizer in QUANTIZERS]).T
PENALTIES = np.array([np.inf, *DISTORTIONS[1:] / GAINS[1:] ** 2])


def information(powers: np.ndarray, share: float = 1) -> np.ndarray:
    return np.log1p(share * powers[..., None] / (1 + (powers[..., None] + 1) * PENALTIES))


# The best choice for each price and power.
PRICES, POWERS = np.linspace(np.log(2), 1e-4, 512), 2.0 ** np.arange(-8, 24, 1 / 16)
BEST = np.array([(information(POWERS, NEW_SHARE) - price * BITS).argmax(axis=1) for price in PRICES])


def complex_noise(*shape: int) -> np.ndarray:
    return RNG.standard_normal((*shape[:-1], 2 * shape[-1])).view(complex) * np.sqrt(0.5)


def prepare(setup: Setup) -> tuple[np.ndarray, ...]:
    """The channels, their principal components, the budgets, and which APs keep their samples whole."""
    channels, budgets = Drop(setup, 0).channels.true, np.array(setup.bits_per_vector, float)
    bases, singular_values, right = np.linalg.svd(channels, full_matrices=False)
    powers, shares = singular_values**2, setup.band.shares
    added = (powers + 1) * forward_noise(water_fill(powers, budgets[:, None]))
    for rows in (channels, np.sqrt(powers / (1 + added))[..., None] * right):
        stacked = rows.swapaxes(0, 1).reshape(len(shares), -1, setup.users)
        shares @ np.linalg.slogdet(np.eye(setup.users) + stacked.conj().mT @ stacked)[1]
    return channels, bases, powers, budgets, budgets >= 32 * channels.shape[2]


def allocate_greedily(powers: np.ndarray, budgets: np.ndarray) -> np.ndarray:
    """For all APs at once: one more step on the ladder for the component that gains most by it, while any fits."""
    slopes = np.append(np.diff(information(powers)) / np.diff(BITS), np.zeros((*powers.shape, 1)), axis=-1)
    costs, spare, aps = np.append(np.diff(BITS), np.inf), budgets.copy(), np.arange(len(powers))
    choices = np.zeros(powers.shape, int)
    while True:
        offers = np.take_along_axis(slopes, choices[..., None], -1)[..., 0] * (costs[choices] <= spare[:, None])
        best, active = offers.argmax(axis=1), offers.max(axis=1) > 0
        if not active.any():
            return choices
        spare -= np.where(active, costs[choices[aps, best]], 0)
        choices[aps, best] += active


def search_price(powers: np.ndarray, budgets: np.ndarray) -> np.ndarray:
    """One price for a bit at each AP, by bisection over every block, component and code."""
    choices = np.zeros(powers.shape, int)
    for ap in np.flatnonzero(budgets):
        values, price = information(powers[ap], NEW_SHARE), 0
        for step in 2 ** np.arange(9)[::-1]:
            trial = (values - PRICES[price + step] * BITS).argmax(axis=2)
            if BITS[trial].sum(axis=1).mean() <= budgets[ap]:
                choices[ap], price = trial, price + step
    return choices


def look_up_price(powers: np.ndarray, budgets: np.ndarray) -> np.ndarray:
    """The same for all APs at once, from a table that is made before the clock starts."""
    bins, prices = POWERS[:-1].searchsorted(powers), np.zeros((len(powers), 1, 1), int)
    for step in 2 ** np.arange(9)[::-1]:
        spent = BITS[BEST[prices + step, bins]].sum(axis=2).mean(axis=1)
        prices[spent <= budgets] += step
    return BEST[prices, bins]


def flat(setup: Setup) -> float:
    (channels, bases, all_powers, budgets, is_raw), users, vectors = prepare(setup), setup.users, setup.band.vectors
    choices = allocate_greedily(all_powers[:, 0], np.where(is_raw, 0, budgets))
    quantizers = [
        [None] * len(own) if raw else [QUANTIZERS[choice] for choice in own if choice]
        for raw, own in zip(is_raw, choices, strict=True)
    ]
    symbols, gamma = complex_noise(users, vectors), np.eye(users)
    estimate = np.zeros_like(symbols)
    for channel, basis, powers, own in zip(channels[:, 0], bases[:, 0], all_powers[:, 0], quantizers, strict=True):
        scales = np.sqrt(2 / (powers[: len(own)] + 1))
        rotation = scales[:, None] * basis[:, : len(own)].conj().T
        samples = rotation @ (channel @ symbols + complex_noise(len(channel), vectors))
        rows, noise = rotation @ channel, scales**2
        for i, quantizer in enumerate(own):
            if quantizer:
                levels, thresholds, gain, distortion = quantizer
                samples[i] = levels[np.searchsorted(thresholds, samples[i].view(float))].view(complex)
                rows[i], noise[i] = gain * rows[i], gain**2 * noise[i] + 2 * distortion
        kalman = np.linalg.solve(rows @ gamma @ rows.conj().T + np.diag(noise), rows @ gamma).conj().T
        gamma = gamma - kalman @ rows @ gamma
        estimate += kalman @ (samples - rows @ estimate)
    errors = symbols - estimate
    return -np.linalg.slogdet(errors @ errors.conj().T / vectors)[1] / np.log(2) / users


def band(setup: Setup, allocate=search_price) -> float:
    """The short last block is as long as the others here."""
    (channels, bases, all_powers, budgets, is_raw), users = prepare(setup), setup.users
    blocks, length = setup.band.blocks, int(setup.band.lengths[0])
    all_choices = allocate(all_powers, np.where(is_raw, 0, budgets))
    symbols, gamma = complex_noise(blocks, users, length), np.eye(users)
    estimate = np.zeros_like(symbols)
    for channel, basis, powers, choices, raw in zip(channels, bases, all_powers, all_choices, is_raw, strict=True):
        used = powers.shape[1] if raw else np.count_nonzero(choices.any(axis=0))
        scales, choices = np.sqrt(2 / (powers[:, :used] + 1)), choices[:, :used]
        rotation = scales[..., None] * basis[..., :used].conj().mT
        samples = rotation @ (channel @ symbols + complex_noise(blocks, channel.shape[1], length))
        rows, noise = rotation @ channel, scales**2
        if not raw:
            for choice in np.unique(choices[choices > 0]):
                levels, thresholds, *_ = QUANTIZERS[choice]
                cells = choices == choice
                samples[cells] = levels[np.searchsorted(thresholds, samples[cells].view(float))].view(complex)
            rows *= GAINS[choices, None]
            noise = np.where(choices, GAINS[choices] ** 2 * noise + 2 * DISTORTIONS[choices], 1)
        seen = rows @ gamma
        kalman = np.linalg.solve(seen @ rows.conj().mT + noise[..., None] * np.eye(used), seen).conj().mT
        gamma = gamma - kalman @ seen
        estimate += kalman @ (samples - rows @ estimate)
    variances, axes = np.linalg.eigh(gamma)
    errors = np.hstack((axes / np.sqrt(variances)[:, None]) @ axes.conj().mT @ (symbols - estimate))
    pooled = np.linalg.slogdet(errors @ errors.conj().T / errors.shape[1])[1]
    return -(pooled + np.log(variances).sum() / blocks) / np.log(2) / users
