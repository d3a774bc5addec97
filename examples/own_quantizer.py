"""A μ-law quantizer as a storage scheme. Run it beside the built-in ones with

fxq run --plugin examples/own_quantizer.py --scheme pca-mu-law,pca-uniform,pca-lloyd
"""

import numpy as np

import fxq


class MuLaw:
    """Equal steps after a logarithmic compander, for values of unit variance."""

    def __init__(self, bits, mu=3.0):
        self.size = 2**bits
        self.mu = mu
        self.peak = 1.6 + 0.4 * bits  # finer steps can afford a wider range

    def encode(self, values):
        compressed = np.sign(values) * np.log1p(self.mu * np.abs(values) / self.peak) / np.log1p(self.mu)
        return np.floor((compressed + 1) * self.size / 2).clip(0, self.size - 1).astype(int)

    def decode(self, indices):
        compressed = (2 * indices + 1) / self.size - 1
        return np.sign(compressed) * np.expm1(np.abs(compressed) * np.log1p(self.mu)) * self.peak / self.mu


fxq.add_scheme("pca-mu-law", [MuLaw(bits) for bits in range(1, 13)])
