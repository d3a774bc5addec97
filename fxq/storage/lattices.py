"""Modulo coders at any step, and the step at which their rounding and their wraps cost least together."""

import math
from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from fxq.quantizers.modulo import MAX_PERIOD, ModuloCoder
from fxq.storage.codes import Code, Response
from fxq.storage.site import Options

MAX_SHIFT = MAX_PERIOD.bit_length()
HALF_PERIODS = np.geomspace(2.5, 16, 160)  # the ranges to try, in deviations of the prediction error
SEVERITIES = 2.0 ** np.arange(21)  # how much more a wrap costs than noise of the same energy


class Lattice(NamedTuple):
    coder: Callable[[int], ModuloCoder]  # for a shift
    noise: float = 1 / 12  # in squared steps
    is_trellis: bool = False
    step: float | None = None  # in deviations of the prediction error, where syndromes undo the wraps
    max_unknown: float = math.inf  # the largest h·Γ·hᴴ of a cell that may take it

    def best_steps(self) -> tuple[np.ndarray, np.ndarray]:
        """For each severity, the step and the noise that it costs."""
        if self.step is None:
            return _best_steps(self.coder(0).modulus, self.noise, self.is_trellis)
        return np.full(len(SEVERITIES), self.step), np.full(len(SEVERITIES), self.noise * self.step**2)


class LatticeMenu:
    """`steps` and `penalties` (severity, lattice) are for a prediction error of unit variance."""

    def __init__(self, lattices: Iterable[Lattice], options: Options) -> None:
        self._format = options.formats.reconstruction
        self.lattices = [lattice for lattice in lattices if _code(lattice, 0).is_allowed(options)]
        self.codes = [_code(lattice, 0) for lattice in self.lattices]  # whatever its shift, a code costs the same
        self.bits = np.array([code.bits(options) for code in self.codes])
        self._noises = np.array([lattice.noise for lattice in self.lattices])
        self.max_unknown = np.array([lattice.max_unknown for lattice in self.lattices])
        self._moduli = np.array([lattice.coder(0).modulus for lattice in self.lattices])
        self.steps, self.penalties = np.transpose([lattice.best_steps() for lattice in self.lattices], (1, 2, 0))

    def fits(self, steps: np.ndarray) -> np.ndarray:
        """Which steps, for a component of unit variance, the format holds and the noise model covers."""
        words = steps / self._format.step
        return (words >= 1) & (words * self._moduli <= MAX_PERIOD) & (steps < 2)

    def coding(self, lattices: np.ndarray, steps: np.ndarray) -> tuple[list[Code], np.ndarray, np.ndarray]:
        """For cells with these lattices and steps: the codes that occur, each cell's place there, and its response.

        The basis shrinks a component until its step is a power of two, so the writer needs no divider.
        """
        shifts = np.log2(steps / self._format.step).astype(int)
        pairs, places = np.unique(lattices * MAX_SHIFT + shifts, return_inverse=True)
        deviations = 2.0**shifts * self._format.step / steps
        responses = np.stack([np.ones(len(steps)), self._noises[lattices] * steps**2, deviations], axis=1)
        return [_code(self.lattices[pair // MAX_SHIFT], pair % MAX_SHIFT) for pair in pairs.tolist()], places, responses


@lru_cache(4096)
def _code(lattice: Lattice, shift: int) -> Code:
    """Its noise depends on the cell, and is left out."""
    return Code(lattice.coder(shift), (Response(1.0, 0.0),), spans_subcarriers=lattice.is_trellis)


@cache
def _best_steps(modulus: int, noise: float, is_trellis: bool) -> tuple[np.ndarray, np.ndarray]:
    """A wrap happens when the prediction error plus the rounding error passes half a period."""
    steps = 2 * HALF_PERIODS / modulus
    if is_trellis:
        wraps = 2 * ndtr(-HALF_PERIODS / np.sqrt(1 + noise * steps**2))
    else:
        rounding = steps[:, None] * (np.arange(32) - 15.5) / 32
        wraps = 2 * ndtr(rounding - HALF_PERIODS[:, None]).mean(axis=1)
    costs = noise * steps**2 + SEVERITIES[:, None] * wraps * (2 * HALF_PERIODS) ** 2
    return steps[costs.argmin(axis=1)], costs.min(axis=1)
