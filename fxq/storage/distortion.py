"""The distortion of each kind of quantizer that the schemes use, measured on Gaussian words."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fxq.fixedpoint.blocks import table_words
from fxq.fixedpoint.signals import Formats
from fxq.network.band import band_of
from fxq.quantizers.coder import measure_response
from fxq.quantizers.uniform import gaussian_uniform
from fxq.storage.codes import Response
from fxq.storage.schemes.block_float import block_float_menu
from fxq.storage.schemes.kmeans import codebook_menu
from fxq.storage.schemes.scalar import lloyd_menu, scalar_menu
from fxq.storage.schemes.trellis import trellis_menu
from fxq.storage.site import Options

VECTORS = 24_000  # a whole number of every coder's groups
RATES = (0.5, 1, 1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12)  # bits for each complex sample


class Point(NamedTuple):
    quantizer: str
    bits: float
    mse: float
    noise_over_gain: float


def distortion_curves(states: int) -> Iterator[Point]:
    """For a unit-power source: the best code of each kind within each of RATES."""
    options = Options(Formats(), band_of((VECTORS,)), states=states)
    adc, rotated = options.formats.adc, options.formats.reconstruction
    source = np.random.default_rng(2).standard_normal(2 * VECTORS)
    menus = {
        "block floating point": (block_float_menu(adc, options), adc),
        "uniform": (scalar_menu(gaussian_uniform, rotated, options), rotated),
        "Lloyd-Max": (lloyd_menu(options), rotated),
        "k-means": (codebook_menu(options), rotated),
        f"trellis, {states} states": (trellis_menu(options), rotated),
    }
    for name, (menu, format) in menus.items():
        words = table_words(source, format)
        for choice in sorted({int(menu.penalties[menu.bits <= rate * VECTORS].argmin()) for rate in RATES}):
            if code := menu.codes[choice]:
                gain, noise = (value.item() for value in measure_response(code.coder, words))
                yield Point(name, menu.bits[choice] / VECTORS, (1 - gain) ** 2 + noise, Response(gain, noise).penalty)
