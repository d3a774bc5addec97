"""How well each kind of quantizer stores a given set of samples."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fxq.errors import FxqError, whole_number
from fxq.quantizers.kmeans import KMeansQuantizer
from fxq.quantizers.lloyd_max import LloydMaxQuantizer
from fxq.quantizers.quantizer import Quantizer, as_reals
from fxq.quantizers.trellis import TrellisQuantizer
from fxq.quantizers.uniform import UniformQuantizer

MAX_BITS = 12
MAX_KMEANS_BITS = 5
MIN_REALS = 32
MAX_REALS = 1 << 20  # in each of the two sets
REALS_PER_ENTRY = 4  # a table trained on fewer only memorises them

_RUN = 8  # reals that stay together, so that vectors and paths see neighbouring samples
_LOSSLESS_DB = 120  # beyond this, the error is just the rounding of the tables

# A quantizer and its table of reconstruction values.
_Design = tuple[Quantizer, np.ndarray]


@dataclass(frozen=True)
class Score:
    """One quantizer at one rate. Where there is no SNR, the note says why."""

    quantizer: str
    bits: int
    snr_db: float | None
    limit_db: float
    clipping: float | None
    note: str = ""


class Scorer:
    """Splits samples at random into a set that trains the quantizers and a held-out set that scores them."""

    def __init__(self, samples: np.ndarray) -> None:
        reals = as_reals(samples)
        if reals.size < MIN_REALS:
            needed = MIN_REALS * samples.size // max(reals.size, 1)
            raise FxqError(f"{samples.size} samples are too few to train and score on; give at least {needed}")
        runs = reals[: reals.size - reals.size % _RUN].reshape(-1, _RUN)
        picked = np.random.default_rng(0).choice(len(runs), min(len(runs), 2 * MAX_REALS // _RUN), replace=False)
        dtype = complex if np.iscomplexobj(samples) else float
        self.training, self.held_out = (
            runs[half].astype(float).reshape(-1).view(dtype) for half in np.array_split(picked, 2)
        )
        if any((half == half[0]).all() for half in (self.training, self.held_out)):
            raise FxqError("the samples are constant, or nearly all of them are; give a capture with a signal")
        self._designs: dict[tuple[str, int], _Design] = {}

    def quantizer(self, kind: str, bits: int) -> Quantizer:
        """The trained quantizer with `bits` bits for each real value."""
        return self._design(kind, bits)[0]

    def score(self, kind: str, bits: int) -> Score:
        limit = gaussian_limit_db(bits)
        try:
            quantizer, table = self._design(kind, bits)
        except FxqError as error:
            return Score(kind, bits, None, limit, None, str(error))
        clipping = _clipping(as_reals(self.held_out), table, bits)
        # The variance leaves out a DC offset, which would flatter the SNR.
        power, error_power = float(self.held_out.var()), quantizer.distortion(self.held_out)
        if error_power <= power * 10 ** (-_LOSSLESS_DB / 10):
            return Score(kind, bits, None, limit, clipping, "lossless")
        return Score(kind, bits, 10 * math.log10(power / error_power), limit, clipping)

    def _design(self, kind: str, bits: int) -> _Design:
        if (kind, bits) not in self._designs:
            bits = whole_number("bits", bits, 1, MAX_BITS)
            self._designs[kind, bits] = KINDS[kind](bits, as_reals(self.training))
        return self._designs[kind, bits]


def gaussian_limit_db(bits: float) -> float:
    """The best SNR that any quantizer reaches on independent Gaussian values: D = σ²·2^(-2·bits)."""
    return 20 * math.log10(2) * bits


def _clipping(reals: np.ndarray, table: np.ndarray, bits: int) -> float:
    """The share of values beyond the outermost levels by more than half the mean step."""
    low, high = table.min(), table.max()
    margin = (high - low) / (2**bits - 1) / 2
    return float(np.mean((reals < low - margin) | (reals > high + margin)))


def _uniform(bits: int, training: np.ndarray) -> _Design:
    # Only the range is learnt, so one value for each level will do.
    quantizer = UniformQuantizer(2**bits, _enough(training, 2**bits, each=1))
    return quantizer, quantizer.levels


def _lloyd_max(bits: int, training: np.ndarray) -> _Design:
    quantizer = LloydMaxQuantizer(2**bits, _enough(training, 2**bits))
    return quantizer, quantizer.levels


def _kmeans(bits: int, training: np.ndarray) -> _Design:
    if bits > MAX_KMEANS_BITS:
        raise FxqError(f"so large a codebook trains too slowly; use at most {MAX_KMEANS_BITS} bits")
    dimension = 4 if bits <= 2 else 2
    words = 2 ** (bits * dimension)
    # Training takes time in proportion to words times vectors.
    wanted = 1 << 17 if words > 64 else 1 << 16
    quantizer = KMeansQuantizer(words, dimension, _enough(training, words * dimension)[:wanted])
    return quantizer, quantizer.codebook


def _trellis(bits: int, training: np.ndarray) -> _Design:
    levels = 2 ** (bits + 1)
    quantizer = TrellisQuantizer(bits, _enough(training, levels)[: max(1 << 18, 1024 * levels)])
    return quantizer, quantizer.levels


def _enough(training: np.ndarray, entries: int, each: int = REALS_PER_ENTRY) -> np.ndarray:
    if training.size < each * entries:
        raise FxqError("too few samples to train so large a table; use fewer bits or a longer capture")
    return training


KINDS: dict[str, Callable[[int, np.ndarray], _Design]] = {
    "uniform": _uniform,
    "lloyd-max": _lloyd_max,
    "k-means": _kmeans,
    "trellis": _trellis,
}
