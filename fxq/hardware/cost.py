"""What an AP's word lengths and its storage scheme cost."""

from statistics import fmean
from typing import NamedTuple

import numpy as np

from fxq.emulation.drop import Drop
from fxq.emulation.emulator import Emulator
from fxq.fixedpoint.blocks import ScaledRows
from fxq.fixedpoint.signals import Formats
from fxq.quantizers.catalogue import describe
from fxq.scenarios.setup import Setup
from fxq.storage.memory import Memory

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


class StorageCost(NamedTuple):
    operations: float  # real multiplications, additions and comparisons to rotate and encode one vector
    table_bits: int  # the basis, and each distinct table of levels or codewords


def storage_cost(memory: Memory, formats: Formats) -> StorageCost:
    basis_words = memory.basis.mantissas[0].size if isinstance(memory.basis, ScaledRows) else 0
    coders = {section.coder for section in memory.sections}
    entries = sum(np.size(table) for c in coders for table in describe(c).values() if isinstance(table, list))
    used = float(memory.band.shares @ (memory.placement >= 0).sum(axis=1)) / (memory.components or 1)
    coding = sum(section.words * section.coder.operations for section in memory.sections) / memory.band.vectors
    return StorageCost(
        operations=4 * basis_words * used + coding,
        table_bits=memory.band.blocks * basis_words * formats.basis.width
        + entries * getattr(formats, memory.source).width,
    )


def network_storage_cost(drop: Drop) -> StorageCost:
    """The mean operations of the APs, and the largest tables of any, since all APs are the same chip."""
    formats = drop.setup.formats
    costs = [storage_cost(ap.memory, formats) for ap in Emulator(drop).aps.values()]
    return StorageCost(fmean(cost.operations for cost in costs), max(cost.table_bits for cost in costs))
