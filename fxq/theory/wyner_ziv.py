"""The Wyner-Ziv test channel: what ideal codes reach when each AP stores only what its reader cannot predict."""

import numpy as np

from fxq.network.topology import Topology
from fxq.theory.model import Compressed, compress, information
from fxq.theory.principal import signal_rows


def wyner_ziv(
    channels: np.ndarray, shares: np.ndarray, budgets: np.ndarray, topology: Topology, across_band: bool
) -> Compressed:
    """Each AP water-fills as in the paper, but on the eigenvalues g of H·Γ·Hᴴ with the Γ that reaches it.

    A component with b bits gains the noise (g + 1) / (2^b - 1). `channels` (AP, block, antenna, user) are whitened,
    `shares` (block,) sum to 1, and `budgets` (AP,) are the bits for each vector. The result's powers are the g.
    """
    aps, blocks, antennas, users = channels.shape
    shape = aps, blocks, min(antennas, users)
    stored = Compressed(np.empty((*shape, users), complex), np.empty(shape), np.empty(shape))
    sent: dict[int, np.ndarray] = {}  # Γ⁻¹
    for ap in topology.order:
        channel = signal_rows(channels[ap])
        arriving = information(channel[:, :0], upstream=[sent.pop(child) for child in topology.children[ap]])
        powers, axes = np.linalg.eigh(channel @ np.linalg.solve(arriving, channel.conj().mT))
        rows = axes.conj().mT[:, ::-1] @ channel
        here = compress(rows, powers[:, ::-1].clip(0), np.asarray(budgets[ap]), shares, across_band)
        stored.rows[ap], stored.powers[ap], stored.bits[ap] = here
        sent[ap] = information(here.rows, here.noise, [arriving])
    return stored
