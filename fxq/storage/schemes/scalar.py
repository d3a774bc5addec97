"""A scalar quantizer on the I and Q of each antenna or principal component."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from fxq.fixedpoint.blocks import table_words
from fxq.fixedpoint.format import Format
from fxq.quantizers.lloyd_max import lloyd_max
from fxq.quantizers.scalar import ScalarCoder, gaussian_response
from fxq.quantizers.uniform import gaussian_uniform
from fxq.storage.codes import Code, Menu, Response
from fxq.storage.plan import Plan, on_antennas, on_principal_components, word_code
from fxq.storage.site import Options, Site

# Every count up to 16, then eight to an octave: the steps stay under a fifth of a bit for each real.
LEVEL_COUNTS = [*range(2, 16), *(count << octave for octave in range(1, 9) for count in range(8, 16)), 4096]
LevelRule = Callable[[int], np.ndarray]  # from a count to the levels for a unit Gaussian


def ec_uniform(site: Site) -> Plan:
    return on_antennas(site, scalar_menu(gaussian_uniform, site.options.formats.adc, site.options))


def ec_lloyd(site: Site) -> Plan:
    return on_antennas(site, scalar_menu(lloyd_max, site.options.formats.adc, site.options))


def pca_uniform(site: Site) -> Plan:
    return on_principal_components(
        site, scalar_menu(gaussian_uniform, site.options.formats.reconstruction, site.options)
    )


def pca_lloyd(site: Site) -> Plan:
    return on_principal_components(site, lloyd_menu(site.options))


def lloyd_menu(options: Options) -> Menu:
    """The menu of pca-lloyd, which the finer schemes build on."""
    return scalar_menu(lloyd_max, options.formats.reconstruction, options)


@lru_cache(32)
def scalar_codes(design: LevelRule, format: Format) -> list[Code]:
    """The quantizers that the format resolves, judged by their integer levels, and then the word itself."""
    codes = []
    for count in LEVEL_COUNTS:
        levels = table_words(design(count), format)
        if np.diff(levels).all():
            codes.append(Code(ScalarCoder(levels), (Response(*gaussian_response(levels * format.step)),)))
    return [*codes, word_code(format)]


@lru_cache(32)
def scalar_menu(design: LevelRule, format: Format, options: Options) -> Menu:
    return Menu(scalar_codes(design, format), options)
