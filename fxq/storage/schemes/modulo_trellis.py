"""Side-information storage on a trellis: its granular gain, and its rates under one bit, with modulo storage."""

from functools import cache, lru_cache, partial

import numpy as np

from fxq.quantizers import pretrained
from fxq.quantizers.modulo import ModuloTrellisCoder
from fxq.storage.lattices import Lattice, LatticeMenu
from fxq.storage.plan import Plan
from fxq.storage.schemes.modulo import SCALAR_LATTICES
from fxq.storage.schemes.trellis import trellis_menu
from fxq.storage.side_information import with_side_information
from fxq.storage.site import Options, Site

TRIAL_WORDS, TRIAL_SHIFT = 1 << 14, 10


def pca_modulo_trellis(site: Site) -> Plan:
    return with_side_information(site, trellis_menu(site.options), _lattices(site.options))


@lru_cache(128)
def _lattices(options: Options) -> LatticeMenu:
    """A lattice for each rate that has a plain trellis."""
    trellises = [
        Lattice(partial(ModuloTrellisCoder, 4 * points, states=states, pace=pace), rounding_noise(states, pace), True)
        for states, points, pace in pretrained.trellises()
        if states == options.states
    ]
    return LatticeMenu(trellises + SCALAR_LATTICES, options)


@cache
def rounding_noise(states: int, pace: int) -> float:
    """The mean squared error in steps. Without overload it does not depend on the source, so a trial gives it."""
    coder = ModuloTrellisCoder(8, TRIAL_SHIFT, states, pace)
    words = np.random.default_rng(0).integers(coder.period, size=TRIAL_WORDS, dtype=np.int32)
    return float(np.mean(((coder.decode(coder.encode(words), words.size, words) - words) / 2**TRIAL_SHIFT) ** 2))
