"""What the users send, at unit power."""

import math

import numpy as np


def modulate(gaussians: np.ndarray, order: int) -> np.ndarray:
    """Equally likely square QAM symbols, from the quantiles of CN(0, 1) draws."""
    from scipy.special import ndtri

    side = math.isqrt(order)
    edges = ndtri(np.arange(1, side) / side) * np.sqrt(0.5)
    return levels_of(order)[np.searchsorted(edges, gaussians.view(float))].view(complex)


def decide(estimates: np.ndarray, order: int) -> np.ndarray:
    """The nearest QAM symbols."""
    return levels_of(order)[nearest_levels(estimates, order)].view(complex)


def nearest_levels(estimates: np.ndarray, order: int) -> np.ndarray:
    """The places in `levels_of` for I, Q, I, Q…"""
    side = math.isqrt(order)
    places = np.floor(np.ascontiguousarray(estimates, complex).view(float) / _spacing(order) + side / 2)
    return places.clip(0, side - 1).astype(np.intp)


def levels_of(order: int) -> np.ndarray:
    """The values that I and Q take, rising."""
    side = math.isqrt(order)
    return (np.arange(side) - (side - 1) / 2) * _spacing(order)


def _spacing(order: int) -> float:
    return math.sqrt(6 / (order - 1))
