"""Rayleigh fading, with or without local scattering."""

from dataclasses import dataclass

import numpy as np

from fxq_kernels.front_end import fill_normal

SPREAD = np.deg2rad(15)
AT_ONCE = 1 << 15  # entries of the channels, which stay in the cache
REACH = 5.5  # standard deviations, beyond which a Gaussian and its transform are under 1e-6


def complex_normal(rng: np.random.Generator, *shape: int) -> np.ndarray:
    draws = np.empty(shape, complex)
    fill_normal(rng, np.sqrt(0.5), draws.reshape(-1).view(float))
    return draws


@dataclass(frozen=True, eq=False)
class Fading:
    """The statistics of all links: `gains` (AP, user) and, for correlated fading, their `azimuths`.

    Local scattering has its small-angle form: a wave that deviates by a Gaussian δ from the azimuth φ advances
    by π·(sin φ + δ·cos φ) from one antenna to the next. A draw sums such waves over a grid of δ. That gives the
    covariance to 1e-6, and needs no square root of a nearly singular matrix.
    """

    gains: np.ndarray
    azimuths: np.ndarray | None
    antennas: int

    def draw(self, rng: np.random.Generator, blocks: int = 1) -> np.ndarray:
        """Channels of shape (AP, block, antenna, user), independent from one coherence block to the next."""
        aps, users = self.gains.shape
        if self.azimuths is None or self.antennas == 1:
            return complex_normal(rng, aps, blocks, self.antennas, users) * np.sqrt(self.gains)[:, None, None]
        deviations, shares = _grid(self.antennas)
        azimuths = self.azimuths[..., None]
        advance = np.exp(1j * np.pi * (np.sin(azimuths) + deviations * np.cos(azimuths)))
        amplitudes = np.sqrt(self.gains[..., None] * shares)
        if blocks > self.antennas:
            return self._draw_many(rng, blocks, advance, amplitudes)
        channels = np.empty((aps, blocks, self.antennas, users), complex)
        for block in range(blocks):
            waves = complex_normal(rng, *advance.shape) * amplitudes
            for antenna in range(self.antennas):
                channels[:, block, antenna] = waves.sum(axis=-1)
                waves *= advance
        return channels

    def _draw_many(
        self, rng: np.random.Generator, blocks: int, advance: np.ndarray, amplitudes: np.ndarray
    ) -> np.ndarray:
        """With many blocks it pays to reduce each link's waves to one for each antenna, of the same covariance."""
        channels = np.empty((len(advance), blocks, self.antennas, advance.shape[1]), complex)
        at_once = max(AT_ONCE // channels[0].size, 1)
        for aps in (slice(first, first + at_once) for first in range(0, len(channels), at_once)):
            steering = amplitudes[aps, ..., None] * advance[aps, ..., None] ** np.arange(self.antennas)
            mixing = np.asarray(np.linalg.qr(steering, mode="r"))
            draws = complex_normal(rng, *mixing.shape[:2], blocks, mixing.shape[2])
            channels[aps] = (draws @ mixing).transpose(0, 2, 3, 1)
        return channels

    def covariance(self, ap: int | slice, users: np.ndarray) -> np.ndarray:
        """The sum of E[h·hᴴ] over these users at one AP, or at each of a slice of APs."""
        gains = self.gains[ap, users]
        if self.azimuths is None:
            return np.multiply.outer(gains.sum(axis=-1), np.eye(self.antennas))
        azimuths, phases = self.azimuths[ap, users][..., None], np.pi * np.arange(1 - self.antennas, self.antennas)
        correlations = np.exp(1j * phases * np.sin(azimuths) - 0.5 * (SPREAD * phases * np.cos(azimuths)) ** 2)
        lags = np.subtract.outer(np.arange(self.antennas), np.arange(self.antennas))
        return (gains[..., None] * correlations).sum(axis=-2)[..., lags + self.antennas - 1]


def _grid(antennas: int) -> tuple[np.ndarray, np.ndarray]:
    """Deviations in radians and their shares of the power, close enough that the array sees no alias."""
    spacing = 2 * np.pi / (np.pi * SPREAD * (antennas - 1) + REACH)
    sigmas = spacing * np.arange(-int(REACH / spacing), int(REACH / spacing) + 1)
    weights = np.exp(-0.5 * sigmas**2)
    return SPREAD * sigmas, weights / weights.sum()
