"""What the APs know of their channels."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fxq.network.band import Band
from fxq.network.fading import Fading, complex_normal
from fxq.network.motion import Motion
from fxq.network.propagation import Propagation, Steps

_EVERY_AP = slice(None)


class Channels(NamedTuple):
    """A drop's channels, in units where the symbols and the thermal noise have unit power.

    An AP makes a block's tables from one `known` matrix. It treats what that lacks of the true channel as noise.
    Both powers of it, (AP, block), are summed over the users and averaged over the antennas.
    """

    band: Band
    propagation: Propagation
    known: np.ndarray  # (AP, block, antenna, user)
    missed: np.ndarray  # since the channel moves under the tables
    estimation_error: np.ndarray

    @property
    def noise(self) -> np.ndarray:
        """The power that each AP allows for in each block."""
        return 1 + self.estimation_error + self.missed

    def shares_of_noise(self) -> tuple[np.ndarray, np.ndarray]:
        """Those of the estimation error and of the miss."""
        return self.estimation_error / self.noise, self.missed / self.noise

    def whitened(self) -> np.ndarray:
        """The known channels, scaled so that the noise that each AP allows for is 1."""
        is_perfect = (self.noise == 1).all()
        return np.ascontiguousarray(self.known if is_perfect else self.known / np.sqrt(self.noise)[..., None, None])

    def snapshot(self) -> tuple[np.ndarray, np.ndarray]:
        """True channels (AP, subcarrier, antenna, user) that stand for the first symbol's band, and their shares."""
        return self.propagation.spectrum.snapshot(self.propagation.first, self.band)

    @property
    def true(self) -> np.ndarray:
        return self.snapshot()[0]


def measured_channels(gains: np.ndarray, runs: Band, band: Band) -> Channels:
    """For gains (AP, entry, antenna, user) whose entries are those `runs` of subcarriers, symbol after symbol.

    An AP sees in its pilots how the first symbol varies within each block. Of later symbols it knows only what they
    add to the miss as a mean over the band, which it could have learnt from earlier tables.
    """
    aps, _, antennas, users = gains.shape
    symbols, spectrum = gains.reshape(aps, -1, runs.blocks, antennas, users).swapaxes(0, 1), Steps(runs)
    known = spectrum.block_means(symbols[0], band)
    missed = nothing = np.zeros((aps, band.blocks))
    if band is not runs or len(symbols) > 1:
        errors = np.array([spectrum.block_errors(symbol, known, band) for symbol in symbols])
        growth = (errors.mean(axis=0) - errors[0]) @ band.shares
        missed = errors[0] + growth.clip(0)[:, None]
    return Channels(band, Propagation(spectrum, symbols), known, missed, nothing)


def generated_channels(fading: Fading, motion: Motion, pilots: int | None, rng: np.random.Generator) -> Channels:
    """An AP knows the statistics of its links, and from them the power that its tables miss."""
    band, propagation = motion.band, motion.draw(fading, rng)
    known = motion.spectrum.block_means(propagation.first, band)
    missed = np.outer(fading.gains.sum(axis=1), motion.missed)
    errors = np.zeros(len(known))
    if pilots:  # they see a block's mean channel, which is weaker than the channel
        mean_fading = replace(fading, gains=fading.gains * np.average(motion.kept, weights=band.lengths))
        known, errors = estimate_channels(known, mean_fading, pilots, rng)
        counted_twice = 2 * (1 - motion.correlation) * errors  # what was never known cannot grow stale
        missed = (missed - counted_twice[:, None]).clip(0)
    return Channels(band, propagation, known, missed, errors[:, None])


def side_by_side(drops: Sequence[Channels], band: Band) -> Channels:
    """The channels of flat drops as the blocks of one band."""
    true = np.concatenate([drop.propagation.first for drop in drops], axis=1)
    of_each = ((drop.known, drop.missed, drop.estimation_error) for drop in drops)
    known, missed, errors = (np.concatenate(parts, axis=1) for parts in zip(*of_each, strict=True))
    return Channels(band, Propagation(Steps(band), true[None]), known, missed, errors)


def estimate_channels(
    channels: np.ndarray, fading: Fading, pilots: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """MMSE estimates, and each AP's power of their error. In each block, user k sends the pilot k mod `pilots`."""
    aps, blocks, antennas, users = channels.shape
    known, errors = np.empty_like(channels), np.zeros(aps)
    pilot_noise = complex_normal(rng, aps, blocks, min(pilots, users), antennas) / np.sqrt(pilots)
    for pilot in range(min(pilots, users)):
        sharing = np.arange(pilot, users, pilots)
        received = channels[..., sharing].sum(axis=-1) + pilot_noise[:, :, pilot]
        total = fading.covariance(_EVERY_AP, sharing) + np.eye(antennas) / pilots
        for user in sharing:
            own = fading.covariance(_EVERY_AP, np.array([user]))
            estimator = np.linalg.solve(total, own).conj().mT
            known[..., user] = np.einsum("aij,abj->abi", estimator, received)
            errors += np.einsum("aij,aji->a", estimator, total - own).real / antennas
    return known, errors
