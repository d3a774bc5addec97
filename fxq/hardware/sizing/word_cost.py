"""One number for what word lengths cost, which the search makes small."""

from typing import NamedTuple

from fxq.fixedpoint.signals import Formats
from fxq.scenarios.setup import Setup

LINK_WEIGHT = 8  # a bit on a link needs a serialiser, a driver and a receiver


class Cost(NamedTuple):
    """For a data path that takes one vector in each clock cycle, and a Γ recursion that shares its multipliers."""

    multiplier_cells: int  # an a-bit by b-bit multiplier has a·b one-bit adders
    register_bits: int
    link_bits: float  # for each vector, with its share of Γ

    @property
    def total(self) -> float:
        return self.multiplier_cells + self.register_bits + LINK_WEIGHT * self.link_bits


def cost_of(setup: Setup, formats: Formats) -> Cost:
    adc, basis, reconstruction, channel, gamma, work, gain, innovation, estimate = (f.width for _, f in formats.items())
    antennas, users = setup.antennas_per_ap, setup.users
    components = antennas if setup.scheme.element_wise else min(antennas, users)
    rotation = 0 if setup.scheme.element_wise else components * antennas
    gamma_bits = formats.gamma_bits(users, setup.square_root)

    per_sample = rotation * basis * adc + components * users * (channel * estimate + gain * innovation)
    per_block = channel * gamma + work**2 + (gamma * work if setup.square_root else 0)
    tables = rotation * basis + components * users * (channel + gain)
    samples = antennas * adc + components * (2 * reconstruction + innovation) + users * (estimate + work)
    return Cost(
        multiplier_cells=4 * (per_sample + per_block),
        register_bits=2 * (tables + samples) + gamma_bits,
        link_bits=2 * users * estimate + gamma_bits / setup.scenario.coherence,
    )
