"""What the APs know of their channels."""

from typing import NamedTuple

import numpy as np

from fxq.network.fading import Fading, complex_normal

_EVERY_AP = slice(None)


class Channels(NamedTuple):
    """Channels (AP, block, antenna, user) in units where the symbols and the thermal noise have unit power.

    `noise` is the power that each AP allows for: 1, plus the power of its estimation error.
    """

    true: np.ndarray
    known: np.ndarray
    noise: np.ndarray

    def whitened(self) -> np.ndarray:
        """The known channels, scaled so that the noise that each AP allows for is 1."""
        is_perfect = self.known is self.true
        return np.ascontiguousarray(self.known if is_perfect else self.known / np.sqrt(self.noise)[:, None, None, None])


def perfect_csi(channels: np.ndarray) -> Channels:
    return Channels(channels, channels, np.ones(len(channels)))


def estimate_channels(channels: np.ndarray, fading: Fading, pilots: int, rng: np.random.Generator) -> Channels:
    """MMSE estimates from `pilots` orthogonal pilots of that length in each block; user k sends pilot k mod pilots."""
    aps, blocks, antennas, users = channels.shape
    known, noise = np.empty_like(channels), np.ones(aps)
    pilot_noise = complex_normal(rng, aps, blocks, min(pilots, users), antennas) / np.sqrt(pilots)
    for pilot in range(min(pilots, users)):
        sharing = np.arange(pilot, users, pilots)
        received = channels[..., sharing].sum(axis=-1) + pilot_noise[:, :, pilot]
        total = fading.covariance(_EVERY_AP, sharing) + np.eye(antennas) / pilots
        for user in sharing:
            own = fading.covariance(_EVERY_AP, np.array([user]))
            estimator = np.linalg.solve(total, own).conj().mT
            known[..., user] = np.einsum("aij,abj->abi", estimator, received)
            noise += np.einsum("aij,aji->a", estimator, total - own).real / antennas
    return Channels(channels, known, noise)
