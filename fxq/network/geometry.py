"""Where the APs and the users stand: by default, a radio stripe around a square."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

SIDE = 125.0  # metres
USER_SHARE = 0.8  # of the side: the users keep away from the edge
HEIGHT = 5.0  # of the APs above the users


def ap_positions(aps: int, side: float = SIDE) -> np.ndarray:
    """Evenly spaced on the edge, the first in a corner, as x + jy from the centre."""
    edge, along = np.divmod(4 * np.arange(aps), aps)
    return side * (along / aps - 0.5 - 0.5j) * 1j**edge


class Geometry(NamedTuple):
    side: float = SIDE
    positions: Sequence[Sequence[float]] | None = None  # each AP's x, y and perhaps height, from the centre
    shadowing: float = 0.0  # its standard deviation in dB

    def draw_links(self, aps: int, users: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """The power gain and the azimuth of each link to newly placed users, shape (AP, user)."""
        if self.positions is None:
            places, heights = ap_positions(aps, self.side), np.full(aps, HEIGHT)
        else:
            east, north, heights = np.array([(*position, HEIGHT)[:3] for position in self.positions]).T
            places = east + 1j * north
        x, y = rng.uniform(-USER_SHARE * self.side / 2, USER_SHARE * self.side / 2, (2, users))
        offsets = x + 1j * y - places[:, None]
        # The path loss holds from 1 m.
        decibels = -30.5 - 36.7 * np.log10(np.hypot(np.abs(offsets), heights[:, None]).clip(1))
        if self.shadowing:  # from a stream of its own, so that the fading stays the same
            decibels += self.shadowing * rng.spawn(1)[0].standard_normal(decibels.shape)
        return 10 ** (decibels / 10), np.angle(offsets)
