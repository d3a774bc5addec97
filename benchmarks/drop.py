"""One whole drop, against the float script that a user would write instead.

Both draw the same channel, evaluate the paper's model, allocate levels, draw symbols and noise, rotate, quantize,
run RLS and measure the SE. The script needs no ADC, no integer tables and no packing.
"""

from collections.abc import Iterator

import numpy as np

import fxq
from benchmarks.timing import Measurement, at_most, best_times, faster, require
from fxq.emulation.drop import Drop, one_drop
from fxq.emulation.emulator import Emulator
from fxq.emulation.measure import compress
from fxq.emulation.measure import measure as measure_drop
from fxq.emulation.tally import Tally
from fxq.quantizers.lloyd_max import lloyd_max
from fxq.quantizers.scalar import gaussian_response, midpoints
from fxq.scenarios.setup import Setup
from fxq.storage.schemes.scalar import LEVEL_COUNTS
from fxq.theory import model

APS, ANTENNAS, USERS, SAMPLES = 32, 128, 4, 4096
RNG = np.random.default_rng(0)
# Levels, thresholds, gain and distortion; the first stores nothing.
QUANTIZERS = [(y, midpoints(y), *gaussian_response(y)) for y in map(lloyd_max, [1, *LEVEL_COUNTS])]
BITS = 2 * np.log2([1, *LEVEL_COUNTS])
PENALTIES = np.array([np.inf, *(distortion / gain**2 for *_, gain, distortion in QUANTIZERS[1:])])


def complex_noise(rows: int) -> np.ndarray:
    return RNG.standard_normal((rows, 2 * SAMPLES)).view(complex) * np.sqrt(0.5)


def allocate(powers: np.ndarray, budgets: np.ndarray) -> np.ndarray:
    """For all APs at once: one more step on the ladder for the component that gains most by it, while any fits."""
    worth = np.log1p(powers[..., None] / (1 + (powers[..., None] + 1) * PENALTIES))
    slopes = np.append(np.diff(worth) / np.diff(BITS), np.zeros((*powers.shape, 1)), axis=-1)
    costs, spare, aps = np.append(np.diff(BITS), np.inf), budgets.copy(), np.arange(len(powers))
    choices = np.zeros(powers.shape, int)
    while True:
        offers = np.take_along_axis(slopes, choices[..., None], -1)[..., 0] * (costs[choices] <= spare[:, None])
        best, active = offers.argmax(axis=1), offers.max(axis=1) > 0
        if not active.any():
            return choices
        spare -= np.where(active, costs[choices[aps, best]], 0)
        choices[aps, best] += active


def numpy_drop(setup: Setup) -> float:
    drop = Drop(setup, 0)
    channels, budgets = drop.channels.true, np.array(setup.bits_per_vector, float)
    for rows in (channels, compress(drop).whitened()):
        model.joint_se(model.information(rows))
    bases, singular_values, _ = np.linalg.svd(channels, full_matrices=False)
    is_raw = budgets >= 32 * channels.shape[1]
    choices = allocate(singular_values**2, np.where(is_raw, 0, budgets))
    quantizers = [
        [None] * len(own) if raw else [QUANTIZERS[choice] for choice in own if choice]
        for raw, own in zip(is_raw, choices, strict=True)
    ]

    symbols, gamma = complex_noise(USERS), np.eye(USERS)
    estimate = np.zeros_like(symbols)
    for channel, basis, powers, own in zip(channels, bases, singular_values**2, quantizers, strict=True):
        scales = np.sqrt(2 / (powers[: len(own)] + 1))
        rotation = scales[:, None] * basis[:, : len(own)].conj().T
        samples = rotation @ (channel @ symbols + complex_noise(len(channel)))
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
    return -np.linalg.slogdet(errors @ errors.conj().T / SAMPLES)[1] / np.log(2) / USERS


def measure() -> Iterator[Measurement]:
    drop = one_drop(fxq.Scenario(aps=APS, antennas=ANTENNAS, users=USERS, samples=SAMPLES), 0)
    setup = drop.setup

    def tables() -> Emulator:
        return Emulator(drop)

    def ours() -> float:
        measure_drop(Drop(setup, 0), tally := Tally())
        return float(tally.mean("se"))

    def theirs() -> float:
        return numpy_drop(setup)

    require(abs(ours() - theirs()) < 0.1, "the SE of the drop")  # they draw different samples
    own, script, noise, once = best_times(
        ours, theirs, lambda: RNG.standard_normal((ANTENNAS, 2 * SAMPLES)), tables, rounds=30
    )
    yield faster("One drop", "the drop in float NumPy", own, script, 3)
    yield at_most("One drop", "NumPy drawing its noise", own, noise, 3)
    yield at_most("Its once-per-block work", "the whole drop", once, own, 0.5)
