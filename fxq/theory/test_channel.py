"""The paper's two Gaussian test channels, for a complex source of unit power and `bits` bits."""

import numpy as np
from numpy.typing import ArrayLike


def backward_distortion(bits: ArrayLike) -> np.ndarray:
    """x = x̂ + q: the rate-distortion limit 2^-b. Compare it with a quantizer's mean squared error."""
    return np.exp2(-np.asarray(bits, float))


def forward_noise(bits: ArrayLike) -> np.ndarray:
    """x̂ = x + q: 1 / (2^b - 1), infinite without bits. Compare it with a quantizer's noise over its squared gain."""
    with np.errstate(divide="ignore", over="ignore"):
        return 1 / np.abs(np.expm1(np.log(2) * np.asarray(bits, float)))
