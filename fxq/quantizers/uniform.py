"""Equally spaced levels with the best step."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from fxq.errors import FxqError, whole_number
from fxq.quantizers.quantizer import standardise
from fxq.quantizers.scalar import MAX_LEVELS, ScalarQuantizer, SortedSamples, gaussian_cells


class UniformQuantizer(ScalarQuantizer):
    """A scalar quantizer with equally spaced levels, as in an ADC, at the step that gives the least squared error.

    Each real value becomes the nearest of the n levels c + Δ · (i - (n - 1) / 2), for i from 0 to n - 1. The design
    chooses the step Δ and the centre c. The rate is log2(n) bits for each real value, and n need not be a power of 2.

    Args:
        levels: Their number n, from 1 to 65,536.
        samples: Real or complex values of any shape to train on, with at least one real value for each level.
            I and Q share the design. Without samples, it is for a Gaussian with zero mean.
        std: The standard deviation of each real value of that Gaussian. It is not used with `samples`.

    Use `encode`, `decode` and `distortion` on arrays of any shape; `bits` is the rate.

    >>> quantizer = UniformQuantizer(4)
    >>> quantizer.bits, quantizer.levels.round(4)
    (2.0, array([-1.4935, -0.4978,  0.4978,  1.4935]))
    """

    def __init__(self, levels: int, samples: ArrayLike | None = None, *, std: float = 1.0) -> None:
        count = whole_number("levels", levels, 1, MAX_LEVELS)
        unit, std, mean = standardise(samples, std, count)
        super().__init__(gaussian_uniform(count) if unit is None else _trained(count, unit), std, mean)


@cache
def gaussian_uniform(count: int) -> np.ndarray:
    """The levels for a unit Gaussian, at the step where the error's derivative is zero."""
    from scipy.optimize import brentq

    grid = np.arange(count) - (count - 1) / 2
    if count == 1:
        return grid

    def slope(step: float) -> float:
        mass, moment = gaussian_cells(step * grid)
        return grid @ (step * grid * mass - moment)

    return brentq(slope, 2 / count, 14 / count, xtol=1e-9 / count) * grid


def _trained(count: int, samples: np.ndarray) -> np.ndarray:
    from scipy.optimize import minimize

    data = SortedSamples(samples)
    grid = np.linspace(-0.5, 0.5, count)
    low, high = data.values[[0, -1]]
    if count == 1 or low == high:
        return np.zeros(count)

    def error(centre_and_span: ArrayLike) -> float:
        centre, span = np.asarray(centre_and_span)
        levels = centre + abs(span) * grid
        mass, moment = data.cells(levels)
        return 1 + levels @ (levels * mass - 2 * moment)

    # Real captures have many local minima, so the descent starts from the best of a coarse search.
    spans = np.geomspace(0.5, high - low, 60)
    start = min(((centre, span) for centre in (0, (low + high) / 2) for span in spans), key=error)
    best = minimize(error, start, method="Nelder-Mead", options={"maxfev": 4000, "fatol": 1e-9})
    if not best.success:
        raise FxqError("the uniform design did not converge; train on more samples")
    return best.x[0] + abs(best.x[1]) * grid
