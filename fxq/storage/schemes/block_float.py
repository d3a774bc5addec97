"""O-RAN block floating point on each antenna, with a mantissa width for each."""

from functools import lru_cache

import numpy as np

from fxq.fixedpoint.blocks import table_words
from fxq.quantizers.block_float import MAX_EXPONENT, MAX_MANTISSA, BlockFloatCoder
from fxq.quantizers.coder import measure_response
from fxq.storage.codes import Code, Menu, Response
from fxq.storage.plan import Plan, on_antennas
from fxq.storage.site import Options, Site

TRIAL_REALS = 24 * 4096


def ec_bfp(site: Site) -> Plan:
    return on_antennas(site, block_float_menu(site.options))


@lru_cache(32)
def block_float_menu(options: Options) -> Menu:
    """The response has no closed form, so each width is tried on Gaussian words."""
    adc = options.formats.adc
    words = table_words(np.random.default_rng(0).standard_normal(TRIAL_REALS), adc)
    widths = range(1, min(adc.width, MAX_MANTISSA) + 1)
    coders = [BlockFloatCoder(width, shift=max(adc.width - width - MAX_EXPONENT, 0)) for width in widths]
    return Menu((Code(c, tuple(map(Response, *measure_response(c, words)))) for c in coders), options)
